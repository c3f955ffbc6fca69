"""LU factors of one sparse pattern for many modes at once, driven by tables of row operations.

The pattern is known before tracing, so the order of elimination is too. Each operation acts on whole rows [mode],
and the code that XLA compiles is the same few loops whatever the equations are.
"""

from collections.abc import Sequence

import numpy as np
from jax import Array, lax

from solver.numerics.kernels import add_to_row, row, update_rows, with_row

Entry = tuple[int, int]
Operation = tuple[int, int, int]  # the row and column of an entry, and its slot


class Elimination:
    """Writes a matrix as (D + L) D^-1 (D + U), in Markowitz's order and without pivoting.

    `entries` lists the diagonal of the `variables`, then the given pattern, then the places that elimination fills in.
    """

    def __init__(self, variables: Sequence[int], pattern: Sequence[Entry]) -> None:
        slots = {entry: None for entry in [*((i, i) for i in variables), *pattern]}
        right = {i: {b for a, b in slots if a == i != b} for i in variables}
        below = {j: {a for a, b in slots if b == j != a} for j in variables}
        updates: list[tuple[Entry, Entry]] = []
        reductions: list[tuple[Entry, int, int]] = []  # a row's entry under a pivot, and the span of its updates
        pivots, down, up = [], [], []
        while right:
            p = min(right, key=lambda i: (len(right[i]) * len(below[i]), -i))
            columns, rows = sorted(right.pop(p)), sorted(below.pop(p))
            pivots.append((variables.index(p), len(reductions), len(reductions) + len(rows)))
            for i in rows:
                reductions.append(((i, p), len(updates), len(updates) + len(columns)))
                updates += [((i, j), (p, j)) for j in columns]
            down += [(i, p) for i in rows]
            up += [(p, j) for j in columns]
            for i in rows:
                right[i] = (right[i] | set(columns)) - {i, p}
            for j in columns:
                below[j] = (below[j] | set(rows)) - {j, p}
        slots |= {target: None for target, _ in updates}
        self.entries = np.array(list(slots))
        self.slot = slot = {entry: index for index, entry in enumerate(slots)}
        self.variables = np.array(variables, np.uint32)
        self._pivots = _table(pivots, 3)
        self.pivots = self._pivots[:, 0]  # places among the variables, in the order of elimination
        self._reductions = _table([(slot[entry], *span) for entry, *span in reductions], 3)
        self._updates = _table([(slot[target], slot[source]) for target, source in updates], 2)
        lower, upper = ([(i, j, slot[i, j]) for i, j in part] for part in (down, up))
        self._sweeps = {
            False: self._sweep(lower, upper),
            True: self._sweep(*([(j, i, entry) for i, j, entry in part] for part in (upper, lower))),
        }

    def _sweep(self, lower: list[Operation], upper: list[Operation]) -> tuple[np.ndarray, np.ndarray]:
        """Each variable in turn, down and then up, with the span of the rows that it is taken from; and those rows."""
        turns: list[tuple] = []
        targets: list[tuple] = []
        for part, pivots in ((lower, self.pivots), (upper, self.pivots[::-1])):
            for pivot in pivots:
                own = [(i, entry) for i, j, entry in part if j == self.variables[pivot]]
                if own:
                    turns.append((self.variables[pivot], pivot, len(targets), len(targets) + len(own)))
                targets += own
        return _table(turns, 4), _table(targets, 2)

    def factor(self, matrix: Array) -> Array:
        """From the matrix [entry, mode] to its factors in the same places, with 1/D on the diagonal."""

        def eliminate(matrix: Array, pivot: Array) -> Array:
            slot, first, end = pivot
            reciprocal = 1 / row(matrix, slot)

            def reduce(index: Array, matrix: Array) -> Array:
                entry, first, end = row(self._reductions, index)
                multiple = -row(matrix, entry) * reciprocal

                def update(index: Array, matrix: Array) -> Array:
                    target, source = row(self._updates, index)
                    return add_to_row(matrix, target, multiple * row(matrix, source))

                return lax.fori_loop(first, end, update, matrix) if len(self._updates) else matrix

            matrix = lax.fori_loop(first, end, reduce, matrix) if len(self._reductions) else matrix
            return with_row(matrix, slot, reciprocal)

        return update_rows(eliminate, matrix, self._pivots)

    def solve(self, factors: Array, x: Array, into: Array, first: Array, transposed: bool = False) -> tuple:
        """Put each of our variables i in the row `first` + i of `into`. Gives that, and what is left of `x`."""
        turns, targets = self._sweeps[transposed]

        def take_turn(x: Array, turn: Array) -> Array:
            j, pivot, start, end = turn
            known = row(x, j) * row(factors, pivot)

            def substitute(index: Array, x: Array) -> Array:
                i, entry = row(targets, index)
                return add_to_row(x, i, -row(factors, entry) * known)

            return lax.fori_loop(start, end, substitute, x)

        def divide(into: Array, i: Array, pivot: Array) -> Array:
            return with_row(into, first + i, row(x, i) * row(factors, pivot))

        x = update_rows(take_turn, x, turns)
        return update_rows(divide, into, self.variables, np.arange(len(self.variables), dtype=np.uint32)), x


def _table(rows: list, width: int) -> np.ndarray:
    return np.array(rows, np.uint32).reshape(-1, width)
