"""Drop repeated and trivial operations before they are differentiated.

Each equation asks anew for aH or x_e, and each formula carries K, wa or a running that may be a fixed zero. XLA merges
the repeats in a value, but not their cotangents, and it never drops a product with zero.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import JaxprEqn, Literal

Result = TypeVar("Result")

# A small jitted function stays whole, as JAX then differentiates it once for all its calls.
_KEPT_WHOLE = range(6, 100)  # operations
_IN_NUMPY: dict[str, Callable] = {
    **dict.fromkeys(("broadcast_in_dim", "reshape", "slice", "squeeze", "transpose"), np.asarray),
    **dict.fromkeys(("apart", "stop_gradient"), np.asarray),
    "abs": np.abs,
    "add": np.add,
    "exp": np.exp,
    "gt": np.greater,
    "log": np.log,
    "lt": np.less,
    "mul": np.multiply,
    "neg": np.negative,
    "sqrt": np.sqrt,
    "sub": np.subtract,
}
_NEUTRAL = {"add": (0, 0), "sub": (None, 0), "mul": (1, 1), "div": (None, 1)}  # as the first and the second operand
_EXACT_ZEROS = "exact_zeros"


def with_exact_zeros(function: Callable[..., Result]) -> Callable[..., Result]:
    """Once it is simplified, a fixed zero times anything is zero in this function, even times NaN."""

    @wraps(function)
    def scoped(*arguments: Any, **keywords: Any) -> Result:
        with jax.named_scope(_EXACT_ZEROS):
            return function(*arguments, **keywords)

    return scoped


@dataclass(eq=False)
class _Value:
    """An array. `uniform` is its one number, if it is a constant that has only one."""

    aval: Any
    array: Any = None
    uniform: np.ndarray | None = None

    def read(self) -> Any:
        if self.uniform is None:
            return self.array
        return jnp.broadcast_to(self.uniform, self.aval.shape) if self.aval.shape else self.uniform


@dataclass(frozen=True)
class _Step:
    operation: JaxprEqn
    inputs: list[_Value]
    outputs: list[_Value]


class _Program:
    """A flat list of steps, each of which is new."""

    def __init__(self) -> None:
        self._steps: dict[Hashable, _Step] = {}
        self._constants: dict[Hashable, _Value] = {}

    def add(self, closed: Any, arguments: Sequence[_Value], scopes: str = "") -> list[_Value]:
        """Append a closed jaxpr that is called within these named `scopes`, and give its results."""
        jaxpr = closed.jaxpr
        known = dict(zip(jaxpr.invars, arguments, strict=True))
        known |= {name: self._constant(name.aval, x) for name, x in zip(jaxpr.constvars, closed.consts, strict=True)}

        def value(name: Any) -> _Value:
            return self._constant(name.aval, name.val) if isinstance(name, Literal) else known[name]

        for operation in jaxpr.eqns:
            inputs, within = list(map(value, operation.invars)), f"{scopes}/{operation.source_info.name_stack}"
            if operation.primitive.name == "jit" and len(operation.params["jaxpr"].eqns) not in _KEPT_WHOLE:
                outputs = self.add(operation.params["jaxpr"], inputs, within)
            else:
                outputs = self._shortcut(operation, inputs, _EXACT_ZEROS in within) or self._once(operation, inputs)
            known.update(zip(operation.outvars, outputs, strict=True))
        return list(map(value, jaxpr.outvars))

    def run(self, results: Sequence[_Value]) -> list[Any]:
        """Take the steps that these values need."""
        wanted, needed = set(results), []
        for step in reversed(self._steps.values()):
            if step.operation.effects or not wanted.isdisjoint(step.outputs):
                wanted.update(step.inputs)
                needed.append(step)
        for step in reversed(needed):
            for output, array in zip(step.outputs, _apply(step), strict=True):
                output.array = array
        return [result.read() for result in results]

    def _constant(self, aval: Any, array: Any) -> _Value:
        if isinstance(array, jax.core.Tracer) or not isinstance(aval.dtype, np.dtype):
            return self._constants.setdefault(id(array), _Value(aval, array))
        numbers = np.asarray(array, aval.dtype)
        value = _Value(aval, array, uniform=None if numbers.ndim else numbers)
        return self._constants.setdefault((aval.shape, aval.dtype, numbers.tobytes()), value)

    def _once(self, operation: JaxprEqn, inputs: list[_Value]) -> list[_Value]:
        settings = tuple((name, _identity(setting)) for name, setting in operation.params.items())
        key = object() if operation.effects else (operation.primitive, *inputs, settings)
        step = _Step(operation, inputs, [_Value(name.aval) for name in operation.outvars])
        return self._steps.setdefault(key, step).outputs

    def _shortcut(self, operation: JaxprEqn, inputs: list[_Value], exact_zeros: bool) -> list[_Value] | None:
        """The result, if the constants among the inputs leave nothing to compute."""
        name, numbers = operation.primitive.name, [value.uniform for value in inputs]
        if all(number is None for number in numbers) or operation.params.get("out_dtype") is not None:
            return None
        if name == "select_n" and numbers[0] is not None and 0 <= numbers[0] < len(inputs) - 1:
            return [inputs[1 + int(numbers[0])]]
        aval: Any = operation.outvars[0].aval if operation.outvars else None
        if name == "convert_element_type" and np.can_cast(inputs[0].aval.dtype, aval.dtype):
            return [self._constant(aval, numbers[0])]
        if name in _IN_NUMPY and all(number is not None for number in numbers):
            with np.errstate(all="ignore"):
                return [self._constant(aval, _IN_NUMPY[name](*numbers))]
        if name == "mul" and exact_zeros and 0 in numbers:
            return [self._constant(aval, 0)]
        for neutral, number, other in zip(_NEUTRAL.get(name, ()), numbers, reversed(inputs), strict=False):
            if number is not None and number == neutral and _alike(other.aval, aval):
                return [other]
        return None


def _alike(first: Any, second: Any) -> bool:
    return (first.shape, first.dtype) == (second.shape, second.dtype)


def _identity(setting: Any) -> Hashable:
    try:
        hash(setting)
    except TypeError:
        return id(setting)
    return setting


def _apply(step: _Step) -> Sequence[Any]:
    primitive = step.operation.primitive
    arrays = [value.read() for value in step.inputs]
    with step.operation.ctx.manager:
        results = primitive.bind(*arrays, **primitive.get_bind_params(step.operation.params))
    return results if primitive.multiple_results else [results]


def simplified(function: Callable[[], Result]) -> Result:
    """`function()`, for use under `jit`."""
    kept = []

    def arrays() -> Any:
        results, others = eqx.partition(function(), eqx.is_array)
        kept.append(others)
        return results

    closed, shapes = jax.make_jaxpr(arrays, return_shape=True)()
    program = _Program()
    results = program.run(program.add(closed, []))
    return eqx.combine(jax.tree.unflatten(jax.tree.structure(shapes), map(jnp.asarray, results)), kept[0])
