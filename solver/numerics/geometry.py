"""Distances in a space of curvature K (positive is closed), analytic through K = 0."""

from math import factorial

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

_TERMS = 14  # exact to rounding for |K| chi^2 up to 10


def _series(chi: ArrayLike, K: ArrayLike, offset: int) -> Array:
    x, total = -jnp.square(chi) * K, jnp.zeros(())
    for n in reversed(range(_TERMS)):
        total = total * x + 1 / factorial(2 * n + offset)
    return total


def sin_K(chi: ArrayLike, K: ArrayLike) -> Array:
    """sin(sqrt(K) chi)/sqrt(K): the comoving angular distance."""
    return _series(chi, K, 1) * chi


def cot_K(chi: ArrayLike, K: ArrayLike) -> Array:
    """The logarithmic derivative of `sin_K`."""
    return _series(chi, K, 0) / sin_K(chi, K)
