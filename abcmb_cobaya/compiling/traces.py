"""Functions whose trace is kept on disk, for programs that the user's own `jit` puts together.

JAX's cache finds a compiled program by its text, so each process would first trace and differentiate the solver again.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
from jax import Array, export
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from abcmb_cobaya.compiling.store import cached

Function = Callable[..., Sequence[Array]]


def remembered(
    function: Function, key: str, holds: Callable[[], bool], results: Sequence[Any], *arrays: Array
) -> Sequence[Array]:
    """`function(*arrays)`, whose `results` have these shapes and types. `key` must tell it from any other function.

    It is traced only if no process has done so before, or to be differentiated or batched. That happens late, and the
    user's code may by then read other data: `holds` says whether the key is still true.
    """
    shapes = tuple(jax.core.ShapedArray(result.shape, result.dtype) for result in results)
    return _primitive.bind(*arrays, function=function, key=key, holds=holds, shapes=shapes)


def _restored(*arrays: Array, function: Function, key: str, holds: Callable[[], bool], **_: Any) -> Sequence[Array]:
    shapes = [jax.ShapeDtypeStruct(array.shape, array.dtype) for array in arrays]

    def serialized() -> bytearray | None:
        try:
            return export.export(jax.jit(function))(*shapes).serialize() if holds() else None
        except (NotImplementedError, ValueError):  # it calls back, or calls a routine that JAX does not export
            return None
        except ImportError:  # JAX needs flatbuffers for this, which an install from before an update lacks
            return None

    text = cached("trace", f"{key}{shapes}", serialized)
    return list(function(*arrays) if text is None else export.deserialize(text).call(*arrays))


def _traced(*arrays: Array, function: Function, **_: Any) -> Sequence[Array]:
    return list(function(*arrays))


def _lower(context: Any, *values: Any, **settings: Any) -> Any:
    is_for_here = list(context.module_context.platforms) == [export.default_export_platform()]
    return mlir.lower_fun(_restored if is_for_here else _traced, multiple_results=True)(context, *values, **settings)


def _jvp(primals: tuple, tangents: tuple, *, function: Function, **_: Any) -> Any:
    moving = [i for i, tangent in enumerate(tangents) if not isinstance(tangent, ad.Zero)]

    def of_moving(*moved: Array) -> list[Array]:
        given = dict(zip(moving, moved, strict=True))
        return list(function(*(given.get(i, primal) for i, primal in enumerate(primals))))

    return jax.jvp(of_moving, [primals[i] for i in moving], [tangents[i] for i in moving])


def _batch(arrays: tuple, axes: tuple, *, function: Function, **_: Any) -> tuple:
    results = list(jax.vmap(function, tuple(axes))(*arrays))
    return results, [0] * len(results)


_primitive = Primitive("remembered")
_primitive.multiple_results = True
_primitive.def_impl(lambda *arrays, function, **_: jax.jit(function)(*arrays))
_primitive.def_abstract_eval(lambda *_, shapes, **__: shapes)
mlir.register_lowering(_primitive, _lower)
ad.primitive_jvps[_primitive] = _jvp
batching.primitive_batchers[_primitive] = _batch
