"""One implicit step through linear equations, for many modes at once."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from jax import lax
from jaxtyping import Array, Float

from solver.numerics.kernels import row
from solver.perturbations.esdirk import FROM_LAST_STAGE, STAGES, mix
from solver.perturbations.products import Padded, Products
from solver.perturbations.stage import Matrices, Room, Stage, Vectors
from solver.perturbations.structure import Structure
from solver.perturbations.tails import Monomials

Stages = Float[Array, "stage variable *direction mode"]
State = tuple[Room, Vectors]  # after a step: its stages, the last of which is y, and that one's right-hand side
Forcing = tuple[Matrices, Padded]
NUMBERS: Any = np.arange(STAGES, dtype=np.int32)


class Step:
    """For the modes of `monomials`."""

    def __init__(self, structure: Structure, monomials: Monomials) -> None:
        self.stage, self.products = Stage(structure, monomials), Products(structure, monomials)
        self.evolves = structure.evolves[:, None].astype(float)

    def __call__(self, state: State, matrices: Matrices, forcing: Callable[[Array], Forcing] | None = None) -> State:
        """`forcing` gives, for the number of a stage, a product dA Y to add to its right-hand side."""

        def explicit(weights: Any, stages: Stages, earlier: int, last_rhs: Vectors) -> Vectors:
            evolves = self.evolves.reshape(-1, *(1,) * (last_rhs.ndim - 1))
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
            return (self.stage.solve(A, rhs, room, number), last_rhs), None

        return lax.scan(advance, state, (NUMBERS, matrices))[0]

    def _forced(self, number: Array, sides: list[Callable[[], Vectors]], dA: Matrices, Y: Padded) -> Vectors:
        """The diagonals are added within each branch, so that the stage's vectors pass through the cache only once."""
        diagonals = self.products.diagonals(dA)
        branches = [lambda side=side: self.products.add_diagonals(side(), diagonals, Y) for side in sides]
        return self.products.add_others(lax.switch(number, branches), dA, Y)

    def at_rest(self, y: Vectors) -> State:
        """Outside the horizon the first slope is of order (k tau)^2, and what leaving it out excites decays."""
        room = self.stage.room(y)
        return room._replace(stages=room.stages.at[-1].set(y)), y
