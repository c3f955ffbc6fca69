"""The posterior with one parameter held fixed, for the minimizer. A new value of it compiles nothing."""

import copy
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from abcmb_cobaya.posterior.density import Density
from abcmb_cobaya.samplers.expansion import Fit, Polynomial, Rounded
from abcmb_cobaya.samplers.target import Point, Target


class _HeldDensity(eqx.Module):
    density: Density
    value: Array
    index: int = eqx.field(static=True)

    def __call__(self, x: Array) -> Array:
        return self.density(jnp.insert(x, self.index, self.value))


class Slice(Target):
    """`whole` as a function of all its parameters but number `index`, which is at `value`."""

    def __init__(self, whole: Target, index: int, value: float) -> None:
        self._whole = whole
        self._index = index
        self._value = value
        free = [i for i in range(len(whole.parameters.names)) if i != index]
        self.parameters = copy.copy(whole.parameters)
        self.parameters.names = tuple(whole.parameters.names[i] for i in free)
        self.parameters.low = whole.parameters.low[free]
        self.parameters.high = whole.parameters.high[free]
        self.expanded = [free.index(i) for i in whole.expanded if i != index]

    def evaluate(self, x: np.ndarray) -> Point:
        return replace(self._whole.evaluate(np.insert(x, self._index, self._value)), x=np.array(x))

    def approximation(self, polynomial: Fit | Rounded | None, like: Point, covariance: np.ndarray) -> Any:
        if polynomial is not None:
            assert isinstance(polynomial, Polynomial), "a best fit takes only tangent planes"
            centre = np.insert(np.asarray(polynomial.centre), self._index, self._value)
            whiten = np.insert(np.asarray(polynomial.whiten), self._index, 0, axis=1)
            polynomial = Polynomial(centre, whiten, polynomial.factors, polynomial.coefficients)
        density = self._whole.approximation(polynomial, like, self.widen(covariance))
        return _HeldDensity(density, jnp.asarray(np.float64(self._value)), self._index)

    def widen(self, covariance: np.ndarray) -> np.ndarray:
        """A covariance of the free parameters as one of all, in which the held one has its proposal's width."""
        whole = np.insert(np.insert(covariance, self._index, 0, axis=0), self._index, 0, axis=1)
        whole[self._index, self._index] = self._whole.parameters.widths[self._index] ** 2
        return whole
