"""Uneven grids whose nodes are evenly spaced in a smooth coordinate, the position."""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from solver.numerics.barrier import apart
from solver.numerics.splines import piecewise

_SAMPLES = 1001


class Axis:
    """Nodes from `first` to `last`, about `step(x)` apart, at the positions 0, 1, ... `size` - 1."""

    def __init__(self, first: float, last: float, step: Callable[[np.ndarray], np.ndarray], multiple: int = 1) -> None:
        """`size` is rounded up to a `multiple`."""
        x = np.linspace(first, last, _SAMPLES)
        count = make_interp_spline(x, 1 / step(x), 5).antiderivative()(x)
        self.size = multiple * int(np.ceil((count[-1] + 1) / multiple))
        position = count * (self.size - 1) / count[-1]
        self.first, self.last = first, last
        self.at = make_interp_spline(position, x, 5)  # x, or a derivative, at any position
        self.nodes = self.at(np.arange(self.size))
        self.locate = make_interp_spline(x, position, 5)  # the inverse of `at`

    def position(self, x: ArrayLike) -> Array:
        """`locate`, for traced x between the ends."""
        return apart(piecewise(self.locate, self.first, self.last, _SAMPLES - 1, jnp.asarray(x)))


def fade(x: ArrayLike, start: float, end: float) -> Array:
    """1 up to `start`, 0 from `end`, with three continuous derivatives."""
    t = jnp.clip((jnp.asarray(x) - start) / (end - start), 0, 1)
    return 1 - t**4 * (35 - t * (84 - t * (70 - 20 * t)))
