"""The maxima of a posterior, by Gauss-Newton fits from several starts.

The first fit starts from `ref`. Scouts are then drawn, across the prior and around that fit, and the others start from
the scouts that lie farthest from any better point: those likeliest to be in another basin (nearest-better clustering).
"""

import logging
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from cobaya.log import LoggedError
from cobaya.model import LogPosterior
from jaxtyping import Float
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist

from abcmb_cobaya.inference.slices import Slice
from abcmb_cobaya.inference.study import Study
from abcmb_cobaya.samplers.best_fit import maximize
from solver.errors import SetupError
from solver.storage import Arrays

STARTS = 8

# In log-posterior
_TOLERANCE = 0.002
_CONVERGED = 0.05  # what one more step may still promise; a tabulated likelihood leaves a little
_HOPEFUL = 100.0  # an unfinished fit goes on if it is within this of the best
_RELEVANT = 20.0  # a maximum is kept if its height, or its mass, is within this of the best
_VALLEY = 0.1  # the dip that sets two maxima apart

_ITERATIONS, _FIRST_ITERATIONS = 40, 15
_SCOUTS_PER_START = 20
_NEARBY = 5.0  # standard deviations
_SEARCHES = 4  # at most; each is followed by another if it finds a new maximum

_QUIET = logging.Logger("fits")  # steps and failures from far-off starts are no news
_QUIET.addHandler(logging.NullHandler())


class Fit(NamedTuple):
    """A local maximum. `covariance` is the inverse Fisher matrix, and `gain` what one more step promises."""

    x: Float[np.ndarray, " parameter"]
    covariance: Float[np.ndarray, "parameter parameter"]
    gain: float
    result: LogPosterior

    @property
    def logpost(self) -> float:
        return float(self.result.logpost)

    @property
    def converged(self) -> bool:
        return self.gain < _CONVERGED

    @property
    def log_mass(self) -> float:
        """Laplace's estimate of the evidence around it."""
        return self.logpost + np.linalg.slogdet(2 * np.pi * self.covariance)[1] / 2

    def distance(self, x: np.ndarray) -> float:
        """In standard deviations."""
        return float(np.linalg.norm(solve_triangular(np.linalg.cholesky(self.covariance), x - self.x, lower=True)))


class Start(NamedTuple):
    x: Float[np.ndarray, " parameter"]
    covariance: Float[np.ndarray, "parameter parameter"]


class Maxima(NamedTuple):
    """The best comes first."""

    fits: list[Fit]
    notes: list[str]
    problems: list[str]


def climb(
    study: Study, label: str, starts: Sequence[Start], held: int | None = None, iterations: int = _ITERATIONS
) -> list[Fit | None]:
    """A fit from each start, in which parameter `held` stays where it is. None where there is no way up."""
    items = [np.vstack([start.x, start.covariance]) for start in starts]
    label = label if held is None else f"{label} {study.names[held]}"
    return [_read(found) for found in study.jobs.map(label, partial(_climb, study, held, iterations), items)]


def _climb(study: Study, held: int | None, iterations: int, item: np.ndarray) -> Arrays:
    x, covariance = item[0].copy(), item[1:]
    free = [i for i in range(len(x)) if i != held]
    target = study.target if held is None else Slice(study.target, held, x[held])
    point, gain = target.evaluate(x[free]), 0.0
    if point.logpost == -np.inf:
        return {}
    if free:
        try:
            found = maximize(target, point, conditional(covariance, free), _QUIET, _TOLERANCE, iterations)
            np.linalg.cholesky(found.covariance)
        except (LoggedError, np.linalg.LinAlgError):
            return {}
        point, gain = found.point, found.gain
        x[free] = point.x
        covariance = target.widen(found.covariance) if isinstance(target, Slice) else found.covariance
    values = {
        name: np.asarray(getattr(point.result, name), dtype=float) for name in ("logpriors", "loglikes", "derived")
    }
    return values | {"x": x, "covariance": covariance, "gain": np.asarray(gain)}


def conditional(covariance: np.ndarray, free: list[int]) -> np.ndarray:
    """The covariance of the `free` parameters when the others are fixed."""
    scales = np.outer(*[np.sqrt(np.diag(covariance))] * 2)
    block = np.ix_(free, free)
    return np.linalg.inv(np.linalg.inv(covariance / scales)[block]) * scales[block]


def _read(found: Arrays) -> Fit | None:
    if not found:
        return None
    result = LogPosterior(logpriors=found["logpriors"], loglikes=found["loglikes"], derived=found["derived"].tolist())
    return Fit(found["x"], found["covariance"], float(found["gain"]), result)


def find_maxima(study: Study, starts: int, seed: int) -> Maxima:
    if starts < 1:
        raise SetupError(f"'starts' must be at least 1, but is {starts}.")
    (first,) = climb(study, "Fit from ref", [Start(study.start, np.diag(study.target.parameters.widths**2))])
    if first is None:
        raise SetupError("The posterior has no derivative on the way up from 'ref'. Check each 'ref' and 'proposal'.")
    fits, found_more = [first], False
    rng = np.random.default_rng(seed)
    for _ in range(_SEARCHES if starts > 1 else 0):
        known = len(fits)
        fits = _distinct(study, fits + _search(study, fits, starts - 1, rng))
        if not (found_more := len(fits) > known):
            break
    notes, problems = [], []
    if len(fits) > 1:
        gap = 2 * (fits[0].logpost - fits[1].logpost)
        notes.append(f"The posterior has {len(fits)} separate maxima. The second is worse by {gap:.2f} in chi2.")
    if found_more:
        notes.append("Each search found new ones. Unless they lie on one curved ridge, raise 'starts'.")
    if not fits[0].converged:
        problems.append(
            f"The best fit stopped where a step still promised {2 * fits[0].gain:.2g} in chi2."
            " Does it lie on an edge that is not a prior's bound?"
        )
    return Maxima(fits, notes, problems)


def _search(study: Study, known: list[Fit], count: int, rng: np.random.Generator) -> list[Fit]:
    best, nearby = known[0], count // 3
    across = study.prior.draw(_SCOUTS_PER_START * (count - nearby), rng)
    chosen = _lonely(study, across, np.diag(across.std(axis=0)), known, count - nearby)
    if nearby:
        root = np.linalg.cholesky(best.covariance)
        around = best.x + _NEARBY * rng.normal(size=(_SCOUTS_PER_START * nearby, len(best.x))) @ root.T
        # A parameter that the data leave loose is thereby spread over all of its prior.
        outside = (around < study.target.parameters.low) | (around > study.target.parameters.high)
        around = np.where(outside, study.prior.draw(len(around), rng), around)
        chosen += _lonely(study, around, root, known, nearby)
    starts = [Start(x, best.covariance) for x in chosen]
    fits = [fit for fit in climb(study, "Fits from other starts", starts, iterations=_FIRST_ITERATIONS) if fit]
    highest = max(fit.logpost for fit in (best, *fits))
    hopeful = [fit for fit in fits if fit.gain > _TOLERANCE and fit.logpost > highest - _HOPEFUL]
    return fits + [fit for fit in climb(study, "Finishing fits", [Start(f.x, f.covariance) for f in hopeful]) if fit]


def _lonely(study: Study, scouts: np.ndarray, root: np.ndarray, known: list[Fit], count: int) -> list[np.ndarray]:
    """The `count` scouts that lie farthest from a better point, in the metric whose Cholesky factor is `root`."""
    own = study.evaluate("Scouting", scouts).logpost
    logpost = np.append(own, [fit.logpost for fit in known])
    whitened = solve_triangular(root, np.vstack([scouts, *(fit.x for fit in known)]).T, lower=True).T
    to_better = np.where(logpost > own[:, None], cdist(whitened[: len(scouts)], whitened), np.inf).min(axis=1)
    return [scouts[i] for i in np.argsort(-to_better, kind="stable") if own[i] > -np.inf][:count]


def _distinct(study: Study, fits: list[Fit]) -> list[Fit]:
    """One fit for each maximum that matters, the best first."""
    best, *others = sorted(fits, key=lambda fit: -fit.logpost)
    kept = [best]
    for fit in others:
        relevant = fit.logpost > best.logpost - _RELEVANT or fit.log_mass > best.log_mass - _RELEVANT
        if relevant and all(_valley_between(study, higher, fit) for higher in kept):
            kept.append(fit)
    return kept


def _valley_between(study: Study, higher: Fit, lower: Fit) -> bool:
    if max(higher.distance(lower.x), lower.distance(higher.x)) < 1:
        return False
    between = np.linspace(higher.x, lower.x, 7)[1:-1]
    return study.evaluate("Telling maxima apart", between).logpost.min() < lower.logpost - _VALLEY
