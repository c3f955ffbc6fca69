"""Cobaya's log-posterior, put together from the parameters, the products and the likelihoods."""

import os
from collections.abc import Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from cobaya.input import load_info_overrides
from cobaya.log import get_logger
from cobaya.model import Model
from jax import Array
from jax.flatten_util import ravel_pytree
from jax.typing import ArrayLike

from abcmb_cobaya.likelihoods.installation import load_model
from abcmb_cobaya.likelihoods.twins import Twin
from abcmb_cobaya.posterior.exact import evaluate_exactly, store_gradient
from abcmb_cobaya.posterior.likelihoods import Likelihoods
from abcmb_cobaya.posterior.parameters import Parameters
from abcmb_cobaya.posterior.products import ExactProducts, Products, ProductsFunction, find_theory, unflatten
from abcmb_cobaya.theory import ABCMB
from abcmb_cobaya.theory.pure import PureTheory
from solver.errors import SetupError

Input = str | os.PathLike | Mapping[str, Any]


class Density(eqx.Module):
    """The log-posterior with any function for the products: the solver, or an expansion of it.

    `covariance` is a guess at the posterior's. It only sets the steps that difference NumPy likelihoods.
    """

    products: ProductsFunction | None
    covariance: Array
    parameters: Parameters = eqx.field(static=True)
    likelihoods: Likelihoods = eqx.field(static=True)
    _twins: list[Twin]

    def __init__(
        self, products: ProductsFunction | None, covariance: Array, parameters: Parameters, likelihoods: Likelihoods
    ) -> None:
        self.products, self.covariance = products, covariance
        self.parameters, self.likelihoods = parameters, likelihoods
        self._twins = likelihoods.twins

    def __call__(self, x: Array) -> Array:
        if isinstance(self.products, ExactProducts) and not self.likelihoods.differenced:
            return evaluate_exactly(Density._anywhere, self, x)
        return self._anywhere(x)

    def _anywhere(self, x: Array) -> Array:
        inside = self.parameters.inside(x)
        x = jnp.where(inside, x, self.parameters.centre)
        value = _with_differences(x, self) if self.likelihoods.differenced else self._traced(x, self._products(x))
        return jnp.where(inside & ~jnp.isnan(value), value, -jnp.inf)

    def _products(self, x: Array) -> Products:
        return None if self.products is None else self.products(x)

    def _traced(self, x: Array, products: Products) -> Array:
        inputs = self.parameters.inputs(x)
        value = self.parameters.log_prior(inputs) + self.likelihoods.traced(inputs, products, self._twins)
        return value if products is None else jnp.where(products.status.ok, value, -jnp.inf)

    def _value(self, x: Array) -> Array:
        products = self._products(x)
        traced = self._traced(x, products)
        shown = products if self.likelihoods.others_use_theory else None
        return traced + self.likelihoods.others(x, shown, jnp.isfinite(traced))

    def _value_and_gradient(self, x: Array) -> tuple[Array, Array]:
        if self.products is not None and self.likelihoods.others_use_theory:
            # The Jacobian is needed anyway, so it serves the JAX likelihoods too and no reverse pass is compiled.
            products, jacobian = self.products.jacobian(x)
            traced, (gradient, by_product) = jax.value_and_grad(
                lambda x, flat: self._traced(x, unflatten(products, flat)), argnums=(0, 1)
            )(x, ravel_pytree(products.arrays)[0])
            gradient += jacobian @ by_product
        else:
            products, jacobian = None, None
            traced, gradient = jax.value_and_grad(lambda x: self._traced(x, self._products(x)))(x)
        others = self.likelihoods.others_and_gradient(x, products, jnp.isfinite(traced), jacobian, self.covariance)
        return traced + others[0], gradient + others[1]


@eqx.filter_custom_jvp
def _with_differences(x: Array, density: Density) -> Array:
    return density._value(x)


@_with_differences.def_jvp
def _(primals: tuple[Array, Density], tangents: tuple[Array, Any]) -> tuple[Array, Array]:
    x, density = primals
    value, gradient = density._value_and_gradient(x)
    return value, gradient @ tangents[0]


def describe(model: Model, twins: bool = True) -> tuple[Parameters, Likelihoods]:
    """The parts of a `Density` that are not the theory. Says which of them will be differenced."""
    parameters = Parameters(model)
    likelihoods = Likelihoods(model, parameters, twins)
    if differenced := likelihoods.differenced + parameters.differenced:
        get_logger("gradient").info("Not in JAX, so these are differenced: %s.", ", ".join(differenced))
    return parameters, likelihoods


def exact_density(model: Model, parameters: Parameters, likelihoods: Likelihoods, covariance: ArrayLike) -> Density:
    theory = find_theory(model)
    products = None if theory is None else ExactProducts(model, theory, parameters)
    return Density(products, jnp.asarray(covariance, dtype=float), parameters, likelihoods)


def _plan_and_trace(model: Model, parameters: Parameters, likelihoods: Likelihoods, covariance: np.ndarray) -> None:
    """With an empty cache, trace the gradient while XLA compiles what chooses the plan. That plan seldom changes."""
    theory = find_theory(model)

    def trace(pure: PureTheory) -> None:
        density = Density(
            ExactProducts(model, theory, parameters, pure), jnp.asarray(covariance), parameters, likelihoods
        )
        store_gradient(Density._anywhere, density, jnp.asarray(parameters.centre))

    if isinstance(theory, ABCMB) and not (likelihoods.differenced or theory.external_primordial_pk):
        theory.planned_programs(trace)


def model_blocks(source: Input) -> dict[str, Any]:
    """A Cobaya input without the blocks that only a run reads."""
    return {k: v for k, v in load_info_overrides(source).items() if k not in ("sampler", "output", "resume", "force")}


_products_at = eqx.filter_jit(Density._products)
_evaluate = eqx.filter_jit(lambda density, x: density(x))


class Posterior(eqx.Module):
    """Cobaya's log-posterior as a function of a vector, for `jax.jit`, `jax.grad` and `jax.vmap`.

    `source` is a yaml path, an input dict or a Cobaya model. A point that Cobaya would reject gives -inf.
    `covariance`, a guess at the posterior's, sets the steps for NumPy likelihoods; the default is from `proposal`.
    Without `twins`, Cobaya's stock likelihoods are among those.
    """

    _density: Density
    model: Model = eqx.field(static=True)

    def __init__(self, source: Input | Model, covariance: ArrayLike | None = None, twins: bool = True) -> None:
        self.model = source if isinstance(source, Model) else load_model(model_blocks(source))
        parameters, likelihoods = describe(self.model, twins)
        matrix = np.diag(parameters.widths**2) if covariance is None else np.asarray(covariance, dtype=float)
        if matrix.shape != (len(parameters.names),) * 2 or not np.all(np.isfinite(jnp.linalg.cholesky(matrix))):
            raise SetupError(f"'covariance' must be a positive definite matrix for {parameters.names}.")
        _plan_and_trace(self.model, parameters, likelihoods, matrix)
        self._density = exact_density(self.model, parameters, likelihoods, matrix)

    @property
    def names(self) -> list[str]:
        """The sampled parameters, in Cobaya's order."""
        return list(self._density.parameters.names)

    @property
    def centre(self) -> np.ndarray:
        """The middle of each parameter's `ref`, or of its prior."""
        return self._density.parameters.centre.copy()

    @property
    def covariance(self) -> np.ndarray:
        """The guess at the posterior's covariance that is in use."""
        return np.array(self._density.covariance)

    def warnings(self, x: ArrayLike) -> list[str]:
        """What may be inaccurate at a point. A traced call cannot say, so ask for the points that a sampler keeps."""
        products = _products_at(self._density, jnp.asarray(x, dtype=float))
        return [] if products is None else products.status.warnings()

    def __call__(self, x: ArrayLike) -> Array:
        x = jnp.asarray(x, dtype=float)
        if x.shape != (len(self.names),):
            raise SetupError(f"Expected one value for each of {self.names}, not shape {x.shape}. Use vmap for many.")
        return _evaluate(self._density, x)

    # jax.jit(posterior) hashes its argument, and the solver's tables cannot be hashed.
    def __hash__(self) -> int:
        return id(self)

    def __eq__(self, other: object) -> bool:  # type: ignore[override]
        return self is other
