"""Fixed implicit steps through linear equations for all modes at once, with their tangent and their adjoint."""

import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from solver.numerics.compiler import LANES
from solver.numerics.kernels import add_rows, call, native_scan, row, update_rows
from solver.perturbations.esdirk import GAMMA, MIXING, STAGES, mix
from solver.perturbations.products import Padded, padded
from solver.perturbations.stage import Matrices, Room, Vectors
from solver.perturbations.step import NUMBERS, Forcing, Stages, State, Step
from solver.perturbations.structure import Structure

CACHED_NUMBERS = 2**17  # a megabyte, about what a core's own cache holds
LEAST_BLOCK = 24  # modes; with fewer, each costs more


class Stepper:
    """Called with `Matrices` and the start [variable, mode], it gives [step, kept variable, mode] after each step."""

    def __init__(self, structure: Structure, u: Float[np.ndarray, " mode"], kept: Int[np.ndarray, " kept"]) -> None:
        self._structure, self._monomials, self.kept = structure, structure.monomials(u), kept
        self._step = Step(structure, self._monomials)
        value, stages = (jax.jit(partial(self._forward, keep)) for keep in (False, True))
        tangent, adjoint = jax.jit(self._tangent), jax.jit(self._adjoint)

        @jax.custom_jvp
        def evolve(*arrays: Array) -> Array:
            return call(value, arrays)[0]

        @evolve.defjvp
        def _(arrays: tuple[Array, ...], changes: tuple[Array, ...]) -> tuple[Array, Array]:
            result, history = call(stages, arrays)
            return result, call(tangent, (*arrays[:2], history), changes, adjoint, batches=True)[0]

        self._evolve = evolve

    def __call__(self, matrices: Matrices, start: Vectors) -> Float[Array, "step kept mode"]:
        return self._evolve(*matrices, start)

    def _forward(self, keep_stages: bool, terms: Array, tables: Array, start: Array) -> list[Array]:
        def step(state: State, matrices: Matrices) -> tuple[State, list[Array]]:
            room, _ = state = self._step(state, matrices)
            return state, [room.stages[-1, self.kept], *([room.stages] if keep_stages else [])]

        return native_scan(step, self._step.at_rest(start), Matrices(terms, tables))[1]

    def _tangent(self, terms: Array, tables: Array, history: Array, *changes: Array) -> list[Array]:
        """The `changes` may have a first axis of directions. These then share each factorization."""
        of_terms, of_tables, of_start = changes
        A = Matrices(terms, tables)
        if of_terms.ndim == terms.ndim:
            return [self._block_tangent(A, history, Matrices(of_terms, of_tables), of_start)]
        dA, of_start = Matrices(jnp.moveaxis(of_terms, 0, 2), jnp.moveaxis(of_tables, 0, 2)), of_start.swapaxes(0, 1)
        firsts, width = _blocks(of_start.shape)
        if len(firsts) == 1:
            return [jnp.moveaxis(self._block_tangent(A, history, dA, of_start), 2, 0)]

        def fill(result: Array, first: Array) -> Array:
            own = partial(lax.dynamic_slice_in_dim, start_index=first, slice_size=width, axis=-1)
            own_A, own_dA = (matrices._replace(tables=own(matrices.tables)) for matrices in (A, dA))
            block = self._block_tangent(own_A, history, own_dA, own(of_start), first, own(self._monomials))
            return lax.dynamic_update_slice_in_dim(result, block, first, -1)

        blank = jnp.zeros((len(terms), len(self.kept), *of_start.shape[1:]))
        return [jnp.moveaxis(update_rows(fill, blank, firsts), 2, 0)]

    def _block_tangent(self, A: Matrices, history: Array, dA: Matrices, of_start: Vectors, *block: Array) -> Array:
        """`block` is the place of its first mode in `history`, and its monomials. By default it has all modes."""

        def behind_rows(array: Array) -> Array:
            return array.swapaxes(0, 1) if of_start.ndim > 2 else array

        def step(state: State, inputs: tuple, history: Array, first: Array | int = 0, *monomials: Array) -> tuple:
            index, matrices, change = inputs

            def forcing(number: Array) -> Forcing:
                known = _stage_of(history, index, number, first, of_start.shape[-1])
                return Matrices(*(behind_rows(row(x, number)) for x in change)), known

            advance = Step(self._structure, *monomials) if monomials else self._step
            room, _ = state = advance(state, matrices, forcing)
            return state, [room.stages[-1, self.kept]]

        inputs = (np.arange(len(A.terms), dtype=np.int32), A, dA)
        return native_scan(step, self._step.at_rest(of_start), inputs, history, *block)[1][0]

    def _adjoint(self, terms: Array, tables: Array, history: Array, cotangents: Array) -> list[Array]:
        """The state holds the cotangents of y and its slope, and in its room the multipliers of the stages."""

        def step(state: tuple[Vectors, Vectors, Room], inputs: tuple, history: Array) -> tuple[tuple, Matrices]:
            (y, slope, room), (index, matrices, cotangent) = state, inputs

            def gathered(known: int, multipliers: Stages) -> Vectors:
                """What the later right-hand sides pass back to y, the slope, or the stage `known` - 2."""
                first = max(known - 1, 0)
                later = [*multipliers[first:-1], multipliers[-1] - slope / GAMMA]
                return self._step.evolves * mix(MIXING[first:, known], later)

            def at_end(_: Stages) -> Vectors:
                return add_rows(y + slope / GAMMA, self.kept, cotangent)

            def retreat(room: Room, item: tuple[Array, Matrices]) -> tuple[Room, Matrices]:
                number, A = item
                seed = lax.switch(number, [*(partial(gathered, n + 2) for n in range(STAGES - 1)), at_end], room.stages)
                room = self._step.stage.solve(A, seed, room, number, transposed=True)
                known = _stage_of(history, index, number, 0, history.shape[-1])
                return room, self._step.products.outer(row(room.stages, number), known)

            room, of_matrices = lax.scan(retreat, room, (NUMBERS, matrices), reverse=True)
            return (gathered(0, room.stages), gathered(1, room.stages), room), of_matrices

        zeros = jnp.zeros(history.shape[2:])
        inputs = (np.arange(len(terms), dtype=np.int32), Matrices(terms, tables), cotangents)
        (start, _, _), matrices = native_scan(
            step, (zeros, zeros, self._step.stage.room(zeros)), inputs, history, reverse=True
        )
        return [*matrices, start]


def _blocks(shape: tuple[int, ...]) -> tuple[Int[np.ndarray, " block"], int]:
    """The first modes and the width of blocks whose stages fit in the cache. The last may overlap the one before."""
    modes = shape[-1]
    count = max(1, min(math.ceil(STAGES * math.prod(shape) / CACHED_NUMBERS), modes // LEAST_BLOCK))
    width = min(modes, LANES * math.ceil(modes / count / LANES))
    return np.minimum(np.arange(0, modes, width, dtype=np.int32), modes - width), width


def _stage_of(
    history: Float[Array, "step stage variable mode"], step: Array, number: Array, first: Array | int, width: int
) -> Padded:
    """One at a time, as all stages of a step would push the others out of the cache."""
    stage = row(lax.collapse(history, 0, 2), step * STAGES + number)
    return padded(lax.dynamic_slice_in_dim(stage, first, width, 1, allow_negative_indices=False))
