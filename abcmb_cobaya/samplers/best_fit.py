"""The maximum of the posterior within the prior's bounds, by Gauss-Newton steps.

Each step linearizes the products alone. The Hessian of the priors and likelihoods on that plane is the Fisher matrix.
"""

from dataclasses import dataclass
from logging import Logger

import equinox as eqx
import jax
import numpy as np
from cobaya.log import LoggedError
from scipy.optimize import lsq_linear

from abcmb_cobaya.posterior.differences import conditional_widths, slope
from abcmb_cobaya.posterior.products import ExactProducts, flatten
from abcmb_cobaya.samplers.expansion import Polynomial, tangent_plane
from abcmb_cobaya.samplers.target import Point, Target

# Steps, in standard deviations
_PRODUCT_STEP = 0.5
_FINE_PRODUCT_STEP = 0.05  # once the fit stalls: over a loose parameter's width, the products are far from linear
_HESSIAN_STEP = 0.3
_OFF_BOUND = 0.1

_LEAST_CURVATURE = 1e-4  # so that a width grows at most a hundredfold in one iteration
_DAMPINGS = (0, *4.0 ** np.arange(-1, 9))

_gradient = eqx.filter_jit(lambda density, x: jax.value_and_grad(density)(x))
_exact_jacobian = eqx.filter_jit(lambda products, x: products.jacobian(x)[1])


@dataclass(frozen=True)
class BestFit:
    """`gain` is the rise in log-posterior that one more step promises."""

    point: Point
    covariance: np.ndarray
    gain: float


def maximize(
    target: Target,
    point: Point,
    covariance: np.ndarray,
    log: Logger,
    tolerance: float,
    max_iterations: int,
    exact: ExactProducts | None = None,
) -> BestFit:
    """Iterate from `point` until a step promises less than `tolerance`, or none helps.

    The products are differenced, unless `exact` is given. `covariance` is a first guess that sets the steps.
    """
    low, high = target.parameters.low, target.parameters.high
    product_step = _PRODUCT_STEP
    for iteration in range(1, max_iterations + 1):
        plane = _linearize(target, point, conditional_widths(covariance), product_step, exact)
        basis = np.linalg.cholesky(covariance)
        gradient, hessian = _derivatives(target, plane, point, covariance, basis)
        if not np.all(np.isfinite(hessian + gradient)):
            where = dict(zip(target.parameters.names, point.x.tolist(), strict=True))
            raise LoggedError(log, "The posterior has no derivative at %s. Check each 'ref' and 'proposal'.", where)
        widths = np.sqrt(np.diag(covariance))
        precision = hessian + np.diag(_bound_precision(target, point.x, gradient))
        covariance = np.linalg.inv(precision * np.outer(widths, widths)) * np.outer(widths, widths)
        covariance = (covariance + covariance.T) / 2

        before, gain = point, np.inf
        for damping in _DAMPINGS:
            step = _bounded_step(gradient, hessian + damping * precision, low - point.x, high - point.x, widths)
            promised = gradient @ step - step @ hessian @ step / 2
            gain = promised if damping == 0 else gain
            trial = target.evaluate(np.clip(point.x + step, low, high))
            if trial.logpost > point.logpost:
                point = trial
            if point is trial or promised < tolerance:
                break
        log.info("Best fit, step %d: -log(posterior) = %.4f", iteration, -point.logpost)
        # The first Hessian was differenced with steps that were only guessed.
        if iteration > 1 and gain < tolerance:
            break
        if iteration > 1 and point is before:
            if product_step == _FINE_PRODUCT_STEP or plane is None or exact is not None:
                break
            product_step = _FINE_PRODUCT_STEP
    return BestFit(point, covariance, float(gain))


def _linearize(
    target: Target, point: Point, widths: np.ndarray, length: float, exact: ExactProducts | None
) -> Polynomial | None:
    if point.products is None:
        return None
    values = np.nan_to_num(flatten(point.products))
    if exact is not None:
        # On the bound mnu = 0 every derivative by mnu vanishes, which would hold the fit there.
        return tangent_plane(point.x, values, _exact_jacobian(exact, _off_bounds(target, point.x, _OFF_BOUND * widths)))

    def derivative(step: np.ndarray) -> np.ndarray:
        def along(t: float) -> np.ndarray | float:
            products = target.evaluate(point.x + t * step).products
            return np.nan if products is None else np.nan_to_num(flatten(products))

        return slope(along, values) / step.sum()

    jacobian = np.zeros((len(widths), len(values)))
    for index in target.expanded:
        jacobian[index] = derivative(np.diag(length * widths)[index])
    return tangent_plane(point.x, values, jacobian)


def _off_bounds(target: Target, x: np.ndarray, margin: np.ndarray) -> np.ndarray:
    low, high = target.parameters.low, target.parameters.high
    margin = np.minimum(margin, (high - low) / 2)
    return np.clip(x, low + margin, high - margin)


def _derivatives(
    target: Target, plane: Polynomial | None, point: Point, covariance: np.ndarray, basis: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient of the log-posterior on `plane`, and minus its Hessian, made positive definite."""
    density = target.approximation(plane, point, covariance)

    def gradient_at(x: np.ndarray) -> np.ndarray:
        value, gradient = map(np.asarray, _gradient(density, x))
        return gradient if np.isfinite(value) else np.full(len(x), np.nan)

    def change_along(step: np.ndarray) -> np.ndarray:
        # In a corner of the prior, both ends of a step could lie outside.
        centre = _off_bounds(target, point.x, np.abs(step))
        if not np.all(np.isfinite(middle := gradient_at(centre))):
            centre, middle = point.x, gradient
        return slope(lambda t: gradient_at(centre + t * step), middle)

    gradient = gradient_at(point.x)
    whitened = -np.array([change_along(_HESSIAN_STEP * step) for step in basis.T]) @ basis / _HESSIAN_STEP
    if not np.all(np.isfinite(whitened)):
        return gradient, whitened
    curvatures, directions = np.linalg.eigh((whitened + whitened.T) / 2)
    directions = np.linalg.solve(basis.T, directions)
    return gradient, directions * np.maximum(np.abs(curvatures), _LEAST_CURVATURE) @ directions.T


def _bound_precision(target: Target, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """What the bounds add to the precision: a range's own, and that of an exponential pressed against a bound."""
    low, high = target.parameters.low, target.parameters.high
    pressed = ((x <= low) & (gradient < 0)) | ((x >= high) & (gradient > 0))
    return 12 / (high - low) ** 2 + np.where(pressed, gradient**2, 0)


def _bounded_step(
    gradient: np.ndarray, hessian: np.ndarray, low: np.ndarray, high: np.ndarray, widths: np.ndarray
) -> np.ndarray:
    """The step between `low` and `high` that maximizes the parabola."""
    root = np.linalg.cholesky(hessian * np.outer(widths, widths))
    found = lsq_linear(root.T, np.linalg.solve(root, gradient * widths), (low / widths, high / widths), method="bvls")
    return np.select([found.active_mask < 0, found.active_mask > 0], [low, high], found.x * widths)
