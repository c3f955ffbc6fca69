"""Halofit: Takahashi et al. 2012 (arXiv:1208.2701, appendix), with the neutrino terms of Bird et al. 2012."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver.errors import Status, require
from solver.nonlinear.inputs import Cosmology, LinearMatter
from solver.nonlinear.variance import LN_R, dimensionless, interpolate, ln_radius, ln_variance, smooth_step

FADE = 0.3  # the correction grows from nothing while ln sigma^2 at the smallest radius rises from 0 to this


def halofit(linear: LinearMatter, cosmology: Cosmology, k: Array, cold: bool) -> tuple[Array, Status]:
    """The boost [z, k]. The cold field takes the same fit with no neutrino terms."""
    f_nu = jnp.zeros(()) if cold else cosmology.omega_nu / cosmology.omega_m
    ln_k = jnp.log(k)

    def at_redshift(now: LinearMatter) -> tuple[Array, Array]:
        delta2 = dimensionless(now.cold if cold else now.total)
        variance = ln_variance(delta2, "gaussian")
        largest = variance(LN_R[0])
        ln_r = ln_radius(variance, jnp.minimum(largest, 0))
        n, C = -3 - variance(ln_r, 1), -variance(ln_r, 2)  # (A5)
        lin = jnp.exp(interpolate(delta2, ln_k, cosmology.n_s))
        ratio = _fit(lin, ln_k + ln_r, k / cosmology.h, n, C, f_nu, now)
        return 1 + smooth_step(largest / FADE) * (ratio - 1), variance(LN_R[-1])

    result, smallest = jax.vmap(at_redshift)(linear)
    return result, require(smallest < 0, f"halofit needs matter to be linear on scales of {np.exp(LN_R[-1]):.0f} Mpc")


def _fit(lin: Array, ln_y: Array, k_over_h: Array, n: Array, C: Array, f_nu: Array, now: LinearMatter) -> Array:
    """Delta^2 over its linear value `lin`, at y = k/k_sigma, for slope n and curvature C: (A1)-(A13)."""
    de = now.Omega_de * (1 + now.w)
    a = 10 ** (1.5222 + 2.8553 * n + 2.3706 * n**2 + 0.9903 * n**3 + 0.2250 * n**4 - 0.6038 * C + 0.1749 * de)
    b = 10 ** (-0.5642 + 0.5864 * n + 0.5716 * n**2 - 1.5474 * C + 0.2279 * de)
    c = 10 ** (0.3698 + 2.0404 * n + 0.8161 * n**2 + 0.5869 * C)
    gamma = 0.1971 - 0.0843 * n + 0.8460 * C
    alpha = jnp.abs(6.0835 + 1.3373 * n - 0.1959 * n**2 - 5.5274 * C)
    beta = 2.0379 - 0.7354 * n + 0.3157 * n**2 + 1.2490 * n**3 + 0.3980 * n**4 - 0.1682 * C
    beta += f_nu * (1.081 + 0.395 * n**2)
    nu = 10 ** (5.2105 + 3.6902 * n)
    f1, f2, f3 = _density_factors(now.Omega_m, now.Omega_de)

    y = jnp.exp(ln_y)
    halo = a * jnp.exp(3 * f1 * ln_y) / (1 + b * jnp.exp(f2 * ln_y) + jnp.exp((3 - gamma) * (jnp.log(c * f3) + ln_y)))
    halo *= (1 + 0.977 * f_nu) / (1 + nu / y**2)
    enhanced = lin * (1 + 47.48 * f_nu * k_over_h**2 / (1 + 1.5 * k_over_h**2))
    quasi_linear = jnp.exp(beta * jnp.log1p(enhanced) - y / 4 - y**2 / 8) / (1 + alpha * enhanced)
    return quasi_linear + halo / lin


def _density_factors(Omega_m: Array, Omega_de: Array) -> Array:
    """f1, f2, f3: the open and flat fits of Smith et al. 2003, mixed in the ratio Omega_de/(1 - Omega_m)."""
    open_index, flat_index = np.array([-0.0732, -0.1423, 0.0725]), np.array([-0.0307, -0.0585, 0.0743])
    gap, deficit = flat_index - open_index, 1 - Omega_m
    near = jnp.abs(deficit) < 1e-5  # where the quotient below is 0/0
    safe = jnp.where(near, 0.5, deficit)
    quotient = jnp.where(near, gap * ((gap - 1) * deficit / 2 - 1), jnp.expm1(gap * jnp.log1p(-safe)) / safe)
    return Omega_m**open_index * (1 + Omega_de * quotient)
