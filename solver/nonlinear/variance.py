"""The linear spectrum between its nodes, and its variance in spheres. One redshift at a time."""

from functools import cache

import jax.numpy as jnp
import numpy as np
from jax import Array

from solver.nonlinear.inputs import K_LINEAR
from solver.numerics.roots import find_root
from solver.numerics.splines import Spline

LN_K = np.log(K_LINEAR)
STEP = LN_K[1] - LN_K[0]
LN_R = np.linspace(np.log(3e-4), np.log(300.0), 48)  # R in Mpc


def dimensionless(power: Array) -> Array:
    """Delta^2 = k^3 P/(2 pi^2) on `K_LINEAR`."""
    return power * (K_LINEAR**3 / (2 * np.pi**2))


def interpolate(delta2: Array, ln_k: Array, n_s: Array) -> Array:
    """ln Delta^2 at `ln_k`. Below the first node the spectrum has the primordial slope."""
    inside = jnp.maximum(ln_k, LN_K[0])
    return Spline(LN_K[0], LN_K[-1], jnp.log(delta2), 5)(inside) + (3 + n_s) * (ln_k - inside)


@cache
def _weights(window: str) -> np.ndarray:
    """[R, k]: W^2(kR) dln k."""
    x = np.exp(LN_R[:, None] + LN_K)
    if window == "gaussian":
        return STEP * np.exp(-np.minimum(x**2, 200))
    top_hat = np.where(x < 0.01, 1 - x**2 / 10, 3 * (np.sin(x) - x * np.cos(x)) / x**3)
    # The nodes cannot follow the oscillation at large kR, so it gives way to its mean.
    mean, resolved = 4.5 * (1 + x**2) / x**6, np.exp(-np.minimum((x / 25) ** 4, 200))
    return STEP * np.where(x < 1, top_hat**2, resolved * top_hat**2 + (1 - resolved) * mean)


def ln_variance(delta2: Array, window: str) -> Spline:
    """ln sigma^2 as a function of ln R, for the "gaussian" or the "top_hat" window."""
    return Spline(LN_R[0], LN_R[-1], jnp.log(_weights(window) @ delta2), 5)


def ln_radius(variance: Spline, level: Array) -> Array:
    """The ln R at which ln sigma^2 falls to `level`."""
    return find_root(lambda ln_r: level - variance(ln_r), np.full(level.shape, LN_R[0] - 0.5), LN_R[-1], steps=8)


def smooth_step(x: Array) -> Array:
    """0 below x = 0 and 1 above x = 1, with two continuous derivatives."""
    x = jnp.clip(x, 0, 1)
    return x**3 * (10 + x * (6 * x - 15))


def smooth_min(a: Array, b: Array | float, width: float) -> Array:
    """The smaller of a and b, rounded off where they differ by less than about `width`."""
    return -width * jnp.logaddexp(-a / width, -b / width)
