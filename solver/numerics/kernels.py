"""Loops of many small steps, made fast on a CPU and given hand-written derivatives."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

Kernel = Callable[..., Sequence[Array]]


def native_scan(step: Callable, state: Any, inputs: Any, *shared: Array, reverse: bool = False) -> Any:
    """`lax.scan`, with each step compiled to one native function on a CPU, in place of a dispatch per operation.

    XLA cannot pass a constant to such a function. Its arguments here are never constant, as they change each step.
    Computed arrays that all steps read go in `shared`: with a tracer in its closure, JAX passes the constants too.
    A step must return several arrays: XLA would split a lone large one over threads, and then fail to compile.
    """

    def tagged(state: Any, item: Any) -> Any:
        (first, *others), tree = jax.tree.flatten(jax.jit(step)(state, item, *shared))
        return jax.tree.unflatten(
            tree, [set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false"), *others]
        )

    return lax.scan(tagged, state, inputs, reverse=reverse)


def row(array: Array | np.ndarray, index: Array | np.ndarray) -> Array:
    return lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)


def with_row(array: Array, index: Array, value: Array) -> Array:
    return lax.dynamic_update_index_in_dim(array, value, index, 0, allow_negative_indices=False)


def add_to_row(array: Array, index: Array, value: Array) -> Array:
    """XLA does this in one pass only if the row keeps its axis and comes last in the sum. Else it first copies it."""
    own = lax.dynamic_slice_in_dim(array, index, 1, allow_negative_indices=False)
    return with_row(array, index, jnp.broadcast_to(value, own.shape) + own)


def update_rows(operation: Callable, array: Any, *tables: Any, reverse: bool = False) -> Any:
    """Apply `operation(array, *items)` in place, for each item of the tables in turn."""
    if not len(jax.tree.leaves(tables)[0]):
        return array
    return lax.scan(lambda array, items: (operation(array, *items), None), array, tables, reverse=reverse)[0]


def add_rows(array: Array, indices: np.ndarray, values: Array) -> Array:
    return update_rows(add_to_row, array, indices.astype(np.uint32), values)


def call(
    kernel: Kernel,
    fixed: Sequence[Array],
    linear: Sequence[Array] = (),
    transpose: Kernel | None = None,
    batches: bool = False,
) -> Any:
    """`kernel(*fixed, *linear)`, which `vmap` runs one case after another, so that each stays in the cache.

    The kernel is linear in `linear`, and `transpose(*fixed, *cotangents)` gives their cotangents. One that
    `batches` also takes these with one more first axis, for cases that share `fixed`.
    """
    return _primitive.bind(*fixed, *linear, kernel=kernel, transpose=transpose, n_fixed=len(fixed), batches=batches)


def _run(*arrays: Array, kernel: Kernel, **_: Any) -> Sequence[Array]:
    return kernel(*arrays)


def _shapes(*arrays: Any, kernel: Kernel, **_: Any) -> list:
    results = jax.eval_shape(kernel, *(jax.ShapeDtypeStruct(a.shape, a.dtype) for a in arrays))
    return [jax.core.ShapedArray(result.shape, result.dtype) for result in results]


def _jvp(primals: tuple, tangents: tuple, *, kernel: Kernel, transpose: Kernel, n_fixed: int, batches: bool) -> Any:
    dense = [ad.instantiate_zeros(tangent) for tangent in tangents[n_fixed:]]
    if all(isinstance(tangent, ad.Zero) for tangent in tangents[:n_fixed]):
        apply = partial(call, kernel, primals[:n_fixed], transpose=transpose, batches=batches)
        return apply(primals[n_fixed:]), apply(dense)
    # Only second derivatives come here.
    return jax.jvp(kernel, list(primals), [*map(ad.instantiate_zeros, tangents[:n_fixed]), *dense])


def _transpose(cotangents: list, *arrays: Any, kernel: Kernel, transpose: Kernel, n_fixed: int, **_: Any) -> list:
    results = call(transpose, arrays[:n_fixed], [ad.instantiate_zeros(c) for c in cotangents], kernel)
    wanted = map(ad.is_undefined_primal, arrays[n_fixed:])
    return [None] * n_fixed + [result if want else None for result, want in zip(results, wanted, strict=True)]


def _batch(arrays: tuple, axes: tuple, **settings: Any) -> tuple:
    def one(case: dict[int, Array]) -> Any:
        return _primitive.bind(*(case.get(i, array) for i, array in enumerate(arrays)), **settings)

    batched = {i: jnp.moveaxis(arrays[i], axis, 0) for i, axis in enumerate(axes) if axis is not None}
    if settings["batches"] and min(batched) >= settings["n_fixed"]:
        results = _all_at_once(arrays, batched, settings["kernel"], settings["transpose"], settings["n_fixed"])
    else:
        results = lax.map(one, batched)
    return results, [0] * len(results)


def _all_at_once(arrays: tuple, batched: dict[int, Array], kernel: Kernel, transpose: Kernel, n_fixed: int) -> Any:
    def transpose_each(*given: Array) -> Any:
        return lax.map(lambda cotangents: transpose(*given[:n_fixed], *cotangents), given[n_fixed:])

    size = len(batched[min(batched)])
    linear = [batched[i] if i in batched else lax.broadcast(arrays[i], [size]) for i in range(n_fixed, len(arrays))]
    return call(kernel, arrays[:n_fixed], linear, transpose_each)


_primitive = Primitive("kernel")
_primitive.multiple_results = True
_primitive.def_impl(_run)
_primitive.def_abstract_eval(_shapes)
mlir.register_lowering(_primitive, mlir.lower_fun(_run, multiple_results=True))
ad.primitive_jvps[_primitive] = _jvp
ad.primitive_transposes[_primitive] = _transpose
batching.primitive_batchers[_primitive] = _batch
