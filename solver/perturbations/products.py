"""Products with the matrix of a stage, which only derivatives need.

Most terms belong to ladders, and lie on a few diagonals with one power of u each. All diagonals take one pass over the
rows. The other terms take one row at a time.
"""

from collections import Counter
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from solver.numerics.kernels import add_rows, add_to_row, row, update_rows
from solver.perturbations.stage import Matrices, Vectors
from solver.perturbations.structure import Structure
from solver.perturbations.tails import Monomials

LEAST_FILLED = 0.2  # of a diagonal that is worth its part of that pass

Padded = Float[Array, "variable+2 mode"]  # with a row of zeros at each end


class _Diagonal(NamedTuple):
    columns: slice  # in a `Padded`
    monomial: Float[Array | np.ndarray, " mode"]
    terms: Int[np.ndarray, " variable"]  # -1 in a row that has none


def padded(y: Float[Array, "variable mode"]) -> Padded:
    return jnp.pad(y, ((1, 1), (0, 0)))


class Products:
    """For the modes of `monomials`. If x has an axis of directions, then so has each entry of A."""

    def __init__(self, structure: Structure, monomials: Monomials) -> None:
        terms, monomial, size = structure.terms, structure.monomial, len(structure.evolves)
        self._monomials = monomials
        self._present, self._tabulated = terms.present, (structure.tabulated + np.array([0, 1])).T

        offset, left = terms.column - terms.row, terms.present.copy()
        near = terms.present & (abs(offset) <= 1)
        self._diagonals = []
        for (shift, power), count in Counter(zip(offset[near], monomial[near], strict=True)).items():
            if count >= LEAST_FILLED * size:
                members = np.flatnonzero(near & (offset == shift) & (monomial == power))
                by_row = np.full(size, -1)
                by_row[terms.row[members]], left[members] = members, False
                self._diagonals.append(_Diagonal(slice(1 + shift, 1 + shift + size), self._monomials[power], by_row))
        self._others = np.flatnonzero(left)
        self._places = tuple(x[left].astype(np.uint32) for x in (terms.row, terms.column + 1, monomial))
        listed = np.concatenate([self._others, *(diagonal.terms for diagonal in self._diagonals)])
        self._order = (listed == np.arange(len(offset))[:, None]).argmax(1)

    def diagonals(self, A: Matrices) -> list[Float[Array, "variable *direction 1"]]:
        """Their coefficients."""
        return [(A.terms[terms].T * (terms >= 0)).T[..., None] for _, _, terms in self._diagonals]

    def add_diagonals(self, x: Vectors, coefficients: list[Array], y: Padded) -> Vectors:
        """x + A y, for the terms on `diagonals`."""
        for (columns, monomial, _), coefficient in zip(self._diagonals, coefficients, strict=True):
            x += coefficient * _beside(x, monomial * y[columns])
        return x

    def add_others(self, x: Vectors, A: Matrices, y: Padded) -> Vectors:
        """The same for the rest of A."""

        def add(x: Vectors, i: Array, j: Array, monomial: Array, coefficient: Array) -> Vectors:
            return add_to_row(x, i, coefficient[..., None] * (row(self._monomials, monomial) * row(y, j)))

        x = update_rows(add, x, *self._places, A.terms[self._others])
        rows, columns = self._tabulated
        return add_rows(x, rows, A.tables * _beside(x, y[columns]))

    def outer(self, x: Vectors, y: Padded) -> Matrices:
        """The derivative of x . A y, summed over the modes, by A."""

        def weigh(places: tuple[Array, ...]) -> Array:
            i, j, monomial = places
            return (row(x, i) * row(self._monomials, monomial) * row(y, j)).sum()

        on_diagonals = [(x * monomial * y[columns]).sum(1) for columns, monomial, _ in self._diagonals]
        terms = jnp.concatenate([lax.map(weigh, self._places), *on_diagonals])[self._order] * self._present
        rows, columns = self._tabulated
        return Matrices(terms, x[rows] * y[columns])


def _beside(x: Vectors, rows: Float[Array, "row mode"]) -> Array:
    """`rows`, shaped to broadcast over the directions of x."""
    return jnp.expand_dims(rows, range(1, x.ndim - 1))
