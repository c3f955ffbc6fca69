"""Coordinates in which a nearly Gaussian posterior is white and has no bounds."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from abcmb_cobaya.posterior.density import Density

_SHARPNESS = 2.0  # a bound bends the coordinate over about 1/_SHARPNESS standard deviations
_FAR = 1e6  # standard deviations; stands in for no bound
_OFF_BOUND = 0.05


class Coordinates(eqx.Module):
    """x = centre + basis z, where each z is a free u squeezed into the room that the earlier ones leave it.

    The squeeze is the identity away from the bounds, and later parameters follow the squeezed value. So a degeneracy
    with a parameter piled at its bound stays straight; whitening after a logit would bend it.
    """

    centre: Array = eqx.field(converter=jnp.asarray)
    basis: Array = eqx.field(converter=jnp.asarray)  # lower triangular, in `order`
    order: Array = eqx.field(converter=jnp.asarray)
    low: Array = eqx.field(converter=jnp.asarray)
    high: Array = eqx.field(converter=jnp.asarray)

    @classmethod
    def around(cls, centre: np.ndarray, covariance: np.ndarray, low: np.ndarray, high: np.ndarray) -> "Coordinates":
        """The parameters nearest to a bound come first."""
        widths = np.sqrt(np.diag(covariance))
        order, far = np.argsort(np.minimum(centre - low, high - centre) / widths, kind="stable"), _FAR * widths
        low, high = np.where(np.isinf(low), centre - far, low), np.where(np.isinf(high), centre + far, high)
        return cls(centre[order], np.linalg.cholesky(covariance[np.ix_(order, order)]), order, low[order], high[order])

    def to_parameters(self, u: Array) -> tuple[Array, Array]:
        """x, and ln |dx/du| up to a constant."""

        def place(x: Array, each: tuple[Array, Array]) -> tuple[Array, tuple[Array, Array]]:
            i, u = each
            a, b = (self.low[i] - x[i]) / self.basis[i, i], (self.high[i] - x[i]) / self.basis[i, i]
            above, below = _SHARPNESS * (u - a), _SHARPNESS * (b - u)
            z = u + (jax.nn.softplus(-above) - jax.nn.softplus(-below)) / _SHARPNESS
            x = x + self.basis[:, i] * z
            return x, (x[i], jax.nn.log_sigmoid(above) + jax.nn.log_sigmoid(below))

        _, (x, log_slopes) = jax.lax.scan(place, self.centre, (jnp.arange(len(u)), u))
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
            u[i] = z + np.log(np.expm1(_SHARPNESS * (a - z)) / np.expm1(_SHARPNESS * (z - b))) / _SHARPNESS
            x += basis[:, i] * z
        return u


class FreeDensity(eqx.Module):
    """A log-density as a function of the free coordinates."""

    density: Density
    coordinates: Coordinates

    def __call__(self, u: Array) -> Array:
        x, log_jacobian = self.coordinates.to_parameters(u)
        return self.density(x) + log_jacobian
