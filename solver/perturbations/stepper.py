"""Fixed implicit steps through linear equations for all modes at once, with their tangent and their adjoint."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from solver.numerics.kernels import add_rows, call, native_scan, row
from solver.perturbations.esdirk import FROM_LAST_STAGE, GAMMA, MIXING, STAGES, mix
from solver.perturbations.products import Padded, Products, padded
from solver.perturbations.stage import Matrices, Room, Stage, Vectors
from solver.perturbations.structure import Structure

Stages = Float[Array, "stage variable *direction mode"]
State = tuple[Room, Vectors]  # after a step: its stages, the last of which is y, and that one's right-hand side
Forcing = tuple[Matrices, Padded]
NUMBERS: Any = np.arange(STAGES, dtype=np.int32)


class Stepper:
    """Called with `Matrices` and the start [variable, mode], it gives [step, kept variable, mode] after each step."""

    def __init__(self, structure: Structure, u: Float[np.ndarray, " mode"], kept: Int[np.ndarray, " kept"]) -> None:
        self._stage, self._products, self.kept = Stage(structure, u), Products(structure, u), kept
        self._evolves = structure.evolves[:, None].astype(float)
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

    def _step(self, state: State, matrices: Matrices, forcing: Callable[[Array], Forcing] | None = None) -> State:
        """`forcing` gives, for the number of a stage, a product dA Y to add to its right-hand side."""

        def explicit(weights: Any, stages: Stages, earlier: int, last_rhs: Vectors) -> Vectors:
            evolves = self._evolves.reshape(-1, *(1,) * (last_rhs.ndim - 1))
            return evolves * mix(weights, [stages[-1], last_rhs, *stages[:earlier]])

        def advance(state: State, item: tuple[Array, Matrices]) -> tuple[State, None]:
            (room, last_rhs), (number, A) = state, item

            def renew(n: Array, old: Vectors) -> Vectors:
                return explicit(row(FROM_LAST_STAGE, n), room.stages, STAGES - 1, old)

            # One pass in the last stage and none before, since a `cond` would copy in every stage.
            last_rhs = lax.fori_loop(NUMBERS[-1], number + 1, renew, last_rhs)
            earlier = [partial(explicit, FROM_LAST_STAGE[n], room.stages, n, last_rhs) for n in range(STAGES - 1)]
            sides: list[Callable[[], Vectors]] = [*earlier, lambda: last_rhs]
            rhs = lax.switch(number, sides) if forcing is None else self._forced(number, sides, *forcing(number))
            return (self._stage.solve(A, rhs, room, number), last_rhs), None

        return lax.scan(advance, state, (NUMBERS, matrices))[0]

    def _forced(self, number: Array, sides: list[Callable[[], Vectors]], dA: Matrices, Y: Padded) -> Vectors:
        """The diagonals are added within each branch, so that the stage's vectors pass through the cache only once."""
        diagonals = self._products.diagonals(dA)
        branches = [lambda side=side: self._products.add_diagonals(side(), diagonals, Y) for side in sides]
        return self._products.add_others(lax.switch(number, branches), dA, Y)

    def _at_rest(self, y: Vectors) -> State:
        """Outside the horizon the first slope is of order (k tau)^2, and what leaving it out excites decays."""
        room = self._stage.room(y)
        return room._replace(stages=room.stages.at[-1].set(y)), y

    def _forward(self, keep_stages: bool, terms: Array, tables: Array, start: Array) -> list[Array]:
        def step(state: State, matrices: Matrices) -> tuple[State, list[Array]]:
            room, _ = state = self._step(state, matrices)
            return state, [room.stages[-1, self.kept], *([room.stages] if keep_stages else [])]

        return native_scan(step, self._at_rest(start), Matrices(terms, tables))[1]

    def _tangent(self, terms: Array, tables: Array, history: Array, *changes: Array) -> list[Array]:
        """The `changes` may have a first axis of directions. These then share each factorization."""
        of_terms, of_tables, of_start = changes
        has_directions = of_terms.ndim > terms.ndim
        if has_directions:
            of_terms, of_tables = (jnp.moveaxis(change, 0, 2) for change in (of_terms, of_tables))

        def behind_rows(array: Array) -> Array:
            return array.swapaxes(0, 1) if has_directions else array

        def step(state: State, inputs: tuple[Array, Matrices, Matrices], history: Array) -> tuple[State, list[Array]]:
            index, matrices, change = inputs

            def forcing(number: Array) -> Forcing:
                return Matrices(*(behind_rows(row(x, number)) for x in change)), _stage_of(history, index, number)

            room, _ = state = self._step(state, matrices, forcing)
            return state, [room.stages[-1, self.kept]]

        inputs = (np.arange(len(terms), dtype=np.int32), Matrices(terms, tables), Matrices(of_terms, of_tables))
        (result,) = native_scan(step, self._at_rest(behind_rows(of_start)), inputs, history)[1]
        return [jnp.moveaxis(result, 2, 0) if has_directions else result]

    def _adjoint(self, terms: Array, tables: Array, history: Array, cotangents: Array) -> list[Array]:
        """The state holds the cotangents of y and its slope, and in its room the multipliers of the stages."""

        def step(state: tuple[Vectors, Vectors, Room], inputs: tuple, history: Array) -> tuple[tuple, Matrices]:
            (y, slope, room), (index, matrices, cotangent) = state, inputs

            def gathered(known: int, multipliers: Stages) -> Vectors:
                """What the later right-hand sides pass back to y, the slope, or the stage `known` - 2."""
                first = max(known - 1, 0)
                later = [*multipliers[first:-1], multipliers[-1] - slope / GAMMA]
                return self._evolves * mix(MIXING[first:, known], later)

            def at_end(_: Stages) -> Vectors:
                return add_rows(y + slope / GAMMA, self.kept, cotangent)

            def retreat(room: Room, item: tuple[Array, Matrices]) -> tuple[Room, Matrices]:
                number, A = item
                seed = lax.switch(number, [*(partial(gathered, n + 2) for n in range(STAGES - 1)), at_end], room.stages)
                room = self._stage.solve(A, seed, room, number, transposed=True)
                return room, self._products.outer(row(room.stages, number), _stage_of(history, index, number))

            room, of_matrices = lax.scan(retreat, room, (NUMBERS, matrices), reverse=True)
            return (gathered(0, room.stages), gathered(1, room.stages), room), of_matrices

        zeros = jnp.zeros(history.shape[2:])
        inputs = (np.arange(len(terms), dtype=np.int32), Matrices(terms, tables), cotangents)
        (start, _, _), matrices = native_scan(
            step, (zeros, zeros, self._stage.room(zeros)), inputs, history, reverse=True
        )
        return [*matrices, start]


def _stage_of(history: Float[Array, "step stage variable mode"], step: Array, number: Array) -> Padded:
    """One at a time, as all stages of a step would push the others out of the cache."""
    return padded(row(lax.collapse(history, 0, 2), step * STAGES + number))
