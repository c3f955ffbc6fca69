"""Products with a large table of single precision, summed in double.

Single precision halves the memory traffic. Summing in double keeps the result smooth in the parameters.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jaxtyping import Array, Float

from solver.numerics.compiler import has_older_generator, is_sharded_by_hand

Table = Float[Array, "case row column"]
MOST_AT_ONCE, MOST_IN_TURN = 18, 9  # vectors, up to which such sums beat a product of matrices
CHUNK = 4  # cases whose double-precision copy stays in the cache


def contract(
    table: Table, vectors: Float[Array, "case vector column"], wide: bool = False
) -> Float[Array, "case vector row"]:
    """In each case, the matrix times a few vectors. The number of cases is a multiple of `CHUNK`.

    A `wide` product has no loop, on any device.
    """
    operation = _by_matrices if wide or is_sharded_by_hand() else _primitive.bind
    return operation(table, vectors, transposed=False)


def _by_matrices(table: Table, vectors: Array, transposed: bool) -> Array:
    return jnp.einsum("urc,uvr->uvc" if transposed else "urc,uvc->uvr", table.astype(float), vectors)


def _on_cpu(table: Table, vectors: Array, transposed: bool) -> Array:
    """XLA would copy the whole table before a product of matrices. In a sum along its last axis it copies none."""
    count = vectors.shape[1]
    if not transposed and count <= MOST_AT_ONCE and has_older_generator():  # the newer one would not vectorize this
        terms = [table.astype(float) * vector[:, None] for vector in jnp.unstack(vectors, axis=1)]
        return jnp.stack(lax.reduce(terms, [np.zeros(())] * count, lambda a, b: list(map(lax.add, a, b)), [2]), 1)
    if not transposed and count <= MOST_IN_TURN:
        return (table.astype(float)[:, :, None] * vectors[:, None]).sum(-1).swapaxes(1, 2)
    chunks = [array.reshape(-1, CHUNK, *array.shape[1:]) for array in (table, vectors)]
    return lax.collapse(lax.map(lambda chunk: _by_matrices(chunk[0], chunk[1], transposed), chunks), 0, 2)


def _shape(table: Any, vectors: Any, transposed: bool) -> Any:
    return jax.core.ShapedArray((*vectors.shape[:2], table.shape[2 if transposed else 1]), vectors.dtype)


def _by_table(cotangent: Array, table: Any, vectors: Array, transposed: bool) -> Array:
    return jnp.einsum("uvc,uvr->urc" if transposed else "uvr,uvc->urc", cotangent, vectors).astype(table.aval.dtype)


def _by_vectors(cotangent: Array, table: Table, _: Any, transposed: bool) -> Array:
    return _primitive.bind(table, cotangent, transposed=not transposed)


def _batch(arrays: tuple[Array, Array], axes: tuple, transposed: bool) -> tuple[Array, int]:
    """A batch of vectors shares one pass over the table."""
    if axes[0] is not None:
        return jax.vmap(partial(_by_matrices, transposed=transposed), tuple(axes))(*arrays), 0
    table, vectors = arrays[0], jnp.moveaxis(arrays[1], axes[1], 1)
    results = _primitive.bind(table, lax.collapse(vectors, 1, 3), transposed=transposed)
    return results.reshape(*vectors.shape[:3], -1), 1


_primitive = Primitive("contract")
_primitive.def_impl(_by_matrices)
_primitive.def_abstract_eval(_shape)
mlir.register_lowering(_primitive, mlir.lower_fun(_by_matrices, multiple_results=False))
mlir.register_lowering(_primitive, mlir.lower_fun(_on_cpu, multiple_results=False), platform="cpu")
ad.defbilinear(_primitive, _by_table, _by_vectors)
batching.primitive_batchers[_primitive] = _batch
