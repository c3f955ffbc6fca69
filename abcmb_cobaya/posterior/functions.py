"""The Python functions of a Cobaya input (parameter lambdas and priors), made differentiable."""

import contextlib
import types
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import jax.scipy.stats
import numpy as np
import scipy.stats
from jax import Array

from abcmb_cobaya.posterior.differences import slope

_TWINS = {np: jnp, scipy.stats: jax.scipy.stats}
_RELATIVE_STEP = 1e-6


def with_jax_modules(function: Callable) -> Callable:
    """The same code, with JAX's modules under the names that it has for NumPy and scipy.stats."""
    if not isinstance(function, types.FunctionType):
        return function
    scope = {k: _TWINS.get(v, v) if isinstance(v, types.ModuleType) else v for k, v in function.__globals__.items()}
    twin = types.FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)
    twin.__kwdefaults__ = function.__kwdefaults__
    return twin


def differentiable(function: Callable, twin: Callable, example: Sequence[Any]) -> tuple[Callable[..., Array], bool]:
    """`function` for tracers, and whether its derivatives are exact.

    That is `twin`, if it can be traced and agrees with `function` on the arguments `example`.
    """
    expected = np.asarray(function(*example), dtype=float)

    def traced(*arguments: Any) -> Array:
        return jnp.asarray(twin(*arguments), dtype=float)

    # A user's function can fail on tracers in any way: a Python `if`, `math.log`, a SciPy spline.
    with contextlib.suppress(Exception):
        if np.allclose(jax.jit(traced)(*example), expected, rtol=1e-10, atol=0):
            return traced, True
    return _differenced(function, example, expected.shape), False


def _differenced(function: Callable, example: Sequence[Any], shape: tuple[int, ...]) -> Callable[..., Array]:
    """`function` called back from compiled code, with small differences as its derivatives."""
    sizes = np.cumsum([np.size(argument) for argument in example])
    typical = np.abs(np.concatenate([np.ravel(argument) for argument in example]).astype(float))
    typical[typical == 0] = 1

    def value(flat: np.ndarray) -> np.ndarray:
        parts = np.split(np.asarray(flat), sizes[:-1])
        arguments = [part.reshape(np.shape(like))[()] for part, like in zip(parts, example, strict=True)]
        try:
            with np.errstate(all="ignore"):
                return np.asarray(function(*arguments), dtype=float)
        except (ValueError, ArithmeticError):  # beyond its domain, where NumPy would have given NaN
            return np.full(shape, np.nan)

    def value_and_jacobian(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        flat, centre = np.asarray(flat), value(flat)
        steps = np.diag(_RELATIVE_STEP * np.maximum(np.abs(flat), typical))
        columns = [slope(lambda t, step=step: value(flat + t * step), centre) / step.sum() for step in steps]  # type: ignore[misc]
        return centre, np.stack(columns, axis=-1)

    result, jacobian = (jax.ShapeDtypeStruct(s, float) for s in (shape, (*shape, len(typical))))

    @jax.custom_jvp
    def called(flat: Array) -> Array:
        return jax.pure_callback(value, result, flat, vmap_method="sequential")

    @called.defjvp
    def _(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
        centre, columns = jax.pure_callback(value_and_jacobian, (result, jacobian), *primals, vmap_method="sequential")
        return centre, columns @ tangents[0]

    return lambda *arguments: called(jnp.concatenate([jnp.ravel(jnp.asarray(a, dtype=float)) for a in arguments]))
