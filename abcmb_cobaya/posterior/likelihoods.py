"""A model's likelihoods in two groups: those that JAX traces, and those that it calls back and differences."""

import contextlib
from collections.abc import Iterable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from cobaya.model import Model
from jax import Array

from abcmb_cobaya.likelihoods.base import JaxLikelihood
from abcmb_cobaya.posterior.differences import conditional_widths, slope
from abcmb_cobaya.posterior.parameters import Inputs, Parameters
from abcmb_cobaya.posterior.products import Products, find_theory, flatten, inputs_behind, parts_of, unflatten

# In standard deviations. Tabulated likelihoods are staircases, so a step must cross many stairs.
_STEP = 0.3


class _Provider:
    """Cobaya's provider for tracers: the input parameters, then the products."""

    def __init__(self, inputs: Inputs, products: Products) -> None:
        self._inputs, self._products = inputs, products

    def get_param(self, name: str | Iterable[str]) -> Any:
        if not isinstance(name, str):
            return [self.get_param(each) for each in name]
        return self._inputs[name] if name in self._inputs else self._products.get_param(name)

    def __getattr__(self, getter: str) -> Any:
        return getattr(self._products, getter)


class Likelihoods:
    """`differenced` names the components, likelihoods or other theories, that run in NumPy."""

    def __init__(self, model: Model, parameters: Parameters) -> None:
        self._model, self._parameters, self._theory = model, parameters, find_theory(model)
        in_jax = parts_of(self._theory) if self._theory else set()
        likelihoods = [c for c in model.likelihood.values() if c in model._component_order]  # all but `one`
        self._traced = [c for c in likelihoods if isinstance(c, JaxLikelihood) and model._dependencies[c] <= in_jax]
        others = [c for c in likelihoods if c not in self._traced]
        needed = set(others).union(*(model._dependencies[c] for c in others))
        self.others_use_theory = bool(needed & in_jax)
        self._others = [c for c in model._component_order if c in needed - in_jax]
        self._summed = set(others)
        self.differenced = [c.get_name() for c in self._others]

        self._varied = parameters.feeding(name for c in self._others for name in inputs_behind(model, c))
        own = parameters.feeding(name for c in self._others for name in c.input_params)
        behind_theory = parameters.feeding(inputs_behind(model, self._theory)) if self._theory else []
        self._through_theory = [i for i in self._varied if i in behind_theory and i not in own]

    def traced(self, inputs: Inputs, products: Products) -> Array:
        """The sum of ln L over the likelihoods written in JAX."""
        provider, total = _Provider(inputs, products), jnp.zeros(())
        for likelihood in self._traced:
            own = {
                name: provider.get_param(name) for name in (*likelihood.input_params, *likelihood.input_params_extra)
            }
            total += likelihood.log_likelihood(likelihood.theory_inputs(provider), own)
        return total

    def others(self, x: Array, products: Products, possible: Array) -> Array:
        """The sum of ln L over the rest, which are called only if the point is `possible`."""

        def value(x: Array, products: Products, possible: Array) -> np.float64:
            x, products = jax.tree.map(np.asarray, (x, products))
            return np.float64(self._evaluate(x, products) if np.asarray(possible) else -np.inf)

        result = jax.ShapeDtypeStruct((), float)
        return jax.pure_callback(value, result, x, products, possible, vmap_method="sequential")

    def others_and_gradient(
        self, x: Array, products: Products, possible: Array, jacobian: Array | None, covariance: Array
    ) -> tuple[Array, Array]:
        """The same with its gradient: the likelihoods alone are differenced, as the products follow `jacobian`."""
        results = jax.ShapeDtypeStruct((), float), jax.ShapeDtypeStruct(x.shape, float)
        arguments = x, products, possible, jacobian, covariance
        return jax.pure_callback(self._difference, results, arguments, vmap_method="sequential")

    def _difference(self, arguments: tuple) -> tuple[np.float64, np.ndarray]:
        x, products, possible, jacobian, covariance = jax.tree.map(np.asarray, arguments)
        centre, gradient = np.float64(self._evaluate(x, products) if possible else -np.inf), np.zeros(len(x))
        if not np.isfinite(centre):
            return centre, gradient
        flat: Any = None if products is None else flatten(products)
        low, high = self._parameters.low, self._parameters.high

        def slope_along(step: np.ndarray) -> np.ndarray:
            change: Any = None if products is None else step @ jacobian

            def along(t: float) -> float:
                moved = np.clip(x + t * step, low, high)
                # The linearized products go on past a bound, but no likelihood is asked about its own beyond it.
                if np.delete(moved != x + t * step, self._through_theory).any():
                    return np.nan
                return self._evaluate(moved, None if products is None else unflatten(products, flat + t * change))

            return slope(along, centre)

        steps = self._steps(covariance)[self._varied]
        gradient[self._varied] = np.linalg.solve(steps[:, self._varied], [slope_along(step) for step in steps])
        return centre, gradient

    def _steps(self, covariance: np.ndarray) -> np.ndarray:
        """[direction, parameter]. Following the degeneracies keeps a staircase's noise small in every direction."""
        steps = np.diag(conditional_widths(covariance))
        block = np.ix_(self._through_theory, self._through_theory)
        steps[block] = np.linalg.cholesky(covariance[block]).T
        return _STEP * steps

    def _evaluate(self, x: np.ndarray, products: Products) -> float:
        inputs = self._model.parameterization.to_input(x)
        self._model.provider.set_current_input_params(inputs)
        total = 0.0
        with contextlib.nullcontext() if products is None else self._theory.use_products(products):  # type: ignore[union-attr]
            for component in self._others:
                own = {name: inputs[name] for name in component.input_params}
                # No real point has these dependencies, so Cobaya's cache will never serve this state.
                if not component.check_cache_and_compute(own, [None], want_derived=True, cached=False):
                    return -np.inf
                total += component.current_logp if component in self._summed else 0
        return total
