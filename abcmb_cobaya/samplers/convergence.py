"""How far chains are from converged. A chain is an array [step, parameter], with repeated points repeated."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.signal import fftconvolve
from scipy.special import ndtri
from scipy.stats import rankdata

_PIECES = 4
_TAILS = (0.05, 0.95)


class Tails(NamedTuple):
    """The rank-normalised measures of Vehtari et al. (2021), each for its worst parameter. NaN until measured."""

    Rhat: float = math.nan
    ess_bulk: float = math.nan
    ess_tail: float = math.nan  # of the 5% and 95% quantiles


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


def effective_size(*series: np.ndarray) -> float:
    """The number of independent draws that would give as precise a mean of one quantity, from its series in each chain.

    By Geyer's initial monotone sequence. The chains are pooled about one mean, so any disagreement counts against them.
    """
    draws, longest = np.concatenate(series), max(map(len, series))
    if longest < 4 or np.ptp(draws) == 0:
        return 0.0
    covariance = np.zeros(longest)
    for centred in (one - draws.mean() for one in series):
        covariance[: len(centred)] += fftconvolve(centred, centred[::-1])[len(centred) - 1 :]
    pairs = covariance[: longest // 2 * 2].reshape(-1, 2).sum(axis=1) / covariance[0]
    falling = np.minimum.accumulate(np.maximum(pairs, 0))
    # Anticorrelated draws can beat independent ones, but get no credit for it.
    return float(len(draws) / max(1, 2 * falling.sum() - 1))


def least_effective_size(chains: list[np.ndarray]) -> float:
    """The effective sample size of all chains together, for the worst parameter's mean or variance."""
    draws = np.concatenate(chains)
    return _least_size(np.hstack([draws, np.square(draws - draws.mean(axis=0))]), chains)


def tails(chains: list[np.ndarray]) -> Tails:
    """In NumPy, since blackjax's measures are compiled anew for each length, and need chains of one length."""
    draws = np.concatenate(chains)
    bulk, folded = _normal_scores(draws), _normal_scores(abs(draws - np.median(draws, axis=0)))
    below = np.hstack([draws <= quantile for quantile in np.quantile(draws, _TAILS, axis=0)]).astype(float)
    Rhat = _split_Rhat(_like(chains, np.hstack([bulk, folded])))
    return Tails(Rhat, _least_size(bulk, chains), _least_size(below, chains))


def _like(chains: list[np.ndarray], quantities: np.ndarray) -> list[np.ndarray]:
    """`quantities` [draw, quantity] of all chains end to end, cut into those chains again."""
    return np.split(quantities, np.cumsum([len(chain) for chain in chains[:-1]], dtype=int))


def _least_size(quantities: np.ndarray, chains: list[np.ndarray]) -> float:
    return min(effective_size(*_like(chains, quantity)) for quantity in quantities.T)


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    return ndtri((rankdata(draws, axis=0) - 3 / 8) / (len(draws) + 1 / 4))  # Vehtari et al., (14)


def _split_Rhat(chains: list[np.ndarray]) -> float:
    """The largest of any quantity, from halves of each chain, or quarters of a lone one: Vehtari et al., (1) to (4)."""
    pieces = [piece for chain in chains for piece in np.array_split(chain, 2 if len(chains) > 1 else _PIECES)]
    length = np.mean([len(piece) for piece in pieces])
    within = np.mean([piece.var(axis=0, ddof=1) for piece in pieces], axis=0)
    between = np.var([piece.mean(axis=0) for piece in pieces], axis=0, ddof=1)
    return float(np.sqrt((length - 1) / length + between / within).max())
