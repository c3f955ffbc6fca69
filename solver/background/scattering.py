"""When photons last scatter, and the angle of the sound horizon then, in each code's convention."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from solver import constants
from solver.numerics.geometry import sin_K
from solver.numerics.quadrature import integral, integral_to_end
from solver.numerics.roots import find_root
from solver.parameters import Params
from solver.species.photons import photon_density

Function = Callable[[Array], Array]  # of ln a
DEPTH_TABLE = (-10.0, 0.0, 400)  # first and last ln a, and cells


def baryon_loading(lna: Array, params: Params) -> Array:
    """R = 3 rho_b/(4 rho_gamma)."""
    return 0.75 * params["omega_b"] * constants.rho_100 * jnp.exp(lna) / photon_density(0.0, params)


def unit_depth_time(rate: Function) -> Array:
    """The ln a since which `rate`, a depth per unit ln a, adds up to 1."""
    depth = integral_to_end(rate, *DEPTH_TABLE)
    return find_root(lambda lna: -jnp.log(depth(lna)), -8.5, -5.5, steps=8)


def peak_time(opacity: Function, aH: Function, params: Params) -> Array:
    """The ln a at which the visibility peaks in conformal time; `opacity` is in 1/Mpc."""

    def fall(lna: Array) -> Array:
        value, slope = jax.jvp(opacity, (lna,), (jnp.ones_like(lna),))
        return jnp.log(-slope * aH(lna) / value**2)

    # Hydrogen recombines between these temperatures, in eV.
    return find_root(fall, jnp.log(params["TCMB0"] / 0.33), jnp.log(params["TCMB0"] / 0.19), steps=7)


def cosmomc_time(params: Params) -> Array:
    """The ln a of last scattering by the fit of Hu & Sugiyama (1996, eq. E-1)."""
    b, m = params["omega_b"], params["omega_m"]
    g1, g2 = 0.0783 * b**-0.238 / (1 + 39.5 * b**0.763), 0.560 / (1 + 21.1 * b**1.81)
    return -jnp.log1p(1048 * (1 + 0.00124 * b**-0.738) * (1 + g1 * m**g2))


def sound_horizon(aH: Function, lna: Array, loading: Array, first: float = 0.0) -> Array:
    """In Mpc, from a = `first`, where `loading` is R today."""
    return integral(lambda a: 1 / (a * aH(jnp.log(a)) * jnp.sqrt(3 + 3 * loading * a)), first, jnp.exp(lna), 24)


def acoustic_angle(name: str, aH: Function, lna: Array, params: Params) -> Array:
    """One of `ANGLES`, given its ln a of last scattering."""
    if name == "cosmomc_theta":
        horizon = sound_horizon(aH, lna, 3e4 * params["omega_b"], 1e-8)
    else:
        horizon = sound_horizon(aH, lna, baryon_loading(jnp.zeros(()), params))
    distance = integral(lambda root_a: 2 / (root_a * aH(2 * jnp.log(root_a))), jnp.exp(lna / 2), 1.0, 32)
    return horizon / sin_K(distance, params["K"]) * (100 if name == "theta_s_100" else 1)
