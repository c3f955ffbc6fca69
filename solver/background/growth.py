"""The scale-independent growth of cold matter: D'' + aH D' = 4 pi G a^2 rho D, in conformal time."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from solver import constants
from solver.background.budget import total
from solver.background.expansion import Expansion
from solver.numerics.splines import Spline
from solver.parameters import Params
from solver.species.roster import Roster

LNA = np.linspace(-14.0, 0.0, 141)


def growth(roster: Roster, expansion: Expansion, params: Params, lna: Array) -> tuple[Array, Array]:
    """D, which is 1 today, and d ln D/d ln a."""
    step = LNA[1] - LNA[0]
    times = LNA[:-1, None] + step * np.array([0, 0.5, 1])
    a, aH = np.exp(times), expansion.aH(times)
    pull = constants.four_pi_G * a**3 * total(roster.cold, "rho", times, params)

    def advance(y: Array, rates: Array) -> tuple[Array, Array]:
        """One Runge-Kutta step of (D, a D')."""
        k1 = rates[0] * y[::-1]
        k2 = rates[1] * (y + step / 2 * k1)[::-1]
        k3 = rates[1] * (y + step / 2 * k2)[::-1]
        y = y + step / 6 * (k1 + 2 * k2 + 2 * k3 + rates[2] * (y + step * k3)[::-1])
        return y, y[0]

    # Meszaros's growing solution, deep in the radiation era.
    start = jnp.stack([1.0, pull[0, 0] / aH[0, 0]])
    _, D = lax.scan(advance, start, jnp.stack([1 / (a * aH), pull / aH], -1))
    ln_D = Spline(LNA[1], 0, jnp.log(D / D[-1]), 5)
    return jnp.exp(ln_D(lna)), ln_D(lna, 1)
