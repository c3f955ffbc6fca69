"""Which entries of the equations' matrix are not zero, and how each depends on k, found by trying the equations.

Nearly every entry is a function of time times a power of k, or a sum of two such terms with curvature. Those are
evaluated at one or two wavenumbers only. Any other entry is tabulated for every mode.
"""

from itertools import combinations

import numpy as np

from solver.perturbations.sparse import Elimination

TRIAL_K = np.geomspace(1e-5, 30, 14)  # 1/Mpc
POWERS = range(-4, 5)
TOLERANCE = 1e-9


class Structure:
    """Built from sample matrices [trial, k, row, column] at `TRIAL_K`, and for each row whether it evolves."""

    def __init__(self, samples: np.ndarray, evolves: np.ndarray) -> None:
        self.evolves = evolves
        pattern = (samples != 0).any((0, 1))
        self.plan = Elimination(len(evolves), [(int(i), int(j)) for i, j in np.argwhere(pattern)])
        rows, columns = self.plan.entries.T
        self.present = pattern[rows, columns]
        found = _powers(samples[:, :, rows, columns].transpose(2, 0, 1))
        self.tabulated = np.array([entry for entry, powers in enumerate(found) if not powers], int)
        self.terms = np.array([len(powers) for powers in found]) * self.present
        width = self.terms.max()
        self.powers = np.array([(*powers, 0, 0)[:width] for powers in found]).T  # [term, entry]
        self.colours = _colour(pattern)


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
