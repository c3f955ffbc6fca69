"""The expansion rate and conformal time, tabulated in ln a."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from solver.numerics.quadrature import integral
from solver.numerics.splines import Spline

LNA = np.linspace(-23.0, 0.0, 256)


class Expansion(eqx.Module):
    """Built from H, in 1/Mpc, at `LNA`. Times are in Mpc."""

    _ln_a2H: Spline
    _ln_tau: Spline
    _ln_tau_nodes: Array

    def __init__(self, hubble: Array) -> None:
        self._ln_a2H = Spline(LNA[0], LNA[-1], jnp.log(hubble) + 2 * LNA, 5)
        cells = integral(lambda x: jnp.exp(x - self._ln_a2H(x)), LNA[:-1], LNA[1:], 3)
        first = 1 / (hubble[:1] * np.exp(LNA[0]))  # radiation dominates
        self._ln_tau_nodes = jnp.log(jnp.cumsum(jnp.concatenate([first, cells])))
        self._ln_tau = Spline(LNA[0], LNA[-1], self._ln_tau_nodes, 5)

    def aH(self, lna: ArrayLike) -> Array:
        return jnp.exp(self._ln_a2H(jnp.maximum(lna, LNA[0])) - lna)

    def tau(self, lna: ArrayLike) -> Array:
        return jnp.exp(self._ln_tau(lna))

    def lna_at(self, tau: Array) -> Array:
        """The inverse of `tau`."""
        target = jnp.log(tau)
        lna = lax.stop_gradient(jnp.interp(target, self._ln_tau_nodes, LNA, left=LNA[0], right=0.0))
        for _ in range(2):
            lna = lna - (self._ln_tau(lna) - target) / self._ln_tau(lna, 1)
        return lna
