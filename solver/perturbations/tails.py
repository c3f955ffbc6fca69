"""The tails of the Boltzmann ladders, which are tridiagonal: Thomas's algorithm, for many modes at once.

Three quarters of the variables lie in tails. Their entries are never stored for each mode: an operation makes them
from a coefficient and a power of u as it goes. Each tail hangs from a root in the core, which `sparse` solves.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Array, Bool, Float, Int

from solver.numerics.kernels import row, update_rows, with_row

Rows = Float[Array, "row mode"]


def find_tails(pattern: Bool[np.ndarray, "row column"], plain: Bool[np.ndarray, "row column"]) -> list[list[int]]:
    """The variables of each tail, from its tip to its root. Only `plain` entries may lie in one."""
    neighbours = [set(np.flatnonzero(links).tolist()) - {i} for i, links in enumerate(pattern | pattern.T)]
    tails, taken = [], set()
    for tip in reversed(range(len(pattern))):
        tail = [tip]
        while tail[-1] not in taken and len(further := neighbours[tail[-1]] - set(tail[-2:-1])) == 1:
            here, parent = tail[-1], further.pop()
            if not (plain[here, here] and plain[here, parent] and plain[parent, here]):
                break
            tail.append(parent)
        if len(tail) > 1:
            tails.append(tail)
            taken |= set(tail)
    return tails


# One entry for each variable of the tails: a sum of coefficients times monomials, which are rows of a table.
Band = list[tuple[Float[Array, " variable"], Int[np.ndarray, " variable"]]]
Links = tuple[Band, Band]  # to the parent, and from it


class Bands(NamedTuple):
    own: Band  # in the variable's row and column
    from_parent: Band  # in its row, and the column of its neighbour towards the root
    to_parent: Band  # the transpose of that

    @property
    def transposed(self) -> "Bands":
        return Bands(self.own, self.to_parent, self.from_parent)


class Tails:
    """Eliminates the tails from 1 - A, where `Bands` hold A."""

    def __init__(self, tails: list[list[int]], monomials: Float[np.ndarray, "power mode"]) -> None:
        self.variables = np.array([i for tail in tails for i in tail[:-1]], np.uint32)
        self.parents = np.array([i for tail in tails for i in tail[1:]], np.uint32)
        self.roots = np.array([tail[-1] for tail in tails], int)
        self._last = np.cumsum([len(tail) - 1 for tail in tails], dtype=int) - 1  # the places next to the roots
        self._places = np.arange(len(self.variables), dtype=np.uint32)
        self._monomials = monomials

    def inward(self, bands: Bands, inverse: Rows, x: Rows) -> tuple[Rows, Rows]:
        """1/pivot of each variable in place of `inverse`, and the right-hand side `x` carried from tips to roots."""

        def carry(state: tuple[Rows, Rows], places: tuple[Array, ...], own: Band, below: Links, up: Band) -> tuple:
            (inverse, x), (place, child, i, parent) = state, places
            pivot = 1 - self._value(own) - self._passed_on(below, row(inverse, child))
            inverse = with_row(inverse, place, 1 / pivot)
            return inverse, with_row(x, parent, row(x, parent) + self._value(up) * row(inverse, place) * row(x, i))

        children = np.roll(self._places, 1)
        to_parent, from_parent = _links(bands, children)
        has_child = ~np.isin(children, self._last)
        below = [(coefficients * has_child, powers) for coefficients, powers in to_parent], from_parent
        places = (self._places, children, self.variables, self.parents)
        return update_rows(carry, (inverse, x), places, bands.own, below, bands.to_parent)

    def reduce(self, bands: Bands, inverse: Rows, core: Rows, slots: Int[np.ndarray, " tail"]) -> Rows:
        """The core's matrix without the tails. The diagonal entries of their roots lie at `slots`."""

        def reduce_root(core: Rows, slot: Array, place: Array, below: Links) -> Rows:
            return with_row(core, slot, row(core, slot) - self._passed_on(below, row(inverse, place)))

        ends = self._places[self._last]
        return update_rows(reduce_root, core, slots.astype(np.uint32), ends, _links(bands, ends))

    def outward(self, bands: Bands, inverse: Rows, x: Rows, into: Rows, first: Array) -> Rows:
        """Complete a solution whose core is known. It lies in `into`, from the row `first` on."""

        def settle(into: Rows, place: Array, i: Array, parent: Array, band: Band) -> Rows:
            inherited = self._value(band) * row(into, first + parent)
            return with_row(into, first + i, row(inverse, place) * (row(x, i) + inherited))

        return update_rows(settle, into, self._places, self.variables, self.parents, bands.from_parent, reverse=True)

    def _passed_on(self, links: Links, inverse: Float[Array, " mode"]) -> Float[Array, " mode"]:
        return self._value(links[0]) * self._value(links[1]) * inverse

    def _value(self, entry: Band) -> Float[Array, " mode"]:
        first, *others = (coefficient * row(self._monomials, power) for coefficient, power in entry)
        return sum(others, first)


def _links(bands: Bands, places: Int[np.ndarray, " place"]) -> Links:
    def take(band: Band) -> Band:
        return [(coefficients[places], powers[places]) for coefficients, powers in band]

    return take(bands.to_parent), take(bands.from_parent)
