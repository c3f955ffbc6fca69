"""The proposal of importance sampling, and how it learns from all the points drawn so far."""

import math

import numpy as np
from scipy.special import logsumexp

from abcmb_cobaya.inference.curved import fit_curved, points_needed
from abcmb_cobaya.inference.funnels import Funnel, FunnelProposals
from abcmb_cobaya.inference.mixture import Blend, Distribution, Mixture, Points, effective_count, refit

# The shares of its parts. Two of them run ahead along thin, curved tails, which no wider ellipsoid would follow.
_SHARES = {"fitted": 0.55, "hot": 0.35, "curved": 0.6, "maxima": 0.05, "prior": 0.05}
_SHARES["funnel"] = 6.0  # it does most of the work, if there is one
_HEAT = 2.0  # the hot posterior's typical points lie this many standard deviations farther out
_POINTS_PER_PARAMETER = 5  # effective ones, for a fit
_POWERS = 0.7 ** np.arange(40)


Parts = dict[str, Distribution]


class Proposals:
    def __init__(self, prior: Distribution, maxima: Mixture, funnel: Funnel | None, rng: np.random.Generator) -> None:
        d = maxima.centres.shape[1]
        self._temperature = (1 + _HEAT / math.sqrt(d)) ** 2
        self._modes = maxima
        self._hot_modes = maxima._replace(covariances=self._temperature * maxima.covariances)
        self._fixed: Parts = {"maxima": maxima, "prior": prior}
        self._parts: Parts = self._fixed | {"fitted": maxima, "hot": self._hot_modes}
        self._funnel = FunnelProposals(funnel, maxima, self._hot_modes, rng) if funnel else None
        if self._funnel:
            self._parts["funnel"] = self._funnel.proposal()
        self._rounds: list[tuple[int, Blend]] = []
        self._x = np.empty((0, d))
        self._logpost = np.empty(0)

    @property
    def draws(self) -> int:
        return len(self._x)

    def draw(self, count: int, rng: np.random.Generator) -> Points:
        x = Blend(self._parts, _SHARES).draw(count, rng)
        return rng.permutation(x)  # so that all jobs cost alike

    def add(self, x: Points, logpost: np.ndarray) -> np.ndarray:
        """Record the last draws, and return the logs of their weights."""
        proposal = Blend(self._parts, _SHARES)
        self._rounds.append((len(x), proposal))
        self._x = np.vstack([self._x, x])
        self._logpost = np.append(self._logpost, logpost)
        return logpost - proposal.log_density(x)

    def learn(self, rng: np.random.Generator) -> None:
        """Each point is weighed as a draw from all the rounds' proposals together (Cornuet et al. 2012)."""
        possible = np.isfinite(self._logpost)
        if not possible.any():
            return
        x, logpost = self._x[possible], self._logpost[possible]
        drawn = logsumexp([math.log(count) + proposal.log_density(x) for count, proposal in self._rounds], axis=0)
        least = _POINTS_PER_PARAMETER * (x.shape[1] + 2)
        weights, hot_weights = (_flattened(logpost / heat - drawn, least) for heat in (1, self._temperature))
        self._modes, fitted = refit(self._modes, x, weights, rng)
        self._hot_modes, hot = refit(self._hot_modes, x, hot_weights, rng)
        self._parts = self._fixed | {"fitted": fitted, "hot": hot}
        if curved := fit_curved(x, _flattened(logpost - drawn, max(least, points_needed(x.shape[1])))):
            self._parts["curved"] = curved
        if self._funnel:
            self._funnel.learn(x, weights, hot_weights, rng)
            self._parts["funnel"] = self._funnel.proposal()


def _flattened(log_weights: np.ndarray, least: float) -> np.ndarray:
    """A power of the weights that leaves `least` effective points, so that the proposal moves only part of the way."""
    for power in _POWERS:
        weights = np.exp(power * (log_weights - log_weights.max()))
        if effective_count(weights) >= least:
            break
    return weights
