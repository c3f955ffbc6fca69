"""Fitting an expansion to exact points: no derivative of the theory is needed."""

import math
from collections.abc import Sequence, Set
from itertools import combinations_with_replacement

import numpy as np

from abcmb_cobaya.posterior.products import flatten
from abcmb_cobaya.samplers.expansion import Patterns, Polynomial
from abcmb_cobaya.samplers.target import Point
from abcmb_cobaya.samplers.team import Team

_DEGREE = 4  # of one variable alone; mixed terms stop at one less
_PATTERNS = 40  # the leading patterns of the products, by which terms are chosen
_NEGLIGIBLE = 1e-9  # share of the patterns' variance
_TAIL = 8.0  # a point this far below the typical log-posterior is fitted four times less closely
_COLLINEAR = 1e-4  # a term adds nothing if the chosen ones leave it less than this share of its square

# For `fit_patterns`
MOST_TERMS = 400
_RANK = 64
_PASSES = 5  # each may raise the degree by one
_FUNNEL_PASSES = 10  # a funnel's freed parameters need high powers
_WIDEST_LOGARITHM = 1.5  # an element whose logarithm scatters more is near a zero


class Training:
    """Exact points, and the variables of the polynomial: the `expanded` parameters, whitened in the given `order`.

    The first variable moves its parameter with all the others following. So the bend along a degeneracy with a
    parameter at its bound, which comes first, takes powers of one variable and few mixed terms.

    In a rich fit, the `freed` parameters of a funnel act only in terms with the first variable, which is its switch.
    """

    def __init__(
        self,
        expanded: list[int],
        centre: np.ndarray,
        covariance: np.ndarray,
        order: np.ndarray,
        freed: Sequence[int] = (),
    ) -> None:
        variables = [index for index in order if index in expanded]
        self._centre, self._whiten = centre, np.zeros((len(variables), len(centre)))
        self._whiten[:, variables] = np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(variables, variables)]))
        self._freed = {variables.index(index) for index in freed}
        self.points: list[Point] = []
        self._pooled = 0

    def add(self, point: Point) -> None:
        if point.products is not None:
            self.points.append(point)

    def pool(self, team: Team, most: int) -> None:
        """Exchange the points that were added since the last time. The cost of a fit must not grow with the team."""
        new = [point for points in team.gather(self.points[self._pooled :]) for point in points]
        kept = np.linspace(0, len(new) - 1, min(most, len(new))).round().astype(int)
        self.points[self._pooled :] = [new[index] for index in kept]
        self._pooled = len(self.points)

    def fit(self, size: int) -> Polynomial:
        return fit_polynomial(*self._data(), size)

    def fit_richly(self, size: int) -> Patterns:
        return fit_patterns(*self._data(), size, self._freed)

    def _data(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        logposts = np.array([point.logpost for point in self.points])
        excess = np.maximum(0, logposts.max() - len(self._centre) - logposts)
        x, values = np.array([p.x for p in self.points]), np.array([flatten(p.products) for p in self.points])
        return self._centre, self._whiten, x, values, (1 + excess / _TAIL) ** -2


def fit_polynomial(
    centre: np.ndarray, whiten: np.ndarray, points: np.ndarray, values: np.ndarray, weights: np.ndarray, size: int
) -> Polynomial:
    """Weighted least squares to `values` [point, element], with all linear terms and the most useful higher ones.

    The result has `size` terms, so that refitting compiles nothing. Those beyond half the number of points are zero.
    """
    variables = len(whiten)
    candidates = _candidates(variables)
    z = np.column_stack([(points - centre) @ whiten.T, np.ones(len(points))])
    design = weights[:, None] * z[:, candidates].prod(axis=2)
    # A derived parameter may be NaN where it has no meaning. It must not spoil the choice of terms.
    values = np.where(np.isfinite(values).all(axis=0), values, 0.0)
    mean = np.average(values, axis=0, weights=weights**2)
    targets = weights[:, None] * (values - mean)
    chosen = _choose(design, _patterns(targets, mean), 1 + variables, min(size, len(points) // 2))

    factors, coefficients = np.full((size, _DEGREE), -1), np.zeros((size, values.shape[1]))
    factors[: len(chosen)] = candidates[chosen]
    coefficients[: len(chosen)] = np.linalg.pinv(design[:, chosen]) @ targets
    coefficients[0] += mean
    return Polynomial(centre, whiten, factors, coefficients)


def fit_patterns(
    centre: np.ndarray,
    whiten: np.ndarray,
    points: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    size: int,
    freed: Set[int] = frozenset(),
) -> Patterns:
    """The same with up to `size` terms of higher degrees, and for logarithms where those fit better.

    The result always has the same shapes.
    """
    z = np.column_stack([(points - centre) @ whiten.T, np.ones(len(points))])
    values = np.where(np.isfinite(values).all(axis=0), values, 0.0)
    is_positive = (values > 0).all(axis=0)
    logarithms = np.log(np.where(is_positive, values, 1.0))
    is_positive &= logarithms.std(axis=0) < _WIDEST_LOGARITHM

    def centred(logarithmic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fitted = np.where(logarithmic, logarithms, values)
        mean = np.average(fitted, axis=0, weights=weights**2)
        return weights[:, None] * (fitted - mean), mean

    factors = _grow_terms(z, weights, _patterns(*centred(is_positive)), min(size, MOST_TERMS), freed)
    basis, triangle = np.linalg.qr(weights[:, None] * z[:, factors].prod(axis=2))

    def misfit(logarithmic: np.ndarray) -> np.ndarray:
        targets, _ = centred(logarithmic)
        return np.linalg.norm((targets - basis @ (basis.T @ targets)) * np.where(logarithmic, values, 1), axis=0)

    logarithmic = misfit(is_positive) < misfit(np.zeros_like(is_positive))
    targets, mean = centred(logarithmic)
    explained = basis.T @ targets
    scaled = _scaled(explained, mean)
    leading = np.linalg.eigh(scaled @ scaled.T)[1][:, -_RANK:]

    missing_terms, missing_patterns = MOST_TERMS - len(factors), _RANK - leading.shape[1]
    coefficients = np.pad(np.linalg.solve(triangle, leading), ((0, missing_terms), (0, missing_patterns)))
    polynomial = Polynomial(
        centre, whiten, np.pad(factors, ((0, missing_terms), (0, 0)), constant_values=-1), coefficients
    )
    return Patterns(polynomial, mean, np.pad(leading.T @ explained, ((0, missing_patterns), (0, 0))), logarithmic)


def _grow_terms(z: np.ndarray, weights: np.ndarray, patterns: np.ndarray, size: int, freed: Set[int]) -> np.ndarray:
    """[term, factor]. Each pass chooses more terms, among the last pass's times any variable too."""
    passes = _FUNNEL_PASSES if freed else _PASSES
    variables, width = z.shape[1] - 1, _DEGREE + passes - 1
    pool = dict.fromkeys(tuple(term[term >= 0].tolist()) for term in _candidates(variables))
    for share in np.linspace(0, 1, 1 + passes)[1:]:
        terms = [term for term in pool if len(term) < 2 or 0 in term or freed.isdisjoint(term)]
        factors = np.array([term + (-1,) * (width - len(term)) for term in terms])
        design = weights[:, None] * math.prod(z[:, column] for column in factors.T)
        chosen = _choose(design, patterns, 1 + variables, round(share * size), _COLLINEAR**1.5)
        pool |= dict.fromkeys(tuple(sorted((*terms[i], variable))) for i in chosen for variable in range(variables))
    return factors[chosen]


def _candidates(variables: int) -> np.ndarray:
    """[term, factor], by rising degree."""
    terms = [term for degree in range(_DEGREE) for term in combinations_with_replacement(range(variables), degree)]
    terms += [(variable,) * _DEGREE for variable in range(variables)]
    return np.array([term + (-1,) * (_DEGREE - len(term)) for term in terms])


def _scaled(targets: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """The elements that vary, each with a norm of 1."""
    spread = np.linalg.norm(targets, axis=0)
    varying = spread > 1e-10 * np.abs(mean)
    return targets[:, varying] / spread[varying]


def _patterns(targets: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """[point, pattern]: the principal components of the elements that vary, each scaled to unit variance."""
    scaled = _scaled(targets, mean)
    variances, patterns = np.linalg.eigh(scaled @ scaled.T)
    # Thousands of multipoles share a pattern where one distance has its own, and the data may weigh both alike.
    # The fourth root keeps the second from being drowned.
    return (patterns * np.maximum(variances, 0) ** 0.25)[:, -_PATTERNS:]


def _choose(
    design: np.ndarray, targets: np.ndarray, required: int, most: int, collinear: float = _COLLINEAR
) -> list[int]:
    """Forward selection: the first `required` columns, then always the one that explains most of what is left."""
    columns = design / np.linalg.norm(design, axis=0)
    total = np.sum(targets**2)
    chosen: list[int] = []
    for count in range(min(max(most, required), design.shape[1])):
        left = np.sum(columns**2, axis=0)
        # A column that the chosen ones nearly span would need huge coefficients, which extrapolate badly.
        gain = np.where(left > collinear, np.sum((targets.T @ columns) ** 2, axis=0) / np.maximum(left, collinear), 0)
        best = count if count < required else int(np.argmax(gain))
        if count >= required and gain[best] <= _NEGLIGIBLE * total:
            break
        chosen.append(best)
        unit = columns[:, best] / np.sqrt(max(left[best], 1e-300))
        columns -= np.outer(unit, unit @ columns)
    return chosen
