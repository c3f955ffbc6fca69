"""Finite differences for functions that JAX cannot trace, and that may be undefined beyond some edge."""

from collections.abc import Callable
from typing import Any

import numpy as np

_STEPS = (1.0, 1 / 8, 1 / 64)


def slope(along: Callable[[float], Any], centre: Any) -> np.ndarray:
    """The derivative of `along(t)` at 0, where it is `centre`, from values up to t = +-1. Exact for a parabola.

    `along` returns something not finite where it is undefined. If that is on both sides, the result is NaN.
    """
    for step in _STEPS:
        sides = {t: value for t in (step, -step) if np.all(np.isfinite(value := along(t)))}
        if len(sides) == 2:
            return np.asarray((sides[step] - sides[-step]) / (2 * step))
        for t, value in sides.items():
            if np.all(np.isfinite(halfway := along(t / 2))):
                return np.asarray((4 * halfway - 3 * centre - value) / t)
    return np.full(np.shape(centre), np.nan)


def conditional_widths(covariance: np.ndarray) -> np.ndarray:
    """Each parameter's standard deviation when all the others are fixed."""
    widths = np.sqrt(np.diag(covariance))
    return widths / np.sqrt(np.diag(np.linalg.inv(covariance / np.outer(widths, widths))))
