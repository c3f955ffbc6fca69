"""Constant tables on the sphere: Wigner's d functions and Gauss-Legendre angles."""

from collections.abc import Sequence

import numpy as np
from scipy.special import comb, eval_legendre

Spins = tuple[int, int]


def wigner_d(spins: Sequence[Spins], l: np.ndarray, angles: np.ndarray) -> dict[Spins, np.ndarray]:
    """d^l_mn [angle, l] for each (m, n) with m >= |n|, at increasing integers l. The sign is (-1)^(m - n) near 0."""
    m, n = np.array(spins).T[:, :, None]
    j = np.arange(l[-1] + 1.0)[:, None, None]
    # The recurrence d^(j+1) = (slope cos - shift) d^j - lag d^(j-1) starts from d^m, which is a monomial.
    root = np.sqrt(np.maximum(j**2 - m**2, 0) * np.maximum(j**2 - n**2, 0))
    slope = (j[:-1] + 1) * (2 * j[:-1] + 1) / np.maximum(root[1:], 1)
    shift = slope * m * n / np.maximum(j[:-1] * (j[:-1] + 1), 1)
    lag = slope * root[:-1] / np.maximum(j[:-1] * (2 * j[:-1] + 1), 1)
    first = np.sqrt(comb(2 * m, m + n)) * np.cos(angles / 2) ** (m + n) * (-np.sin(angles / 2)) ** (m - n)

    cosine, last_start = np.cos(angles), m.max()
    table = np.empty((len(l), *first.shape))
    row_of = {degree: row for row, degree in enumerate(l.tolist())}
    previous, current = np.zeros_like(first), np.zeros_like(first)
    for degree in range(l[-1] + 1):
        if degree <= last_start:
            current = np.where(m == degree, first, current)
        if degree in row_of:
            table[row_of[degree]] = current
        if degree < l[-1]:
            previous, current = current, (slope[degree] * cosine - shift[degree]) * current - lag[degree] * previous
    return dict(zip(spins, table.transpose(1, 2, 0), strict=True))


def gauss_angles(order: int, largest: float) -> tuple[np.ndarray, np.ndarray]:
    """The angles below `largest` of the Gauss-Legendre rule with `order` nodes, and their weights in cos(angle)."""
    angles = (np.arange(order) + 0.75) * np.pi / (order + 0.5)
    angles = angles[angles < largest]
    for _ in range(5):
        value = eval_legendre(order, np.cos(angles))
        slope = order * (np.cos(angles) * value - eval_legendre(order - 1, np.cos(angles))) / np.sin(angles)
        angles = angles - value / slope
    return angles, 2 / slope**2
