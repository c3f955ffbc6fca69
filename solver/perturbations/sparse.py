"""LU factors of one sparse pattern for many modes at once, driven by tables of row operations.

The pattern is known before tracing, so the order of elimination is too. Each operation acts on whole rows [mode],
and the code that XLA compiles is the same few loops whatever the equations are.
"""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from solver.numerics.kernels import row, with_row

Entry = tuple[int, int]


class Elimination:
    """Writes a matrix as (D + L) D^-1 (D + U), in Markowitz's order and without pivoting.

    `entries` lists the diagonal, then the given pattern, then the places that elimination fills in.
    """

    def __init__(self, size: int, pattern: Sequence[Entry]) -> None:
        slots = {entry: None for entry in [*((i, i) for i in range(size)), *pattern]}
        self.given = len(slots)
        right = {i: {b for a, b in slots if a == i != b} for i in range(size)}
        below = {j: {a for a, b in slots if b == j != a} for j in range(size)}
        updates: list[tuple[Entry, Entry, Entry]] = []
        pivots, down, up = [], [], []
        while right:
            p = min(right, key=lambda i: (len(right[i]) * len(below[i]), -i))
            columns, rows = sorted(right.pop(p)), sorted(below.pop(p))
            start = len(updates)
            updates += [((i, j), (i, p), (p, j)) for i in rows for j in columns]
            pivots.append((p, start, len(updates)))
            down += [(i, p) for i in rows]
            up += [(p, j) for j in columns]
            for i in rows:
                right[i] = (right[i] | set(columns)) - {i, p}
            for j in columns:
                below[j] = (below[j] | set(rows)) - {j, p}
        slots |= {update[0]: None for update in updates}
        self.entries = np.array(list(slots))
        self.slot = {entry: index for index, entry in enumerate(slots)}
        self.size = size
        self._pivots = np.array(pivots, np.uint32)
        self._updates = np.array([[self.slot[entry] for entry in update] for update in updates], np.uint32)
        self._sweep = np.array([(i, self.slot[i, j], j) for i, j in down + up[::-1]], np.uint32)

    def factor(self, matrix: Array) -> tuple[Array, Array]:
        """From the matrix [entry, mode] to its factors [entry, mode] and 1/D [variable, mode]."""
        updates = jnp.asarray(self._updates)

        def eliminate(state: tuple[Array, Array], pivot: Array) -> tuple[tuple[Array, Array], None]:
            matrix, inverse = state
            reciprocal = 1 / row(matrix, pivot[0])

            def update(index: Array, matrix: Array) -> Array:
                target, left, right = row(updates, index)
                return with_row(
                    matrix, target, row(matrix, target) - row(matrix, left) * reciprocal * row(matrix, right)
                )

            return (lax.fori_loop(pivot[1], pivot[2], update, matrix), with_row(inverse, pivot[0], reciprocal)), None

        return lax.scan(eliminate, (matrix, matrix[: self.size]), jnp.asarray(self._pivots))[0]

    def solve(self, factors: tuple[Array, Array], x: Array, transposed: bool = False) -> Array:
        """The solution [variable, mode] for the right-hand side `x`."""
        matrix, inverse = factors

        def substitute(x: Array, operation: Array) -> tuple[Array, None]:
            i, entry, j = operation
            return with_row(x, i, row(x, i) - row(matrix, entry) * (row(inverse, j) * row(x, j))), None

        sweep = jnp.asarray(self._sweep[::-1, ::-1] if transposed else self._sweep)
        return lax.scan(substitute, x, sweep)[0] * inverse
