"""Coordinates in which a nearly Gaussian posterior is white and has no bounds."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import erfc
from scipy.optimize import brentq

from abcmb_cobaya.posterior.density import Density

_FAR = 1e5  # standard deviations; stands in for no bound
_OFF_BOUND = 0.05


@jax.jit
def _squeeze(u: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """z = clip(u, a, b) smoothed by a unit Gaussian, and ln dz/du.

    A density that is cut off by a bound then has a Gaussian tail in u. A logit's exponential tail mixes slowly.
    """

    beyond = jnp.array([a - u, u - b])  # how far u is outside each bound
    # Both tails of each, so that no small probability is the difference of two near 1.
    outside, inside = erfc(jnp.array([-beyond, beyond]) / np.sqrt(2)) / 2
    pushes = beyond * outside + jnp.exp(-(beyond**2) / 2) / np.sqrt(2 * np.pi)
    slope = jnp.where(beyond[0] > beyond[1], inside[0] - outside[1], inside[1] - outside[0])
    return u + pushes[0] - pushes[1], jnp.log(slope)


class Coordinates(eqx.Module):
    """x = centre + basis z, where each z is a free u squeezed into the room that the earlier ones leave it.

    The squeeze is the identity away from the bounds, and later parameters follow the squeezed value. So a degeneracy
    with a parameter piled at its bound stays straight; whitening after a logit would bend it.
    """

    centre: Any = eqx.field(converter=jnp.asarray)
    basis: Any = eqx.field(converter=jnp.asarray)  # lower triangular, in `order`
    order: Any = eqx.field(converter=jnp.asarray)
    low: Any = eqx.field(converter=jnp.asarray)
    high: Any = eqx.field(converter=jnp.asarray)

    @classmethod
    def around(cls, centre: np.ndarray, covariance: np.ndarray, low: np.ndarray, high: np.ndarray) -> "Coordinates":
        """The parameters nearest to a bound come first."""
        widths = np.sqrt(np.diag(covariance))
        order, far = np.argsort(np.minimum(centre - low, high - centre) / widths, kind="stable"), _FAR * widths
        low, high = np.where(np.isinf(low), centre - far, low), np.where(np.isinf(high), centre + far, high)
        return cls(centre[order], np.linalg.cholesky(covariance[np.ix_(order, order)]), order, low[order], high[order])

    def to_parameters(self, u: Any) -> tuple[Array, Array]:
        """x, and ln |dx/du| without the constant determinant of `basis`."""

        def settle(x: Array, each: tuple[Array, Array]) -> tuple[Array, Any]:
            i, u = each
            a, b = (self.low[i] - x[i]) / self.basis[i, i], (self.high[i] - x[i]) / self.basis[i, i]
            z, log_slope = _squeeze(u, a, b)
            x = x + self.basis[:, i] * z
            return x, (x[i], log_slope)

        x, log_slopes = jax.lax.scan(settle, self.centre, (jnp.arange(len(u)), u))[1]
        # Far into a bound, rounding can leave x a last digit beyond it.
        return jnp.clip(x, self.low, self.high)[jnp.argsort(self.order)], log_slopes.sum()

    def start(self) -> np.ndarray:
        """The u of the centre, or of a point next to it if it lies on a bound."""
        centre, basis, low, high = map(np.asarray, (self.centre, self.basis, self.low, self.high))
        x, u = centre.copy(), np.zeros(len(centre))
        for i in range(len(u)):
            a, b = (low[i] - x[i]) / basis[i, i], (high[i] - x[i]) / basis[i, i]
            margin = _OFF_BOUND * min(1, b - a)
            z = np.clip(0, a + margin, b - margin)
            u[i] = brentq(lambda u, a, b, z: _squeeze(u, a, b)[0] - z, z - 5, z + 5, args=(a, b, z))
            x += basis[:, i] * z
        return u


@eqx.filter_jit
def place(coordinates: Coordinates, u: Any) -> Any:
    """`Coordinates.to_parameters`, for calls from outside compiled code."""
    return coordinates.to_parameters(u)


class FreeDensity(eqx.Module):
    """A log-density as a function of the free coordinates."""

    density: Density
    coordinates: Coordinates

    def __call__(self, u: Array) -> Array:
        x, log_jacobian = self.coordinates.to_parameters(u)
        return self.density(x) + log_jacobian
