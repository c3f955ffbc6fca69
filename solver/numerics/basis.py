"""Sums of uniform B-splines, as one operation of JAX.

A solve has over a hundred of them. JAX's own derivative of each would compile to twice as much code.
"""

from collections.abc import Callable
from functools import cache, partial
from math import comb, factorial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from solver.numerics.compiler import is_sharded_by_hand

# For each `vmap`, from the outermost: the axis of the coefficients and that of the positions, 0 or None.
Batches = tuple[tuple[int | None, int | None], ...]


@cache
def basis_polynomials(degree: int) -> np.ndarray:
    """[j, p]: the coefficient of t^p in the j-th uniform B-spline that covers 0 <= t < 1."""
    span = range(degree + 1)

    def coefficient(j: int, p: int) -> int:
        terms = ((-1) ** i * comb(degree + 1, i) * (degree - j - i) ** (degree - p) for i in range(degree - j + 1))
        return comb(degree, p) * sum(terms)

    return np.array([[coefficient(j, p) for p in span] for j in span]) / factorial(degree)


def evaluate(coefficients: Array, position: Array, degree: int, derivative: int) -> Array:
    """A spline whose nodes lie at the positions 0, 1, ..., with axes [*position, *curve]."""
    coefficients, position = jnp.asarray(coefficients, float), jnp.asarray(position, float)
    if is_sharded_by_hand():
        return _one(coefficients, position, degree, derivative)
    return _primitive.bind(coefficients, position, degree=degree, derivative=derivative, batches=())


def _one(coefficients: Array, position: Array, degree: int, derivative: int) -> Array:
    cell = lax.clamp(0.0, lax.floor(position), len(coefficients) - degree - 1.0)
    t = (position - cell)[..., None]
    weights, *columns = np.polynomial.polynomial.polyder(basis_polynomials(degree), derivative, axis=1).T[::-1]
    for column in columns:
        weights = weights * t + column
    axes = lax.GatherDimensionNumbers(tuple(range(cell.ndim, cell.ndim + coefficients.ndim)), (), (0,))
    sizes = (degree + 1, *coefficients.shape[1:])
    near = lax.gather(coefficients, cell.astype(jnp.int32)[..., None], axes, sizes, mode="promise_in_bounds")
    return (weights.reshape(weights.shape + (1,) * (coefficients.ndim - 1)) * near).sum(position.ndim)


def _all(coefficients: Array, position: Array, degree: int, derivative: int, batches: Batches) -> Array:
    function: Callable = partial(_one, degree=degree, derivative=derivative)
    for axes in reversed(batches):
        function = jax.vmap(function, axes)
    return function(coefficients, position)


def _shape(coefficients: Any, position: Any, batches: Batches, **_: Any) -> Any:
    of_coefficients, of_position = list(coefficients.shape), list(position.shape)
    sizes = []
    for coefficients_axis, position_axis in batches:
        if coefficients_axis == 0:
            size = of_coefficients.pop(0)
        if position_axis == 0:
            size = of_position.pop(0)
        sizes.append(size)
    return jax.core.ShapedArray((*sizes, *of_position, *of_coefficients[1:]), coefficients.dtype)


def _by_coefficients(change: Array, _: Array, position: Array, **settings: Any) -> Array:
    return _primitive.bind(change, position, **settings)


def _by_position(change: Array, coefficients: Array, position: Array, derivative: int, **settings: Any) -> Array:
    slope = _primitive.bind(coefficients, position, derivative=derivative + 1, **settings)
    batches = settings["batches"]
    places = [place for place, (_, axis) in enumerate(batches) if axis == 0]
    places += range(len(batches), len(batches) + position.ndim - len(places))
    return slope * lax.broadcast_in_dim(change, slope.shape, places)


@partial(jax.jit, static_argnames=("shape", "degree", "derivative", "batches"))
def _spread(cotangent: Array, position: Array, shape: tuple[int, ...], **settings: Any) -> Array:
    linear = partial(_all, position=position, **settings)
    return jax.linear_transpose(linear, jax.ShapeDtypeStruct(shape, float))(cotangent)[0]


def _transpose(cotangent: Any, coefficients: Any, position: Array, **settings: Any) -> list:
    is_zero = isinstance(cotangent, ad.Zero)
    return [None if is_zero else _spread(cotangent, position, coefficients.aval.shape, **settings), None]


def _batch(arrays: tuple, axes: tuple, batches: Batches, **settings: Any) -> tuple[Array, int]:
    moved = (array if axis is None else jnp.moveaxis(array, axis, 0) for array, axis in zip(arrays, axes, strict=True))
    outermost = tuple(None if axis is None else 0 for axis in axes)
    return _primitive.bind(*moved, batches=(outermost, *batches), **settings), 0


_primitive = Primitive("spline")
_primitive.def_impl(jax.jit(_all, static_argnames=("degree", "derivative", "batches")))
_primitive.def_abstract_eval(_shape)
mlir.register_lowering(_primitive, mlir.lower_fun(_all, multiple_results=False))
ad.defjvp(_primitive, _by_coefficients, _by_position)
ad.primitive_transposes[_primitive] = _transpose
batching.primitive_batchers[_primitive] = _batch
