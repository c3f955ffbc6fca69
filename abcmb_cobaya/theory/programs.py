"""The stages of a `PureTheory` as compiled programs, with few buffers in and out, since each one costs a call time."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree

from abcmb_cobaya.compiling.simplify import simplified
from abcmb_cobaya.compiling.store import Program, cached_program
from abcmb_cobaya.theory.pure import Arrays, PureTheory, check_finite
from abcmb_cobaya.theory.rejections import Warnings
from abcmb_cobaya.translation import numbers
from solver.errors import Caution, PointError, SetupError, Status

_SMALL = 4096  # arrays of up to this many numbers travel between the stages in one buffer


@dataclass(frozen=True)
class Layout:
    """How to read one flat result: the outcome of each check, the numbers that their reasons quote, the arrays."""

    reasons: tuple[tuple[str, int], ...]
    shapes: tuple[tuple[str, tuple[int, ...]], ...]

    @staticmethod
    def flatten(arrays: Arrays, status: Status) -> tuple[Array, "Layout"]:
        parts = [*status.passed, *(value for values in status.values for value in values), *arrays.values()]
        reasons = tuple(zip(status.reasons, map(len, status.values), strict=True))
        layout = Layout(reasons, tuple((key, values.shape) for key, values in arrays.items()))
        return jnp.concatenate([jnp.ravel(part).astype(float) for part in parts]), layout

    def failures(self, flat: np.ndarray) -> list[tuple[str, list[float]]]:
        """The template and the values of each check that failed."""
        found = []
        for failed in np.flatnonzero(flat[: len(self.reasons)] == 0):
            start = len(self.reasons) + sum(count for _, count in self.reasons[:failed])
            reason, count = self.reasons[failed]
            found.append((reason, flat[start : start + count].tolist()))
        return found

    def read(self, flat: np.ndarray) -> dict[str, np.ndarray]:
        arrays, end = {}, len(flat)
        for key, shape in reversed(self.shapes):
            size = math.prod(shape)
            arrays[key], end = flat[end - size : end].reshape(shape), end - size
        return arrays


def _bundle(tree: Any) -> tuple[list[Array], Callable[[list[Array]], Any]]:
    """A few buffers that hold a pytree, and the function that rebuilds it."""
    arrays, rest = eqx.partition(tree, eqx.is_array)
    small, large = eqx.partition(arrays, lambda leaf: leaf.size <= _SMALL)
    (flat, unravel), (leaves, structure) = ravel_pytree(small), jax.tree.flatten(large)
    return [flat, *leaves], lambda buffers: eqx.combine(
        unravel(buffers[0]), jax.tree.unflatten(structure, buffers[1:]), rest
    )


def program_key(pure: PureTheory) -> str | None:
    """All that decides what a theory traces to, besides our code. None if it holds code of the user's."""
    translation, options = pure.translation, dict(pure.model.options)
    ours = all(kind.__module__.startswith("solver.") for kind in translation.species)
    if not ours or options["scalar_power"] or options["adjoint"]:
        return None
    choices = {name: value for name, value in vars(translation).items() if name != "fixed"}
    shapes = [(table.shape, table.dtype) for table in jax.tree.leaves(pure) if eqx.is_array(table)]
    return repr((options, choices, sorted(translation.fixed), pure.request, pure.slow_names, pure.fast_names, shapes))


def _fast_label(power: tuple | None) -> tuple:
    return "the spectra", power and len(power[0])


class Programs:
    """Each program is compiled, or loaded from disk, at its first call. Inputs and results are NumPy."""

    def __init__(self, pure: PureTheory, announce: Callable[[str], None]) -> None:
        self.pure, self._announce = pure, announce
        self.warnings = Warnings()
        self.has_fast_stage, self._slow_names = pure.has_fast_stage, pure.slow_names
        self._slow_label = ("the perturbations" if pure.needs_perturbations else "the background",)
        arrays, self._static = eqx.partition(pure, eqx.is_array)
        leaves, self._structure = jax.tree.flatten(arrays)
        self._tables = jax.device_put(leaves)
        self._compiled: dict[tuple, tuple[Program, Layout]] = {}
        self._rebuild: Callable | None = None
        self._buffers: list[jax.ShapeDtypeStruct] | None = None  # both are known once the slow stage is traced
        self._shapes = {name: pure.translation.shape(name) for name in (*pure.slow_names, *pure.fast_names)}
        self._shapes |= {name: value.shape for name, value in pure.translation.fixed.items() if name in self._shapes}

    def _vector(self, names: Sequence[str], inputs: Mapping[str, Any]) -> np.ndarray:
        values: list[float] = []
        for name in names:
            value, shape = inputs[name], self._shapes[name]
            if shape or not isinstance(value, float):
                if (array := numbers(name, value)).shape not in ((), shape):
                    raise SetupError(f"'{name}' has {array.size} values, but this model takes {math.prod(shape)}.")
                values += np.broadcast_to(array, shape).ravel().tolist()
            else:
                values.append(value)
        return np.array(values, dtype=float)

    def _arguments(self, tables: list[Array], names: Sequence[str], vector: Array) -> tuple[PureTheory, Arrays]:
        inputs, start = {}, 0
        for name in names:
            size = math.prod(self._shapes[name])
            inputs[name], start = vector[start : start + size].reshape(self._shapes[name]), start + size
        return eqx.combine(jax.tree.unflatten(self._structure, tables), self._static), inputs

    def _blank(self, names: Sequence[str]) -> np.ndarray:
        return np.zeros(sum(math.prod(self._shapes[name]) for name in names))

    def _program(self, label: tuple, stage: Callable, *arguments: Any, ahead: bool = False) -> tuple[Program, Layout]:
        """`stage` gives arrays, a status, and buffers that stay on the device."""
        if label not in self._compiled:
            layouts = []

            def program(*traced: Any) -> tuple[Array, list[Array]]:
                arrays, status, buffers = simplified(lambda: stage(*traced))
                flat, layout = Layout.flatten(arrays, status)
                layouts.append(layout)
                return flat, buffers

            def lower() -> tuple[Any, Layout]:
                # With unused arguments kept, the program's text tells its signature, and can serve as its key.
                return jax.jit(program, keep_unused=True).lower(self._tables, *arguments), layouts[0]

            key = program_key(self.pure)
            self._compiled[label] = cached_program(
                key and f"{label}{key}", lower, lambda: self._announce(label[0]), ahead
            )
        return self._compiled[label]

    def prepare(self, power: tuple | None) -> list[Program]:
        """Start to compile both stages, so that neither waits for the other."""
        self._program(self._slow_label, self._slow, self._blank(self._slow_names), ahead=self.has_fast_stage)
        if self.has_fast_stage and self._buffers is not None:
            arguments = self._buffers, self._blank(self.pure.fast_names), power
            self._program(_fast_label(power), self._fast, *arguments, ahead=True)
        return [program for program, _ in self._compiled.values()]

    def _run(self, label: tuple, stage: Callable, *arguments: Any) -> tuple[dict[str, np.ndarray], list[Array]]:
        compiled, layout = self._program(label, stage, *arguments)
        result, buffers = compiled(self._tables, *arguments)
        flat = np.asarray(result)
        failures = layout.failures(flat)
        for template, values in failures:
            if not isinstance(template, Caution):
                raise PointError(template.format(*values), template)
        for template, values in failures:
            self.warnings.record(template, values)
        return layout.read(flat), buffers

    def _slow(self, tables: list[Array], vector: Array) -> tuple[Arrays, Status, list[Array]]:
        pure, inputs = self._arguments(tables, self.pure.slow_names, vector)
        state = pure.slow(inputs)
        buffers, self._rebuild = _bundle(state.solution if pure.has_fast_stage else None)
        self._buffers = [jax.ShapeDtypeStruct(buffer.shape, buffer.dtype) for buffer in buffers]
        return state.arrays, state.status, buffers

    def slow(self, inputs: Mapping[str, Any]) -> tuple[dict[str, np.ndarray], list[Array]]:
        """The arrays of the slow stage, and the buffers that the fast one starts from."""
        return self._run(self._slow_label, self._slow, self._vector(self._slow_names, inputs))

    def _fast(self, tables: list[Array], buffers: list[Array], vector: Array, power: Any) -> tuple:
        if self._rebuild is None:  # the slow stage came from disk, so the form of its result is not known yet
            jax.eval_shape(self._slow, tables, self._blank(self._slow_names))
        assert self._rebuild
        pure, inputs = self._arguments(tables, self.pure.fast_names, vector)
        return *pure.fast_part(self._rebuild(buffers), inputs, power), []

    def fast(self, buffers: list[Array], inputs: Mapping[str, Any], power: tuple | None) -> dict[str, np.ndarray]:
        return self._run(_fast_label(power), self._fast, buffers, self._vector(self.pure.fast_names, inputs), power)[0]

    def jacobian(self, inputs: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, dict[str, np.ndarray]]:
        """By name, the derivatives of the arrays."""
        given = (*self.pure.slow_names, *self.pure.fast_names)

        def stage(tables: list[Array], vector: Array) -> tuple[Arrays, Status, list]:
            pure, point = self._arguments(tables, given, vector)
            products, slopes = pure.jacobian(point, names)
            stacked = {key: jnp.stack([slopes[name][key] for name in names]) for key in products.arrays}
            return stacked, check_finite(stacked, "The gradient of "), []

        stacked, _ = self._run(("the gradients", names), stage, self._vector(given, inputs))
        return {name: {key: values[i] for key, values in stacked.items()} for i, name in enumerate(names)}
