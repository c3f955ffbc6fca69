"""Splines on fixed nodes. They are linear in the data and have continuous derivatives."""

from functools import cache, partial
from math import comb, factorial
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from scipy.interpolate import BSpline, make_interp_spline

from solver.numerics.basis import basis_polynomials, evaluate

_DENSE = 640  # nodes, up to which one matrix gives all coefficients
_REACH = 64  # nodes, beyond which a value has no effect on a coefficient in double precision


def spline_matrix(nodes: np.ndarray, points: np.ndarray, degree: int = 5, derivative: int = 0) -> np.ndarray:
    """The matrix [point, node] that interpolates from fixed nodes to fixed points."""
    return make_interp_spline(nodes, np.eye(len(nodes)), degree)(points, derivative)


def piecewise(spline: BSpline, first: float, last: float, cells: int, x: Array) -> Array:
    """A SciPy spline whose knots lie on the edges of even cells, at traced points."""
    step = (last - first) / cells
    middles = first + step * (np.arange(cells) + 0.5)
    taylor = np.stack([spline(middles, order) / factorial(order) for order in range(spline.k + 1)], -1)
    cell = jnp.clip(jnp.floor((x - first) / step), 0, cells - 1)
    offset, coefficients = x - first - step * (cell + 0.5), jnp.asarray(taylor)[cell.astype(int)]
    value = coefficients[..., -1]
    for order in reversed(range(spline.k)):
        value = value * offset + coefficients[..., order]
    return value


@cache
def _prefilter(size: int, degree: int) -> np.ndarray:
    """The matrix from `size` values to uniform B-spline coefficients, with not-a-knot ends."""
    width = size + degree - 1
    at_node = basis_polynomials(degree)[:-1, 0]
    jump = [(-1) ** i * comb(degree + 1, i) for i in range(degree + 2)]
    half = degree // 2
    rows: list[tuple] = [(i, at_node) for i in range(size)]
    rows += [(i, jump) for i in (*range(half), *range(size - 2 - half, size - 2))]
    system = np.zeros((width, width))
    for row, (start, weights) in zip(system, rows, strict=True):
        row[start : start + len(weights)] = weights
    return np.linalg.inv(system)[:, :size]


def _coefficients(values: Any, degree: int) -> Any:
    """The B-spline coefficients of values [node, ...], at a cost that is linear in their number."""
    size = len(values)
    library = np if isinstance(values, np.ndarray) else jnp  # XLA is slow to fold a product of constants
    if size <= _DENSE:
        return library.tensordot(_prefilter(size, degree), values, 1)
    # Each block of coefficients comes from the spline through its own nodes and those of both its neighbours.
    window = _prefilter(3 * _REACH, degree)
    starts = np.arange(0, size - 3 * _REACH, _REACH)
    blocks = values[starts[:, None] + np.arange(3 * _REACH)]
    inner = library.moveaxis(library.tensordot(window[_REACH : 2 * _REACH], blocks, (1, 1)), 0, 1)
    inner = inner.reshape(-1, *values.shape[1:])[: size - 3 * _REACH]
    head = library.tensordot(window[:_REACH], values[: 3 * _REACH], 1)
    tail = library.tensordot(window[_REACH:], values[-3 * _REACH :], 1)
    return library.concatenate([head, inner, tail])


class Spline(eqx.Module):
    """A spline of odd degree through values [node, ...] at evenly spaced nodes from `first` to `last`.

    Beyond the ends it continues the last polynomial, so callers guard their own range.
    """

    coefficients: Array
    first: float = eqx.field(static=True)
    step: float = eqx.field(static=True)
    degree: int = eqx.field(static=True)

    def __init__(self, first: float, last: float, values: ArrayLike, degree: int = 3) -> None:
        size = np.shape(values)[0]
        self.coefficients = jnp.asarray(_coefficients(values, degree))
        self.first, self.step, self.degree = float(first), float(last - first) / (size - 1), degree

    def __call__(self, x: ArrayLike, derivative: int = 0) -> Array:
        """Values, or a derivative, with axes [*x, ...]."""
        position = (jnp.asarray(x) - self.first) / self.step
        return evaluate(self.coefficients, position, self.degree, derivative) / self.step**derivative

    def each(self, x: Array) -> Array:
        """For values [node, curve, ...]: each curve at its own points x [point, curve]."""
        return jax.vmap(Spline.__call__, (1, 1), 1)(self, x)


@partial(jax.custom_jvp, nondiff_argnums=(2,))
def resample(values: Array, positions: Array, degree: int) -> Array:
    """Many curves [node, curve], with nodes at 0, 1, ..., at the same `positions`, by one product of matrices."""
    return _weights(len(values), positions, degree, 0) @ values


@resample.defjvp
def _(degree: int, primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    """The slopes are found once for all directions, where JAX would differentiate the matrix in each."""
    (values, positions), (change, shift) = primals, tangents
    weights, slopes = (_weights(len(values), positions, degree, derivative) for derivative in (0, 1))
    return weights @ values, weights @ change + shift[:, None] * (slopes @ values)


def _weights(size: int, positions: Array, degree: int, derivative: int) -> Array:
    return Spline(0, size - 1, np.eye(size), degree)(positions, derivative)
