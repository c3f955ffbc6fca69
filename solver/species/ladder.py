"""The multipoles of radiation that streams freely (Ma & Bertschinger 1995, eqs. 49 and 51)."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from solver.numerics.geometry import cot_K
from solver.parameters import Params
from solver.species.base import Args


def curvature_factor(l: ArrayLike, k: Array, params: Params) -> Array:
    """s_l^2 = 1 - K (l^2 - 1)/k^2 (Lesgourgues & Tram 2014). We evolve F_l/(s_2 ... s_l), so no roots appear."""
    return 1 - params["K"] * (jnp.square(l) - 1) / k**2


def absorption(last: int) -> np.ndarray:
    """The rate, over k, at which each multipole up to `last` is damped so that the ladder's end reflects nothing.

    Power that has streamed to high l never returns, but the usual closure sends it back once k tau > 2 `last`.
    With this layer 12 multipoles follow an endless ladder more closely than 36 do without it.
    """
    l = np.arange(last + 1)
    depth = np.clip((l - 0.3 * last) / (0.7 * last), 0, 1) * (l > 2)
    return 0.4 * depth**2 + 0.45 * (l == last)


def free_streaming(
    k: Array,
    lna: Array,
    metric_h_prime: Array,
    metric_eta_prime: Array,
    moments: Array,
    args: Args,
    speed: ArrayLike = 1,
    absorb: bool = True,
) -> Array:
    """d/d ln a of `moments` = (delta, theta, sigma, F_3, ... F_L), with L >= 3, for particles of this `speed`."""
    BG, params, _, _ = args
    aH, last = BG.aH(lna, params), len(moments) - 1
    l = np.arange(last)
    unit = jnp.concatenate([jnp.stack([1.0, 4 / (3 * k), 2.0]), jnp.ones(last - 2)])
    F = moments * unit
    below = jnp.concatenate([jnp.zeros(1), F[:-2]])
    inner = (l * below - (l + 1) * curvature_factor(l + 1, k, params) * F[1:]) / (2 * l + 1)
    streaming = speed * k * (jnp.append(inner, F[-2]) - absorb * absorption(last) * F)
    # The last multipole falls off as a spherical Bessel function does.
    outflow = (np.arange(last + 1) == last) * (last + 1) * cot_K(BG.tau(lna), params["K"]) * F
    monopole, quadrupole = np.eye(last + 1)[[0, 2]]
    metric = -2 / 3 * metric_h_prime * monopole + 4 / 15 * (metric_h_prime + 6 * metric_eta_prime) * quadrupole
    return ((streaming - outflow) / aH + metric) / unit


def adiabatic_density(k: Array, tau: Array, params: Params) -> Array:
    """delta of any radiation outside the horizon, for eta = 1; matter has 3/4 of it."""
    return -((k * tau) ** 2) / 3 * (1 - params["om"] * tau / 5) * curvature_factor(2, k, params)


def adiabatic_neutrinos(k: Array, tau: Array, params: Params, size: int) -> Array:
    """The first `size` moments of collisionless radiation outside the horizon (Ma & Bertschinger, eq. 96)."""
    delta, share = adiabatic_density(k, tau, params), params["R_nu"]
    theta = delta * k**2 * tau / 12 * (23 + 4 * share) / (15 + 4 * share)
    sigma = 2 * (k * tau) ** 2 / (3 * (15 + 4 * share))
    return jnp.pad(jnp.stack([delta, theta, sigma]), (0, size - 3))
