"""HMcode-2020: Mead, Brieden, Troester & Heymans 2021 (arXiv:2009.01858)."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver import constants
from solver.errors import Status, require
from solver.nonlinear import nfw
from solver.nonlinear.growth import collapse, solve_growth
from solver.nonlinear.haloes import Haloes, populate
from solver.nonlinear.inputs import K_LINEAR, Cosmology, LinearMatter
from solver.nonlinear.variance import LN_R, dimensionless, interpolate, ln_variance, smooth_min, smooth_step
from solver.nonlinear.wiggles import dewiggled
from solver.numerics.splines import Spline

SOLAR_MASS = 1.98841e33 * constants.c**2 / constants.erg_per_eV  # eV
RHO_100 = constants.rho_100 * constants.Mpc_over_cm**3 / SOLAR_MASS  # Msun/Mpc^3
K_POINTLIKE = 5e-3  # 1/Mpc; below this every halo is a point
K_NODES = 36  # wavenumbers, from there to the end of K_LINEAR, at which the integral over mass is taken
RESOLVED_PHASE = 12.0  # the k r_v up to which the mass nodes follow the ripple of the halo window
FADE = (3.0, 6.0)  # the correction fades out while delta_c/sigma of the smallest scale rises over this range
Z_FEEDBACK = 15.0  # the feedback fits are exponentials in z: they are held beyond this, where they would overflow


def hmcode(
    linear: LinearMatter, cosmology: Cosmology, k: Array, feedback: bool, accuracy: float
) -> tuple[Array, Status]:
    """The boost [z, k] of total matter, with the fitted parameters of the paper's table 2."""
    growth = solve_growth(cosmology)
    ln_k, h, f_nu = jnp.log(k), cosmology.h, cosmology.omega_nu / cosmology.omega_m
    resolved = RESOLVED_PHASE * accuracy
    nodes = np.linspace(np.log(K_POINTLIKE), np.log(K_LINEAR[-1]), round(K_NODES * accuracy))

    def mass_integral(window: Array, haloes: Haloes) -> Array:
        """From windows [node, mass] to [k]. The tiny floor keeps derivatives finite when there are no haloes."""
        spline = Spline(nodes[0], nodes[-1], jnp.log(window**2 @ haloes.weight + 1e-60), 5)
        return jnp.exp(spline(jnp.maximum(ln_k, nodes[0])))

    def at_redshift(now: LinearMatter) -> tuple[Array, Array, Array]:
        ln_a = -jnp.log1p(now.z)
        delta_c, Delta_v = collapse(growth, cosmology, ln_a)
        variance = ln_variance(dimensionless(now.cold), "top_hat")
        haloes = populate(variance, delta_c, growth, ln_a, accuracy)
        sigma_8, sigma_first, sigma_last = jnp.exp(variance(jnp.array([jnp.log(8 / h), LN_R[0], LN_R[-1]])) / 2)
        delta2 = dimensionless(now.total)
        lin = jnp.exp(interpolate(delta2, ln_k, cosmology.n_s))

        k_d = 0.05699 * sigma_8**-1.089 * h
        f = smooth_min(0.2696 * sigma_8**0.9403, 0.99, 0.01)
        two_halo = dewiggled(delta2, lin, cosmology, k) * (1 - f * jax.nn.sigmoid(2.853 * (ln_k - jnp.log(k_d))))

        k_star = 0.05618 * sigma_8**-1.013 * h
        eta = 0.1281 * sigma_8**-0.3644
        ln_k_rv = nodes[:, None] + haloes.ln_r - jnp.log(Delta_v) / 3
        over_linear = k**3 / (2 * np.pi**2 * lin) / (1 + (k_star / k) ** 4)
        window = (1 - f_nu) * nfw.window(ln_k_rv + eta * haloes.ln_nu, 5.196 * haloes.age, resolved)
        one_halo = over_linear * mass_integral(window, haloes)

        alpha = 1.875 * 1.603**haloes.n_eff
        ratio = two_halo * jnp.exp(jnp.log1p(jnp.exp(alpha * jnp.log(one_halo / two_halo))) / alpha)
        if feedback:
            windows = _feedback_windows(haloes, cosmology, now.z, ln_k_rv, resolved)
            with_baryons, without = 1 + over_linear * jax.vmap(mass_integral, (0, None))(windows, haloes)
            ratio *= with_baryons / without
        fade = smooth_step((FADE[1] - delta_c / sigma_first) / (FADE[1] - FADE[0]))
        return 1 + fade * (ratio - 1), Delta_v, delta_c / sigma_last

    result, Delta_v, nu_last = jax.vmap(at_redshift)(linear)
    return result, require(
        Delta_v > 1, "HMcode's fit for the virial overdensity fails in this background: it gives {:.3g}", Delta_v.min()
    ) & require(nu_last > 7, f"HMcode needs matter to be linear on scales of {np.exp(LN_R[-1]):.0f} Mpc")


def _feedback_windows(haloes: Haloes, cosmology: Cosmology, z: Array, ln_k_rv: Array, resolved: float) -> Array:
    """Halo windows [2, node, mass] of the plain halo model, with and without gas loss and stars (table 5)."""
    theta, z = cosmology.log10_T_AGN - 7.8, smooth_min(z, Z_FEEDBACK, 0.5)
    f_b, f_nu = cosmology.omega_b / cosmology.omega_m, cosmology.omega_nu / cosmology.omega_m
    B = (3.44 - 0.496 * theta) * 10 ** (z * (-0.0671 - 0.0371 * theta))
    ln_stars = jnp.log(0.0201 - 0.0030 * theta) + np.log(10) * z * (0.409 + 0.0224 * theta)
    f_star = jnp.exp(smooth_min(ln_stars, jnp.log(f_b), 0.003))
    ln_M_b = np.log(10) * (13.87 + 1.81 * theta + z * (-0.108 + 0.195 * theta))  # Msun/h
    ln_M = 3 * haloes.ln_r + jnp.log(4 * np.pi / 3 * RHO_100 * cosmology.omega_m * cosmology.h)
    f_gas = (f_b - f_star) * jax.nn.sigmoid(2 * (ln_M - ln_M_b))
    changed, plain = nfw.window(ln_k_rv, jnp.array([B, 4.0])[:, None, None] * haloes.age, resolved)
    return jnp.stack([(1 - f_b - f_nu + f_gas) * changed + f_star, (1 - f_nu) * plain])
