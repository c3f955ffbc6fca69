"""Least-squares polynomials in several variables, each scaled to [-1, 1]."""

from collections.abc import Iterable
from itertools import combinations_with_replacement
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

Term = tuple[int, ...]  # the variables in a product, in order: (0, 0, 2) is x_0^2 x_2


def terms_up_to(degree: int, variables: Iterable[int]) -> set[Term]:
    """Every product of at most `degree` of these variables."""
    ordered = sorted(variables)
    return {term for n in range(degree + 1) for term in combinations_with_replacement(ordered, n)}


def to_unit(x: Any, limits: Any) -> Any:
    """`x` rescaled so that the two `limits` become -1 and 1."""
    low, high = limits
    return (2 * x - low - high) / (high - low)


class Polynomial(eqx.Module):
    """A sum of products of variables."""

    factors: np.ndarray  # [term, factor]: the index of a variable, or -1 for the factor 1 that pads short terms
    coefficients: np.ndarray  # [term, output]

    @classmethod
    def fit(cls, terms: set[Term], points: np.ndarray, values: np.ndarray) -> "Polynomial":
        """The best fit to values [point, output] at points [point, variable]."""
        degree = max(map(len, terms))
        factors = np.array([term + (-1,) * (degree - len(term)) for term in sorted(terms)])
        design = np.column_stack([points, np.ones(len(points))])[:, factors].prod(-1)
        return cls(factors, np.linalg.lstsq(design, values)[0])

    def __call__(self, point: Array) -> Array:
        """The outputs at one point [variable]."""
        return jnp.append(point, 1.0)[self.factors].prod(-1) @ self.coefficients
