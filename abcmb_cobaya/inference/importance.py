"""The integral of a posterior by adaptive importance sampling (population Monte Carlo).

Each round draws from a normalised proposal, fitted to all earlier points, and weighs the draws by the exact posterior.
The result is the last round's mean weight. That is unbiased whatever the proposal, and a poor one shows in its scatter.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np
from blackjax.diagnostics import pareto_khat
from scipy.special import logsumexp

from abcmb_cobaya.inference.funnels import Funnel
from abcmb_cobaya.inference.mixture import Distribution, Mixture, Points, effective_count
from abcmb_cobaya.inference.proposals import Proposals

FIRST_ROUND = 500  # draws; each later round has twice as many
_HEAVY_TAIL = 0.7  # the Pareto index of weights above which their mean is not to be trusted (Vehtari et al. 2024)
_DOMINANT = 0.3  # a heavy tail matters only if one draw makes this share of the error that was asked for
_AGREEMENT = 3.0  # standard errors between the last two rounds

_tail_index = jax.jit(pareto_khat, static_argnames=("tail", "tail_frac"))


class Integral(NamedTuple):
    """`draws` counts all rounds, and `effective` is the sample size of the last."""

    log: float
    error: float
    draws: int
    effective: float
    trusted: bool


def integrate(
    logpost: Callable[[Points], np.ndarray],
    prior: Distribution,
    maxima: Mixture,
    error: float,
    max_draws: int,
    rng: np.random.Generator,
    funnel: Funnel | None = None,
) -> Integral:
    """Rounds until ln Z has at most this `error` and can be trusted, or the next would exceed `max_draws`."""
    proposals = Proposals(prior, maxima, funnel, rng)
    count, before = FIRST_ROUND, None
    while True:
        x = proposals.draw(count, rng)
        now = _estimate(proposals.add(x, logpost(x)), error, proposals.draws)
        agrees = before is not None and abs(now.log - before.log) <= _AGREEMENT * math.hypot(now.error, before.error)
        if now.trusted and agrees and now.error <= error:
            return now
        if proposals.draws + 2 * count > max_draws:
            return now if now.trusted and agrees else _doubted(now, before, count)
        proposals.learn(rng)
        count, before = 2 * count, now


def _estimate(log_weights: np.ndarray, wanted: float, draws: int) -> Integral:
    if not np.isfinite(log_weights).any():
        return Integral(-math.inf, math.inf, draws, 0.0, False)
    count = len(log_weights)
    total = logsumexp(log_weights)
    weights = np.exp(log_weights - total)
    trusted = weights.max() < _DOMINANT * wanted or _tail_index(weights, "upper", 3 / math.sqrt(count)) < _HEAVY_TAIL
    error = math.sqrt(count) * weights.std(ddof=1)
    return Integral(float(total) - math.log(count), float(error), draws, effective_count(weights), bool(trusted))


def _doubted(now: Integral, before: Integral | None, count: int) -> Integral:
    """Few large weights understate their own scatter. The log of the sampling's inefficiency is a safer scale."""
    inefficiency = math.log(count / now.effective) if now.effective else math.inf
    change = abs(now.log - before.log) if before else 0.0
    return now._replace(error=max(now.error, inefficiency, change), trusted=False)
