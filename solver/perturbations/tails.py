"""The tails of the Boltzmann ladders, which are tridiagonal: Thomas's algorithm, for many modes at once.

Three quarters of the variables lie in tails. Their entries are never stored for each mode: an operation makes them
from a coefficient and a power of u as it goes. Each tail hangs from a root in the core, which `sparse` solves.
"""

from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from solver.numerics.kernels import add_to_row, row, update_rows, with_row

Rows = Float[Array, "row mode"]
Monomials = Float[Array | np.ndarray, "power mode"]  # of u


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
Item = TypeVar("Item")


class Links(NamedTuple):
    to_parent: Band
    from_parent: Band


class Bands(NamedTuple):
    own: Band  # in the variable's row and column
    from_parent: Band  # in its row, and the column of its neighbour towards the root
    to_parent: Band  # the transpose of that

    @property
    def transposed(self) -> "Bands":
        return Bands(self.own, self.to_parent, self.from_parent)


class Pairs(NamedTuple, Generic[Item]):
    """Something of each variable, for the one of a pair that is nearer the tip, and for the one nearer the root."""

    outer: Item
    inner: Item


class Tails:
    """Eliminates the tails from 1 - A, where `Bands` hold A.

    XLA copies a row before it uses it for another of the same array. So the variables go in pairs, whose two halves
    lie in different arrays. A tip that is left over pairs with itself.
    """

    def __init__(self, tails: list[list[int]], monomials: Monomials) -> None:
        self._variables = np.array([i for tail in tails for i in tail[:-1]], np.uint32)
        self._parents = np.array([i for tail in tails for i in tail[1:]], np.uint32)
        self.roots = np.array([tail[-1] for tail in tails], int)
        edges = np.cumsum([0, *(len(tail) - 1 for tail in tails)])
        self._tips, self._ends = edges[:-1], edges[1:] - 1  # places in the bands
        inner = np.array([i for tip, end in pairwise(edges) for i in range(end - 1, tip - 1, -2)[::-1]], int)
        self._places = Pairs(np.where(np.isin(inner, self._tips), inner, inner - 1), inner)
        self._pairs = np.arange(len(inner), dtype=np.uint32)
        self._last_pairs = self._pairs[np.searchsorted(inner, self._ends)]
        self._monomials = monomials

    def room(self, modes: int) -> Pairs[Rows]:
        """For 1/pivot of each variable."""
        return Pairs(*jnp.zeros((2, len(self._pairs), modes)))

    def inward(self, bands: Bands, inverse: Pairs[Rows], x: Rows, into: Rows, first: Array) -> tuple:
        """Fill in `inverse`, and carry the right-hand side `x` from the tips to the ends.

        That of an outer variable, over its pivot, goes to the rows of `into` that begin at `first`.
        """

        def carry(state: tuple, pair: Array, before: Array, at: tuple, own: Pairs[Band], below: Pairs[Links]) -> tuple:
            ((outer, inner), x, into), (child, i, j) = state, at
            outer = with_row(outer, pair, 1 / self._pivot(own.outer, below.outer, row(inner, before)))
            inner = with_row(inner, pair, 1 / self._pivot(own.inner, below.inner, row(outer, pair)))
            carried = row(x, i) + self._value(below.outer.to_parent) * row(inner, before) * row(x, child)
            into = with_row(into, first + i, row(outer, pair) * carried)
            x = add_to_row(x, j, self._value(below.inner.to_parent) * row(into, first + i))
            return Pairs(outer, inner), x, into

        outer, inner = self._places
        at = self._variables[np.roll(inner, 1)], self._variables[outer], self._variables[inner]
        own = Pairs(*(_take(bands.own, places) for places in self._places))
        below = Pairs(*(_links(bands, places - 1, ~np.isin(places, self._tips)) for places in self._places))
        return update_rows(carry, (inverse, x, into), self._pairs, np.roll(self._pairs, 1), at, own, below)

    def reduce(self, bands: Bands, inverse: Pairs[Rows], core: Rows, x: Rows, slots: np.ndarray) -> tuple[Rows, Rows]:
        """The core's matrix and right-hand side without the tails. The diagonal entries of the roots lie at `slots`."""

        def reduce_root(
            state: tuple[Rows, Rows], slot: Array, root: Array, end: Array, pair: Array, links: Links
        ) -> tuple:
            (core, x), share = state, self._value(links.to_parent) * row(inverse.inner, pair)
            return add_to_row(core, slot, -share * self._value(links.from_parent)), add_to_row(
                x, root, share * row(x, end)
            )

        at = slots.astype(np.uint32), self._parents[self._ends], self._variables[self._ends], self._last_pairs
        return update_rows(reduce_root, (core, x), *at, _links(bands, self._ends))

    def outward(self, bands: Bands, inverse: Pairs[Rows], x: Rows, into: Rows, first: Array) -> Rows:
        """Complete the solution in `into`, once its core is known."""

        def settle(state: tuple, pair: Array, i: Array, j: Array, parent: Array, down: Pairs[Band]) -> tuple:
            x, into = state
            x = add_to_row(x, j, self._value(down.inner) * row(into, first + parent))
            share = row(inverse.outer, pair) * self._value(down.outer) * row(inverse.inner, pair)
            into = add_to_row(into, first + i, share * row(x, j))
            return x, with_row(into, first + j, row(inverse.inner, pair) * row(x, j))

        outer, inner = self._places
        at = self._pairs, self._variables[outer], self._variables[inner], self._parents[inner]
        down = Pairs(*(_take(bands.from_parent, places) for places in self._places))
        return update_rows(settle, (x, into), *at, down, reverse=True)[1]

    def _pivot(self, own: Band, below: Links, inverse_below: Float[Array, " mode"]) -> Float[Array, " mode"]:
        return 1 - self._value(own) - self._value(below.to_parent) * self._value(below.from_parent) * inverse_below

    def _value(self, entry: Band) -> Float[Array, " mode"]:
        first, *others = (coefficient * row(self._monomials, power) for coefficient, power in entry)
        return sum(others, first)


def _take(band: Band, places: Int[np.ndarray, " place"]) -> Band:
    return [(coefficients[places], powers[places]) for coefficients, powers in band]


def _links(bands: Bands, places: Int[np.ndarray, " place"], exist: Bool[np.ndarray, " place"] | bool = True) -> Links:
    to_parent = [(coefficients * exist, powers) for coefficients, powers in _take(bands.to_parent, places)]
    return Links(to_parent, _take(bands.from_parent, places))
