"""The linear algebra of one implicit stage on a CPU, for many modes at once."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from solver.numerics.kernels import add_rows
from solver.perturbations.esdirk import STAGES
from solver.perturbations.structure import Structure
from solver.perturbations.tails import Bands, Monomials, Pairs, Tails

Vectors = Float[Array, "variable *direction mode"]  # tangents come in several directions at once


class Matrices(NamedTuple):
    """A: GAMMA times the matrix of the equations, per step. Any leading axes are those of steps and stages."""

    terms: Float[Array, "... term"]  # each multiplies a power of u
    tables: Float[Array, "... tabulated mode"]


class Room(NamedTuple):
    """Memory that each step writes over."""

    stages: Float[Array, "stage variable *direction mode"]
    inverse: Pairs[Float[Array, "pair mode"]]  # of the tails' pivots


class Stage:
    """For the modes of `monomials`, solves (1 - A) y = x, where the 1 is left out in the rows of constraints."""

    def __init__(self, structure: Structure, monomials: Monomials) -> None:
        self._structure, self._monomials, self._monomial = structure, monomials, structure.monomial
        self._tails = Tails(structure.tails, self._monomials)

    def room(self, like: Vectors) -> Room:
        return Room(jnp.zeros((STAGES, *like.shape)), self._tails.room(like.shape[-1]))

    def solve(self, A: Matrices, x: Vectors, room: Room, number: Array, transposed: bool = False) -> Room:
        """The solution takes the place of the stage `number`."""
        structure, core, tails = self._structure, self._structure.core, self._tails
        bands = Bands(*([(A.terms[term], self._monomial[term]) for term in band] for band in structure.bands))
        bands = bands.transposed if transposed else bands
        rows, first = room.stages.reshape(-1, *x.shape[1:]), number.astype(np.uint32) * len(x)
        inverse, x, rows = tails.inward(bands, room.inverse, x, rows, first)
        slots = np.searchsorted(core.variables, tails.roots)
        matrix, x = tails.reduce(bands, inverse, self._core_matrix(A, number), x, slots)
        rows, x = core.solve(core.factor(matrix), x, rows, first, transposed)
        return Room(tails.outward(bands, inverse, x, rows, first).reshape(room.stages.shape), inverse)

    def _core_matrix(self, A: Matrices, number: Array) -> Float[Array, "entry mode"]:
        structure, core, terms = self._structure, self._structure.core, self._structure.terms
        # Zero, but XLA cannot tell. With fixed indices it would store, and then read, a row for each entry.
        unknown = number.astype(np.uint32) // STAGES

        def values(part: slice) -> Array:
            monomials = jnp.asarray(self._monomials).at[self._monomial[part] + unknown].get(mode="promise_in_bounds")
            return -A.terms[part, None] * monomials

        def slots(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            return np.array([core.slot[entry] for entry in zip(rows, columns, strict=True)], int)

        rows, columns = core.entries.T
        matrix = ((rows == columns) & structure.evolves[rows])[:, None] + values(structure.firsts)
        seconds = structure.seconds
        matrix = add_rows(matrix, slots(terms.row[seconds], terms.column[seconds]), values(seconds))
        return add_rows(matrix, slots(*structure.tabulated.T), -A.tables)
