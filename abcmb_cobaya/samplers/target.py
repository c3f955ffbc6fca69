"""The posterior as the samplers see it: exact values from Cobaya, and densities for JAX."""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from cobaya.model import LogPosterior, Model

from abcmb_cobaya.posterior.density import Density, describe
from abcmb_cobaya.posterior.products import Products, find_theory, inputs_behind
from abcmb_cobaya.samplers.expansion import Expansion, Fit, Rounded


@dataclass(frozen=True)
class Point:
    """One exact evaluation. `products` is None for a rejected point, or a model without our theory."""

    x: np.ndarray
    result: LogPosterior
    products: Products

    @property
    def logpost(self) -> float:
        return float(self.result.logpost) if np.isfinite(self.result.logpost) else -np.inf


class Target:
    """`expanded` are the indices of the parameters that the theory depends on; `evaluations` counts exact points."""

    def __init__(self, model: Model) -> None:
        self.model, self.theory = model, find_theory(model)
        self.parameters, self.likelihoods = describe(model)
        self.expanded = self.parameters.feeding(inputs_behind(model, self.theory)) if self.theory else []
        self.evaluations = 0

    def evaluate(self, x: np.ndarray) -> Point:
        """Through Cobaya, so a chain holds just what `mcmc` would write, and reuses what the theory has compiled."""
        x = np.array(x, dtype=float)
        result = self.model.logposterior(x)
        self.evaluations += bool(len(result.loglikes))
        computed = self.theory is not None and np.isfinite(result.logpost)
        return Point(x, result, self.theory.current_products if computed else None)  # type: ignore[union-attr]

    def approximation(self, fit: Fit | Rounded | None, like: Point, covariance: np.ndarray) -> Density:
        """The real priors and likelihoods on expanded products."""
        products = None if fit is None else Expansion(fit, like.products)
        return Density(products, jnp.asarray(covariance), self.parameters, self.likelihoods)
