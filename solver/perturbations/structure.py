"""Which entries of the equations' matrix are not zero, and how each depends on k, found by trying the equations.

Nearly every entry is a function of time times a power of k, or a sum of two such terms with curvature. Those are
evaluated at one or two wavenumbers only. Any other entry is tabulated for every mode.
"""

from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from solver.perturbations.sparse import Elimination, Entry
from solver.perturbations.tails import find_tails

TRIAL_K = np.geomspace(1e-5, 30, 14)  # 1/Mpc
POWERS = range(-4, 5)
TOLERANCE = 1e-9


class Term(NamedTuple):
    """A coefficient, which depends on time alone, times k^`power`. Each field may also be an array of them."""

    row: Any
    column: Any
    power: Any
    partner: Any  # the power of the entry's other term, or its own if there is none
    present: Any  # if not, the term only fills a place in a table


class Structure:
    """Built from sample matrices [trial, k, row, column] at `TRIAL_K`, and for each row whether it evolves.

    `terms` lists the first term of each entry of the `core`, then their `seconds`, then the `bands` of the `tails`.
    """

    def __init__(self, samples: np.ndarray, evolves: np.ndarray) -> None:
        self.evolves = evolves
        pattern = (samples != 0).any((0, 1))
        given = [(int(i), int(j)) for i, j in np.argwhere(pattern)]
        powers = dict(zip(given, _powers(samples[:, :, pattern].transpose(2, 0, 1)), strict=True))
        self.tabulated = np.array([entry for entry in given if not powers[entry]], int).reshape(-1, 2)
        self.colours = _colour(pattern)

        plain = np.outer(evolves, evolves)
        plain[*self.tabulated.T] = False
        self.tails = find_tails(pattern, plain)
        links = [link for tail in self.tails for link in pairwise(tail)]
        core = sorted(set(range(len(evolves))) - {i for i, _ in links})
        self.core = Elimination(core, [entry for entry in given if set(entry) <= set(core)])

        terms: list[Term] = []

        def add(entries: list[Entry], rank: int) -> slice:
            for entry in entries:
                own = powers.get(entry, ())
                terms.append(
                    Term(*entry, own[rank], own[~rank], True) if rank < len(own) else Term(*entry, 0, 0, False)
                )
            return slice(len(terms) - len(entries), len(terms))

        self.firsts = add(list(self.core.slot), 0)
        self.seconds = add([entry for entry in self.core.slot if len(powers.get(entry, ())) == 2], 1)
        self.bands = []  # for each band of `tails.Bands`, the place of each of its one or two terms
        for band in ([(i, i) for i, _ in links], links, [link[::-1] for link in links]):
            width = max([1, *(len(powers.get(entry, ())) for entry in band)])
            self.bands.append([add(band, rank) for rank in range(width)])
        self.terms = Term(*map(np.array, zip(*terms, strict=True)))
        self.entries = np.hstack([[self.terms.row, self.terms.column], self.tabulated.T])  # rows and columns of both
        self._powers, monomial = np.unique(self.terms.power, return_inverse=True)
        self.monomial = monomial.astype(np.uint32)  # for each term, its row of `monomials`

    def monomials(self, u: np.ndarray) -> np.ndarray:
        """[power, mode]: each power of u that a term has."""
        return u ** self._powers[:, None].astype(float)


def _powers(values: np.ndarray) -> list[tuple[int, ...]]:
    """For each entry of values [entry, trial, k], the one or two powers of k that it is made of; else none."""
    found: list[tuple[int, ...]] = [()] * len(values)
    left = np.arange(len(values))
    for powers in [*combinations(sorted(POWERS, key=abs), 1), *combinations(POWERS, 2)]:
        basis = TRIAL_K ** np.array(powers)[:, None]
        ends = [0, -1][: len(powers)]
        coefficients = values[left][..., ends] @ inverse(basis[:, ends])
        error = abs(coefficients @ basis - values[left])
        fits = (error <= TOLERANCE * (abs(coefficients) @ basis)).all((1, 2))
        for entry in left[fits]:
            found[entry] = powers
        left = left[~fits]
    return found


def inverse(matrix: np.ndarray) -> np.ndarray:
    """Of a 1 x 1 or 2 x 2 matrix, accurate in each element however these differ in size."""
    if len(matrix) == 1:
        return 1 / matrix
    (a, b), (c, d) = matrix
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def _colour(pattern: np.ndarray) -> np.ndarray:
    """A colour for each column, such that no row holds one twice: one evaluation then reads all columns of a colour."""
    clash = pattern.T.astype(float) @ pattern > 0
    colours = np.full(len(pattern), -1)
    for column in np.argsort(-clash.sum(1), kind="stable"):
        colours[column] = min(set(range(len(pattern))) - set(colours[clash[column]]))
    return colours
