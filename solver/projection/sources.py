"""Line-of-sight sources (Seljak & Zaldarriaga 1996), integrated by parts until each multiplies j_l alone."""

import jax.numpy as jnp
from jax import Array

from solver.numerics.axes import fade
from solver.numerics.geometry import cot_K, sin_K
from solver.options import Options
from solver.projection.sight import Sight


def weyl_sum(seen: dict[str, Array], aH: Array, k: Array) -> Array:
    """phi + psi of the Newtonian gauge, which is eta + alpha'."""
    return 2 * seen["eta"] - (2 * aH * seen["k2_alpha"] + seen["stress"]) / k**2


def scalar_sources(
    seen: dict[str, Array], sight: Sight, k: Array, distance: Array, K: Array, options: Options
) -> tuple[Array, ...]:
    """Temperature, E polarization and the lensing potential, each [cell, mode], in 1/Mpc.

    E is still to be divided by (k sin_K chi)^2 and multiplied by sqrt((l + 2)!/(l - 2)!).
    """
    g = sight.visibility
    weyl = sight.sample(weyl_sum(seen, sight.aH_at_steps, k))
    scattered = g * sight.sample(seen["Pi"])
    sachs_wolfe = g * (sight.sample(seen["delta_g"] / 4 - seen["eta"]) + weyl)
    doppler = g * sight.sample((seen["theta_b"] + seen["k2_alpha"]) / k**2)
    temperature = (
        options.scale_sw * sachs_wolfe
        + options.scale_isw * sight.transmission * sight.rate(weyl)
        + options.scale_pol * scattered / 16
        + sight.rate(options.scale_dop * doppler + options.scale_pol * 3 / 16 * sight.rate(scattered) / k**2)
    )
    return temperature, 3 / 16 * scattered, -weyl * lensing_kernel(sight.chi, distance, K)


def lensing_kernel(chi: Array, distance: Array, K: Array) -> Array:
    """In 1/Mpc, for a source at `distance`. Behind it the kernel is turned off within a ten-thousandth of that."""
    return sin_K(distance - chi, K) / (sin_K(distance, K) * sin_K(chi, K)) * fade(chi / distance, 1, 1.0001)


def tensor_sources(seen: dict[str, Array], sight: Sight, q: Array, K: Array) -> tuple[Array, ...]:
    """T, E and B, each [cell, mode], in 1/Mpc (Hu, Seljak, White & Zaldarriaga 1998).

    T is still to be divided by (q sin_K chi)^2 and multiplied by sqrt((l + 2)!/(l - 2)!).
    """
    scattered = sight.visibility * sight.sample(seen["P"])
    temperature = jnp.sqrt(3 / 8) * (scattered - sight.transmission * sight.sample(seen["h_dot"]))
    cot, polarized = cot_K(sight.chi, K) / q, jnp.sqrt(6) * scattered
    slope = sight.rate(polarized) / q
    E = (sight.rate(slope) / q + 4 * cot * slope + (6 * cot**2 + 3 * K / q**2 - 1) * polarized) / 4
    B = (slope + 2 * cot * polarized) / 2
    return temperature, E, B
