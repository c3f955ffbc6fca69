"""Mixtures of ellipsoidal distributions, and their fit to weighted points."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np
from jaxtyping import Float
from scipy.linalg import solve_triangular
from scipy.special import gammaln, logsumexp

Points = Float[np.ndarray, "point parameter"]

_DEGREES_OF_FREEDOM = 7  # tails that fall as a power outlast those of a posterior
_STEPS = 12
_MOST_COMPONENTS = 32
_MOST_POINTS = 2000


class Distribution(Protocol):
    """A normalised one."""

    def log_density(self, x: Points) -> np.ndarray: ...

    def draw(self, count: int, rng: np.random.Generator) -> Points: ...


class Blend:
    """Named `parts`, each in proportion to its entry in `shares`."""

    def __init__(self, parts: Mapping[str, Distribution], shares: Mapping[str, float]) -> None:
        self._parts = list(parts.values())
        given = np.array([shares[name] for name in parts])
        self._shares = given / given.sum()

    def log_density(self, x: Points) -> Float[np.ndarray, " point"]:
        return logsumexp([part.log_density(x) for part in self._parts], b=self._shares[:, None], axis=0)

    def draw(self, count: int, rng: np.random.Generator) -> Points:
        counts = rng.multinomial(count, self._shares)
        return np.vstack([part.draw(n, rng) for part, n in zip(self._parts, counts, strict=True)])


class Mixture(NamedTuple):
    """Fitted as Gaussians, and drawn from as Student distributions with the same centres and scales."""

    shares: Float[np.ndarray, " component"]
    centres: Float[np.ndarray, "component parameter"]
    covariances: Float[np.ndarray, "component parameter parameter"]

    def _distances(self, x: Points) -> tuple[np.ndarray, np.ndarray]:
        """Squared Mahalanobis distances [component, point], and ln(share / sqrt(determinant)) [component, 1]."""
        roots = np.linalg.cholesky(self.covariances)
        pairs = zip(roots, self.centres, strict=True)
        whitened = [solve_triangular(root, (x - centre).T, lower=True, check_finite=False) for root, centre in pairs]
        heights = np.log(self.shares) - np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        return np.square(whitened).sum(axis=1), heights[:, None]

    def marginal(self, kept: list[int]) -> "Mixture":
        return Mixture(self.shares, self.centres[:, kept], self.covariances[:, kept][:, :, kept])

    def log_gaussians(self, x: Points) -> Float[np.ndarray, "component point"]:
        distances, heights = self._distances(x)
        return heights - distances / 2 - x.shape[1] / 2 * np.log(2 * np.pi)

    def log_density(self, x: Points) -> Float[np.ndarray, " point"]:
        nu, d = _DEGREES_OF_FREEDOM, x.shape[1]
        distances, heights = self._distances(x)
        constant = gammaln((nu + d) / 2) - gammaln(nu / 2) - d / 2 * np.log(nu * np.pi)
        return constant + logsumexp(heights - (nu + d) / 2 * np.log1p(distances / nu), axis=0)

    def draw(self, count: int, rng: np.random.Generator) -> Points:
        component = rng.choice(len(self.shares), size=count, p=self.shares)
        normal = rng.normal(size=(count, self.centres.shape[1]))
        steps = np.einsum("nij,nj->ni", np.linalg.cholesky(self.covariances)[component], normal)
        stretch = np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, size=(count, 1)))
        return self.centres[component] + stretch * steps


def effective_count(weights: np.ndarray) -> float:
    """Kish's effective sample size."""
    return float(weights.sum() ** 2 / np.sum(weights**2))


def resample(x: Points, weights: np.ndarray) -> tuple[Points, np.ndarray]:
    """Not too many points, evenly spaced in weight, with weights that sum to their effective number."""
    marks = np.floor(np.cumsum(weights) / weights.sum() * _MOST_POINTS + 0.5)
    counts = np.diff(marks, prepend=0)
    return x[counts > 0], counts[counts > 0] * min(effective_count(weights) / _MOST_POINTS, 1)


def refit(modes: Mixture, x: Points, weights: np.ndarray, rng: np.random.Generator) -> tuple[Mixture, Mixture]:
    """`modes` fitted to the points, and the mixture of that many components or more that is best by Akaike's rule."""
    x, weights = resample(x, weights)
    numbers = (x.shape[1] + 1) * (x.shape[1] + 2) / 2  # in a component

    def fitness(mixture: Mixture) -> float:
        return weights @ logsumexp(mixture.log_gaussians(x), axis=0)

    coarse = best = _expectation_maximization(modes, x, weights)
    score = fitness(coarse) - numbers * len(coarse.shares)
    if fitness(modes) > score:  # too few points to learn anything from
        coarse = best = modes
    count = 2 * len(modes.shares)
    while count <= min(_MOST_COMPONENTS, weights.sum() / numbers):
        centres = x[rng.choice(len(x), size=count, p=weights / weights.sum())]
        parents = np.argmax(coarse.log_gaussians(centres), axis=0)
        seeds = Mixture(np.full(count, 1 / count), centres, coarse.covariances[parents] / count ** (2 / x.shape[1]))
        finer = _expectation_maximization(seeds, x, weights)
        if (finer_score := fitness(finer) - numbers * count) > score:
            best, score = finer, finer_score
        elif count > 2 * len(best.shares):  # twice in a row
            break
        count *= 2
    return coarse, best


def _expectation_maximization(start: Mixture, x: Points, weights: np.ndarray) -> Mixture:
    """Each component of `start` counts as a few points, so none can vanish or collapse."""
    prior = x.shape[1] + 2
    mixture = start
    for _ in range(_STEPS if len(start.shares) > 1 else 1):
        logs = mixture.log_gaussians(x)
        belonging = np.exp(logs - logs.max(axis=0))
        belonging *= weights / belonging.sum(axis=0)
        totals = belonging.sum(axis=1)
        centres = (belonging @ x + start.centres) / (totals[:, None] + 1)
        offsets = x - centres[:, None]
        scatter = np.swapaxes(belonging[:, :, None] * offsets, 1, 2) @ offsets
        covariances = (scatter + prior * start.covariances) / (totals + prior)[:, None, None]
        mixture = Mixture((totals + 1) / np.sum(totals + 1), centres, covariances)
    return mixture
