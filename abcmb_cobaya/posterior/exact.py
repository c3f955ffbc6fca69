"""A log-posterior on the solver itself, which is costly to trace: simplified, and kept on disk with its gradient."""

import contextlib
import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero

from abcmb_cobaya.compiling.simplify import simplified
from abcmb_cobaya.compiling.store import cached, lowering_to_keep, whole_text, without_collection
from abcmb_cobaya.compiling.traces import remembered
from abcmb_cobaya.posterior.products import ExactProducts, Products, unflatten
from abcmb_cobaya.theory.programs import program_key
from abcmb_cobaya.theory.pure import PureTheory
from solver.errors import Status

Density = Any  # a pytree whose `products` are `ExactProducts`
Evaluation = Callable[[Density, Array], Array]


def evaluate_exactly(evaluation: Evaluation, density: Density, x: Array) -> Array:
    """`evaluation(density, x)`. Where its trace can be stored, any derivative by x comes from reverse mode."""
    tables, rest = eqx.partition(density, eqx.is_array)
    leaves, structure = jax.tree.flatten(tables)
    theory_key = _theory_key(density.products.theory)
    shapes = [jax.ShapeDtypeStruct(array.shape, array.dtype) for array in (x, *leaves)]

    def rebuilt(leaves: Any) -> Density:
        return eqx.combine(jax.tree.unflatten(structure, leaves), rest)

    def value(x: Array, *leaves: Array) -> list[Array]:
        with without_collection():
            return [simplified(lambda: evaluation(rebuilt(leaves), x))]

    def with_gradient(x: Array, *leaves: Array) -> list[Array]:
        with without_collection():
            return list(jax.value_and_grad(lambda x: value(x, *leaves)[0])(x))

    def current_key() -> str | None:
        return theory_key and _key(theory_key, evaluation, rebuilt, shapes)

    if (key := current_key()) is None:
        return value(x, *leaves)[0]
    scalar = jax.ShapeDtypeStruct((), float)

    def stored(function: Callable, results: list, arrays: tuple) -> Any:
        return remembered(function, f"{function.__name__}{key}", lambda: current_key() == key, results, *arrays)

    @jax.custom_jvp
    def call(*arrays: Array) -> Array:
        return stored(value, [scalar], arrays)[0]

    def slope(arrays: tuple, changes: tuple) -> tuple[Array, Array]:
        if not all(isinstance(change, SymbolicZero) for change in changes[1:]):
            return jax.jvp(lambda *arrays: value(*arrays)[0], arrays, tuple(map(_as_array, changes)))
        result, gradient = stored(with_gradient, [scalar, shapes[0]], arrays)
        return result, gradient @ changes[0]

    call.defjvp(slope, symbolic_zeros=True)
    return call(x, *leaves)


def store_gradient(evaluation: Evaluation, density: Density, x: Array) -> None:
    """Trace the gradient now, if that can be kept for its first use."""
    if _theory_key(density.products.theory):
        gradient: Any = eqx.filter_jit(jax.grad(evaluate_exactly, 2))
        with contextlib.suppress(Exception):  # a real fault comes up again at that use
            gradient.lower(evaluation, density, x)


def _as_array(change: Any) -> Any:
    return np.zeros(change.shape, change.dtype) if isinstance(change, SymbolicZero) else change


def _theory_key(theory: Any) -> str | None:
    """None if the theory holds code of the user's, or may have no reverse mode."""
    if type(theory) is not PureTheory:
        return None
    options = theory.model.options
    return None if options.integrator != "fast" or options.linx_direct else program_key(theory)


def _key(theory_key: str, evaluation: Evaluation, rebuilt: Callable, shapes: list) -> str | None:
    """Tells this posterior from any other, by the text of all that surrounds the theory. None if no text does."""

    def around_theory(flat: Array, x: Array, *leaves: Array) -> Any:
        density = rebuilt(leaves)
        density = eqx.tree_at(lambda d: d.products, density, _StandIn(density.products, flat, like))
        # A function with a derivative rule of its own has other code for its value alone.
        return evaluation(density, x), jax.value_and_grad(evaluation, 1)(density, x)

    try:
        like = cached("shapes", theory_key, lambda: jax.eval_shape(lambda x, *y: rebuilt(y).products(x), *shapes))
        flat = jax.ShapeDtypeStruct((sum(array.size for array in jax.tree.leaves(like.arrays)),), float)
        with lowering_to_keep():
            text = whole_text(jax.jit(around_theory, keep_unused=True).lower(flat, *shapes))
    except Exception:  # A likelihood may have no reverse mode. A real fault comes up again when it is traced in full.
        return None
    return None if text is None else hashlib.sha256((theory_key + text).encode()).hexdigest()


class _StandIn(eqx.Module):
    """Products that cost nothing to trace."""

    exact: ExactProducts
    flat: Array
    like: Products = eqx.field(static=True)

    def __call__(self, x: Array) -> Products:
        inputs = jnp.concatenate([jnp.ravel(value) for value in self.exact.inputs(x).values()])
        # The factor means nothing. It puts the formula of each input, in its order, into the program's text.
        return replace(unflatten(self.like, self.flat * jnp.cumprod(inputs).sum()), status=Status())
