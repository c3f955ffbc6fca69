"""A log-posterior on the solver itself, which is costly to trace: simplified, and kept on disk with its gradient."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from abcmb_cobaya.compiling.simplify import simplified
from abcmb_cobaya.compiling.store import cached, without_collection
from abcmb_cobaya.compiling.traces import remembered
from abcmb_cobaya.posterior.products import ExactProducts, Products, unflatten
from abcmb_cobaya.theory.programs import program_key
from abcmb_cobaya.theory.pure import PureTheory
from solver.errors import Status

Density = Any  # a pytree whose `products` are `ExactProducts`
Evaluation = Callable[[Density, Array], Array]


def evaluate_exactly(evaluation: Evaluation, density: Density, x: Array) -> Array:
    """`evaluation(density, x)`, to be differentiated by x alone."""
    tables, rest = eqx.partition(density, eqx.is_array)
    leaves, structure = jax.tree.flatten(tables)

    def value(x: Array, *leaves: Array) -> list[Array]:
        with without_collection():
            return [simplified(lambda: evaluation(eqx.combine(jax.tree.unflatten(structure, leaves), rest), x))]

    def with_gradient(x: Array, *leaves: Array) -> list[Array]:
        with without_collection():
            return list(jax.value_and_grad(lambda x: value(x, *leaves)[0])(x))

    if (key := _key(evaluation, density, x)) is None:
        return value(x, *leaves)[0]
    scalar = jax.ShapeDtypeStruct((), float)

    @jax.custom_jvp
    def call(*arrays: Array) -> Array:
        return remembered(value, f"value{key}", [scalar], *arrays)[0]

    def slope(arrays: tuple, changes: tuple) -> tuple[Array, Array]:
        result, gradient = remembered(with_gradient, f"gradient{key}", [scalar, arrays[0]], *arrays)
        return result, gradient @ changes[0]

    call.defjvp(slope, symbolic_zeros=True)
    return call(x, *leaves)


def _key(evaluation: Evaluation, density: Density, x: Array) -> str | None:
    """Tells this posterior from any other: the theory's own key, and the text of all that surrounds the theory."""
    exact = density.products
    if type(exact.theory) is not PureTheory or (theory_key := program_key(exact.theory)) is None:
        return None
    like = cached("shapes", theory_key, lambda: eqx.filter_eval_shape(ExactProducts.__call__, exact, x))

    def around_theory(density: Density, flat: Array, x: Array) -> Any:
        density = eqx.tree_at(lambda d: d.products, density, _StandIn(density.products, flat, like))
        return jax.value_and_grad(evaluation, 1)(density, x)

    tables, rest = eqx.partition(density, eqx.is_array)
    flat = jax.ShapeDtypeStruct((sum(array.size for array in jax.tree.leaves(like.arrays)),), float)
    shapes = jax.tree.map(lambda array: jax.ShapeDtypeStruct(array.shape, array.dtype), (tables, flat, x))
    program = jax.jit(lambda tables, flat, x: around_theory(eqx.combine(tables, rest), flat, x), keep_unused=True)
    try:
        text = program.lower(*shapes).as_text()
    except ValueError:  # a likelihood with a `while_loop` has no reverse mode
        return None
    return None if "callback" in text else hashlib.sha256((theory_key + text).encode()).hexdigest()


class _StandIn(eqx.Module):
    """Products that cost nothing to trace, and that depend on each of the theory's inputs in a way of its own."""

    exact: ExactProducts
    flat: Array
    like: Products = eqx.field(static=True)

    def __call__(self, x: Array) -> Products:
        inputs = jnp.concatenate([jnp.ravel(value) for value in self.exact.inputs(x).values()])
        return replace(unflatten(self.like, self.flat * jnp.cumprod(inputs).sum()), status=Status())
