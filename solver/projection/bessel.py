"""Spherical Bessel functions of many orders, tabulated once."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.ndimage import spline_filter1d

from solver.precision.spectra import SightPrecision

POWER_LAW_ORDERS = 12  # up to this order, j_l(x) rises as x^l too slowly to be left out anywhere
_MIRRORED = 21  # nodes at negative x, and half as many as lie beyond the end, over which the spline's ends die away


def onset(l: np.ndarray, settings: SightPrecision) -> np.ndarray:
    """The x below which j_l(x) is negligible: under about 1e-4 of its peak by default."""
    return np.where(l > POWER_LAW_ORDERS, np.maximum(l - settings.bessel_onset * np.cbrt(l) - 1, 0), 0)


def tabulate(orders: np.ndarray, x_max: float, step: float) -> np.ndarray:
    """A cubic spline [order, node] of j_l at x = -step, 0, step, ..., by Miller's downward recurrence.

    Each entry holds the bits of two B-splines' coefficients, its own and the next, in single precision. With half as
    many reads, XLA vectorizes `look_up`.
    """
    x = step * np.arange(1, x_max / step + 2 * _MIRRORED)
    start = (x + 8 * np.cbrt(x) + 20).astype(int)  # above this order j_l(x) is negligible
    table, rows = np.zeros((len(orders), len(x))), {int(l): i for i, l in enumerate(orders)}
    above, here, reciprocal = np.zeros_like(x), np.zeros_like(x), 1 / x
    for l in range(start[-1], 0, -1):
        first, last = np.searchsorted(start, [l, l + 1])
        here[first:last] = 1e-100
        if l in rows:
            table[rows[l]] = here
        above[first:] = (2 * l + 1) * reciprocal[first:] * here[first:] - above[first:]
        above, here = here, above
    j0 = np.sin(x) / x
    j1 = (j0 - np.cos(x)) / x
    table *= (j0**2 + j1**2) / (j0 * here + j1 * above)
    mirrored = np.hstack([(-1.0) ** orders[:, None] * table[:, _MIRRORED - 1 :: -1], np.zeros((len(orders), 1)), table])
    bits = spline_filter1d(mirrored, 3)[:, _MIRRORED - 1 :].astype(np.float32).view(np.uint32).astype(np.uint64)
    return bits[:, :-1] | bits[:, 1:] << np.uint64(32)


def look_up(coefficients: Array, order: Array | np.ndarray, x: Array, step: float) -> Array:
    """j_l(x) from the row `order` of `tabulate`'s result, for x within the table."""
    position = x * (1 / step)
    cell = jnp.floor(position)
    # Adding 2^52 leaves a whole number in the low bits, which is cheaper than XLA's checked conversion.
    whole = lax.bitcast_convert_type(lax.stop_gradient(cell) + 2.0**52, jnp.uint64).astype(jnp.uint32)
    t, index = position - cell, whole + jnp.asarray(order, jnp.uint32) * coefficients.shape[1]
    pairs = (coefficients.ravel().at[index + i].get(mode="promise_in_bounds") for i in (0, 2))
    halves = (half.astype(jnp.uint32) for pair in pairs for half in (pair, pair >> 32))
    a, b, c, d = (lax.bitcast_convert_type(half, jnp.float32).astype(float) for half in halves)
    return (a + 4 * b + c + t * (3 * (c - a) + t * (3 * (a - 2 * b + c) + t * (d - a + 3 * (b - c))))) * (1 / 6)
