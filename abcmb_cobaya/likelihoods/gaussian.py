"""The packaged data, and Gaussian errors."""

from pathlib import Path

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.linalg import solve_triangular


def load(name: str) -> dict[str, np.ndarray]:
    """The arrays of one data set. A covariance is stored as its lower triangle, and returned whole."""
    with np.load(Path(__file__).parent / "data" / f"{name}-v1.npz") as stored:
        data = dict(stored)
    if "covariance" in data:
        size = len(data["values"])
        lower = np.zeros((size, size))
        lower[np.tril_indices(size)] = data["covariance"]
        data["covariance"] = lower + np.tril(lower, -1).T
    return data


def whitening(covariance: np.ndarray) -> np.ndarray:
    """The matrix that turns residuals into independent errors of unit variance."""
    return solve_triangular(np.linalg.cholesky(covariance), np.eye(len(covariance)), lower=True)


def log_gaussian(whiten: np.ndarray | Array, residuals: Array) -> Array:
    """-chi^2/2."""
    return -0.5 * jnp.sum(jnp.dot(whiten, residuals) ** 2)
