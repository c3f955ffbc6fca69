"""A way to keep two kernels apart."""

import jax
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir


def apart(array: Array) -> Array:
    """The same array, computed once and stored. So are its tangent and its cotangent.

    XLA would merge its formula into each reader, and at times work it out anew for each element of a larger array.
    """
    return _primitive.bind(array)


def _through_call(array: Array) -> Array:
    """On a CPU, JAX's own barrier is gone before kernels are formed. A call that stays a call is not."""
    return set_xla_metadata(jax.jit(lax.optimization_barrier)(array), inlineable="false")


_primitive = Primitive("apart")
_primitive.def_impl(lambda array: array)
_primitive.def_abstract_eval(lambda array: array)
mlir.register_lowering(_primitive, lambda _, array: [array])
mlir.register_lowering(_primitive, mlir.lower_fun(_through_call, multiple_results=False), platform="cpu")
ad.deflinear2(_primitive, lambda cotangent, _: [apart(cotangent)])
batching.defvectorized(_primitive)
