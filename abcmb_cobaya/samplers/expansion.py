"""The theory's products as polynomials in the sampled parameters."""

from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from abcmb_cobaya.posterior.products import Products, unflatten


class Polynomial(eqx.Module):
    """A vector polynomial in z = `whiten` (x - `centre`).

    Each row of `factors` [term, factor] lists the variables that a term multiplies, with -1 for none.
    """

    centre: Any = eqx.field(converter=jnp.asarray)
    whiten: Any = eqx.field(converter=jnp.asarray)
    factors: Any = eqx.field(converter=jnp.asarray)
    coefficients: Any = eqx.field(converter=jnp.asarray)  # [term, element]

    def terms(self, x: Array) -> Array:
        return jnp.append(self.whiten @ (x - self.centre), 1.0)[self.factors].prod(axis=1)

    def __call__(self, x: Array) -> Array:
        return self.terms(x) @ self.coefficients

    @property
    def size(self) -> int:
        return self.coefficients.shape[1]


class Patterns(eqx.Module):
    """A `polynomial` for the amounts of a few `patterns` [pattern, element], so that many terms cost little.

    For the elements that are `logarithmic`, their sum is the logarithm.
    """

    polynomial: Polynomial
    mean: Any = eqx.field(converter=jnp.asarray)
    patterns: Any = eqx.field(converter=jnp.asarray)
    logarithmic: Any = eqx.field(converter=jnp.asarray)

    def __call__(self, x: Array) -> Array:
        sums = self.mean + self.polynomial(x) @ self.patterns
        return jnp.where(self.logarithmic, jnp.exp(jnp.where(self.logarithmic, sums, 0)), sums)

    @property
    def size(self) -> int:
        return len(self.mean)


class Rounded(eqx.Module):
    """A polynomial whose change from its centre is in single precision, as a call's time goes into reading that."""

    at_centre: Array  # [element]
    scales: Array  # [element], which keep the change within the range of single precision
    change: Polynomial

    def __init__(self, polynomial: Polynomial) -> None:
        coefficients, is_constant = np.asarray(polynomial.coefficients), np.asarray(polynomial.factors).max(1) < 0
        changes = coefficients * ~is_constant[:, None]
        scales = np.where(changes.any(0), abs(changes).max(0), 1.0)
        self.at_centre, self.scales = jnp.asarray(coefficients[is_constant].sum(0)), jnp.asarray(scales)
        self.change = replace(polynomial, coefficients=(changes / scales).astype(np.float32))

    def __call__(self, x: Array) -> Array:
        return self.at_centre + self.scales * (self.change.terms(x).astype(jnp.float32) @ self.change.coefficients)


Fit = Polynomial | Patterns


class Expansion(eqx.Module):
    """Stands in for the solver in a `Density`. `like` is any real point's products, for their structure."""

    fit: Fit | Rounded
    like: Products

    def __call__(self, x: Array) -> Products:
        return unflatten(self.like, self.fit(x))

    def jacobian(self, x: Array) -> tuple[Products, Array]:
        return self(x), jax.jacfwd(self.fit)(x).T


def tangent_plane(x: np.ndarray, values: np.ndarray, jacobian: ArrayLike) -> Polynomial:
    """The first-order expansion with these `values` and `jacobian` [parameter, element] at `x`."""
    coefficients = np.nan_to_num(np.vstack([values, jacobian]))
    return Polynomial(x, np.eye(len(x)), np.arange(-1, len(x))[:, None], coefficients)
