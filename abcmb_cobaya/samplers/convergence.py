"""How far chains are from converged. A chain is an array [step, parameter], with repeated points repeated."""

import math

import numpy as np
from scipy.linalg import eigh
from scipy.signal import fftconvolve

_PIECES = 4


def r_minus_one(chains: list[np.ndarray]) -> float:
    """Cobaya's R-1: the variance of the chains' means over that within them, in the worst direction.

    Fewer than four chains are cut into equal parts to make at least four.
    """
    pieces = [piece for chain in chains for piece in np.array_split(chain, math.ceil(_PIECES / len(chains)))]
    if min(map(len, pieces)) < 2:
        return math.inf
    within = np.average([np.atleast_2d(np.cov(p.T)) for p in pieces], axis=0, weights=list(map(len, pieces)))
    between = np.atleast_2d(np.cov([piece.mean(axis=0) for piece in pieces], rowvar=False))
    try:
        return float(eigh(between, within, eigvals_only=True)[-1])
    except np.linalg.LinAlgError:  # the chains have not yet moved in some direction
        return math.inf


def effective_size(series: np.ndarray) -> float:
    """The number of independent draws that would give as precise a mean: Geyer's initial positive sequence."""
    if len(series) < 4 or np.ptp(series) == 0:
        return 0.0
    centred = series - series.mean()
    correlation = fftconvolve(centred, centred[::-1])[len(series) - 1 :] / (centred @ centred)
    pairs = correlation[: len(series) // 2 * 2].reshape(-1, 2).sum(axis=1)
    # Anticorrelated draws can beat independent ones, but get no credit for it.
    return float(len(series) / max(1, 2 * pairs[np.logical_and.accumulate(pairs > 0)].sum() - 1))


def least_effective_size(chains: list[np.ndarray]) -> float:
    """The effective sample size of all chains together, for the worst parameter's mean or variance."""
    mean = np.concatenate(chains).mean(axis=0)
    sizes = [[effective_size(s) for s in (*chain.T, *np.square(chain - mean).T)] for chain in chains]
    return float(np.sum(sizes, axis=0).min())
