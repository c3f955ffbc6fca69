"""Proposals for a funnel, in which some parameters fill their priors as an amplitude vanishes.

Ellipsoids in all the parameters need too many points to learn such a shape, and miss its wide end without a sign. So
the funnel's few parameters are drawn first, and the others from one ellipsoid whose centre follows them.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from scipy.spatial.distance import cdist

from abcmb_cobaya.inference.maxima import conditional
from abcmb_cobaya.inference.mixture import Blend, Distribution, Mixture, Points, refit
from abcmb_cobaya.inference.study import OwnPriors

# In the amplitude's standard deviations
_REACH = 15.0  # from the best fit to where it may be off; this is far if its logarithm is sampled
_ON = 2.0  # from there to where its effect shows

_INSIDE = 1e-3  # of the way from off to on, since a theory may reject the very end
_LEAPS = (0.15, 0.85)  # quantiles of a prior
_FADING = 5.0  # the factor by which some freed parameter's effect on ln L falls
_FELT, _FAINT = 0.5, 50.0  # in ln L: its least effect before, and its largest after

_SHARES = {"fitted": 0.3, "hot": 0.3, "mouth": 0.25, "prior": 0.15}  # of the ways to draw the leading parameters
_MOUTH = (0.15, 0.7), (0.15, 0.5)  # centres and widths, in spans, of the amplitudes that go with the freed ones' priors
_AMPLITUDE_SCALE, _FREED_SCALE = 1.5, 0.3  # over which the effect changes its shape: in spans, and in quantiles
_EFFECT, _NOISE = 10.0, 0.03  # in standard deviations: how far the centre moves, and the least error of a point on it
_LOW, _LOWEST = 5.0, 1000.0  # in log-posterior; points on the crest that lie lower count less, and then not at all
_CRESTS = 60  # new points in a round
_SPARE = 10  # since many draws may lie outside the prior


class Funnel(NamedTuple):
    """The `freed` parameters lose their effect where one of the `switches` is `off`, and have it `span` from there.

    Both kinds lead, and the others follow. `logpost` is for probes, which are no draws.
    """

    switches: list[int]
    off: Float[np.ndarray, " switch"]
    span: Float[np.ndarray, " switch"]
    freed: list[int]
    prior: OwnPriors
    logpost: Callable[[Points], np.ndarray]

    @property
    def leading(self) -> list[int]:
        return self.switches + self.freed

    @property
    def following(self) -> list[int]:
        return [index for index in range(len(self.prior.pdfs)) if index not in self.leading]

    def prior_of(self, indices: list[int]) -> OwnPriors:
        return OwnPriors([self.prior.pdfs[index] for index in indices])

    def kernel(self, first: Points, second: Points) -> Float[np.ndarray, "first second"]:
        """For a Gaussian process in the leading parameters: a constant, and amplitudes times a Matern function."""
        amplitudes, places = [], []
        for leading in (first, second):
            switches, freed = np.hsplit(leading, [len(self.switches)])
            amplitudes.append((switches - self.off) / self.span)
            quantiles = [self.prior.pdfs[index].cdf(values) for index, values in zip(self.freed, freed.T, strict=True)]
            places.append(np.column_stack([amplitudes[-1] / _AMPLITUDE_SCALE, *np.divide(quantiles, _FREED_SCALE)]))
        distance = cdist(*places)
        return 1 + amplitudes[0] @ amplitudes[1].T * (1 + distance + distance**2 / 3) * np.exp(-distance)


def find_funnel(
    logpost: Callable[[Points], np.ndarray], prior: OwnPriors, best: np.ndarray, covariance: np.ndarray
) -> Funnel | None:
    """Sets each parameter to a nearby bound or to zero, and sees whether leaps in any other then cease to matter."""
    leaps = np.array([pdf.ppf(_LEAPS) for pdf in prior.pdfs])
    lows, highs = np.array([pdf.support() for pdf in prior.pdfs]).T

    def effects(switch: int, value: float, others: np.ndarray) -> np.ndarray:
        x = np.tile(best, (1 + len(_LEAPS) * len(others), 1))
        x[:, switch] = value
        x[np.arange(1, len(x)), np.repeat(others, len(_LEAPS))] = leaps[others].ravel()
        with np.errstate(invalid="ignore"):  # rejected points
            loglike = logpost(x) - prior.log_density(x)
            changes = np.abs(loglike[1:] - loglike[0]).reshape(len(others), -1)
        return np.fmax.reduce(np.where(np.isfinite(changes), changes, np.nan), axis=1)

    widths = np.sqrt(np.diag(covariance))
    candidates = [
        (abs(best[index] - off) / widths[index], index, off)
        for index, (low, high) in enumerate(zip(lows, highs, strict=True))
        for off in {low, high, np.clip(0.0, low, high)}
    ]
    ends: dict[int, tuple[float, float]] = {}
    freed: list[int] = []
    for distance, switch, off in sorted(candidates):  # the likeliest first
        others = np.setdiff1d(np.arange(len(best)), [switch, *ends, *freed])
        if distance > _REACH or switch in (*ends, *freed) or not len(others):
            continue
        inwards = -1 if off == highs[switch] or best[switch] < off else 1
        on = np.clip(off + inwards * max(distance, _ON) * widths[switch], lows[switch], highs[switch])
        left = effects(switch, off + _INSIDE * (on - off), others)
        others, left = others[left < _FAINT], left[left < _FAINT]
        if not len(others):
            continue
        felt = effects(switch, on, others) - _FELT
        if np.any(felt > _FADING * left):
            ends[switch] = off, on - off
            freed += others[felt > left].tolist()
    if not ends:
        return None
    offs, spans = np.array(list(ends.values())).T
    return Funnel(list(ends), offs, spans, freed, prior, logpost)


class _Independent(NamedTuple):
    """`first` for the first `split` parameters, and `second` for the others."""

    first: Distribution
    split: int
    second: Distribution

    def log_density(self, x: Points) -> Float[np.ndarray, " point"]:
        return self.first.log_density(x[:, : self.split]) + self.second.log_density(x[:, self.split :])

    def draw(self, count: int, rng: np.random.Generator) -> Points:
        return np.hstack([self.first.draw(count, rng), self.second.draw(count, rng)])


class _Centre(NamedTuple):
    """The following parameters as a function of the leading ones."""

    constant: Float[np.ndarray, " following"]
    knots: Float[np.ndarray, "knot leading"]
    coefficients: Float[np.ndarray, "knot following"]

    def at(self, funnel: Funnel, leading: Points) -> Points:
        return self.constant + funnel.kernel(leading, self.knots) @ self.coefficients


class _Led(NamedTuple):
    """The funnel's parameters from `leader`, and the others with this `scatter` about a function of them."""

    funnel: Funnel
    leader: Distribution
    centre: _Centre
    scatter: Mixture

    def log_density(self, x: Points) -> Float[np.ndarray, " point"]:
        leading = x[:, self.funnel.leading]
        offsets = x[:, self.funnel.following] - self.centre.at(self.funnel, leading)
        return self.leader.log_density(leading) + self.scatter.log_density(offsets)

    def draw(self, count: int, rng: np.random.Generator) -> Points:
        x = np.empty((count, len(self.funnel.prior.pdfs)))
        x[:, self.funnel.leading] = leading = self.leader.draw(count, rng)
        x[:, self.funnel.following] = self.centre.at(self.funnel, leading) + self.scatter.draw(count, rng)
        return x


class FunnelProposals:
    """Learns where the leading parameters lie, and the crest: where the others peak for given values of them."""

    def __init__(self, funnel: Funnel, maxima: Mixture, hot: Mixture, rng: np.random.Generator) -> None:
        self._funnel = funnel
        self._modes, self._hot_modes = maxima.marginal(funnel.leading), hot.marginal(funnel.leading)
        centres, widths = (np.outer(each, funnel.span) for each in _MOUTH)
        amplitudes = Mixture(np.full(2, 0.5), funnel.off + centres, np.array([np.diag(row**2) for row in widths]))
        self._leaders: dict[str, Distribution] = {
            "fitted": self._modes,
            "hot": self._hot_modes,
            "mouth": _Independent(amplitudes, len(funnel.switches), funnel.prior_of(funnel.freed)),
            "prior": funnel.prior_of(funnel.leading),
        }
        covariance = conditional(maxima.covariances[0], funnel.following)
        self._root = np.linalg.cholesky(covariance)
        self._fisher = self._scatter = Mixture(np.ones(1), np.zeros((1, len(covariance))), covariance[None])
        self._crests, self._heights, self._errors = np.empty((0, maxima.centres.shape[1])), np.empty(0), np.empty(0)
        best = maxima.centres[0, funnel.following]
        self._centre = _Centre(best, self._crests[:, funnel.leading], self._crests[:, funnel.following])
        self._follow(rng)

    def proposal(self, names: Sequence[str] = tuple(_SHARES)) -> Distribution:
        leader = Blend({name: self._leaders[name] for name in names}, _SHARES)
        return _Led(self._funnel, leader, self._centre, self._scatter)

    def learn(self, x: Points, weights: np.ndarray, hot_weights: np.ndarray, rng: np.random.Generator) -> None:
        leading = x[:, self._funnel.leading]
        self._modes, self._leaders["fitted"] = refit(self._modes, leading, weights, rng)
        self._hot_modes, self._leaders["hot"] = refit(self._hot_modes, leading, hot_weights, rng)
        self._follow(rng)
        if self._funnel.following:
            offsets = x[:, self._funnel.following] - self._centre.at(self._funnel, leading)
            _, self._scatter = refit(self._fisher, offsets, weights, rng)

    def _follow(self, rng: np.random.Generator) -> None:
        """Fit the centre to more points on the crest. Weighted draws would tell little of where it is badly off."""
        funnel = self._funnel
        x = self.proposal(["hot", "mouth", "prior"]).draw(_SPARE * _CRESTS, rng)
        x = rng.permutation(x[np.isfinite(funnel.prior.log_density(x))])[:_CRESTS]
        if len(x) and funnel.following:
            self._climb(x)
        if not len(self._crests):
            return
        knots, values = self._crests[:, funnel.leading], self._crests[:, funnel.following] - self._centre.constant
        noise = ((self._errors + _NOISE * (1 + (self._heights.max() - self._heights) / _LOW)) / _EFFECT) ** 2
        coefficients = np.linalg.solve(funnel.kernel(knots, knots) + np.diag(noise), values)
        self._centre = _Centre(self._centre.constant, knots, coefficients)

    def _climb(self, x: Points) -> None:
        """One Newton step from each point in the following parameters, with the best fit's curvature."""
        steps = np.zeros((1 + len(self._root), x.shape[1]))
        steps[1:, self._funnel.following] = self._root.T
        logpost = self._funnel.logpost(np.vstack(x[:, None] + steps)).reshape(len(x), -1)
        valid = np.isfinite(logpost[:, 0])
        slopes = np.nan_to_num(logpost[valid, 1:] - logpost[valid, :1] + 0.5, neginf=0)  # 0.5 is the curvature's part
        if not valid.any():
            return
        moved, length = x[valid] + slopes @ steps[1:], np.linalg.norm(slopes, axis=1)
        before, after = logpost[valid, 0], self._funnel.logpost(moved)
        # A rise other than the promised one shows by how much the curvature, and so the step, was wrong.
        errors = np.fmin(np.abs(2 * (after - before) - length**2) / (1 + length), length)
        crests = np.vstack([self._crests, np.where((after > before)[:, None], moved, x[valid])])
        heights, errors = np.append(self._heights, np.fmax(before, after)), np.append(self._errors, errors)
        kept = heights > heights.max() - _LOWEST
        self._crests, self._heights, self._errors = crests[kept], heights[kept], errors[kept]
