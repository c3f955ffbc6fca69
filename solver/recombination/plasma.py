"""The three coupled equations: ionized hydrogen, neutral helium and the matter temperature."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver.constants import c, eV4, me, thomson_xsec
from solver.recombination.helium import Helium
from solver.recombination.hydrogen import Hydrogen

# A convention, not physics: CLASS stops helium at HYREC-2's threshold x_HeII = 1e-6 and keeps those electrons.
# So do we, to give the same x_e. They raise it by 0.15% at z = 200, and by 0.002% at last scattering.
LEFTOVER_HeII = 1e-6


def compton_rate(T: np.ndarray) -> np.ndarray:
    """8 sigma_T rho_gamma / (3 m_e c) in 1/s, for T in eV."""
    return 8 * thomson_xsec * c * (np.pi**2 / 15 * T**4 * eV4) / (3 * me)


class Plasma(eqx.Module):
    """The equations at every node.

    The state [3, node] is x_p, n_HeI / n_He and ln(T_m / T_r). The unknowns are ln(x_p / x_1s),
    ln(n_HeI / n_He) and ln(T_m / T_r): any value of them is allowed, and tiny fractions keep their digits.
    """

    hydrogen: Hydrogen
    helium: Helium
    compton: Array  # compton_rate / H
    f_He: Array  # n_He / n_H

    def state(self, unknowns: Array) -> Array:
        return jnp.stack([jax.nn.sigmoid(unknowns[0]), jnp.exp(unknowns[1]), unknowns[2]])

    def state_slope(self, unknowns: Array) -> Array:
        """The derivative of each row of the state by its own unknown."""
        x_p, neutral, _ = self.state(unknowns)
        return jnp.stack([x_p * jax.nn.sigmoid(-unknowns[0]), neutral, jnp.ones_like(x_p)])

    def free_electrons(self, unknowns: Array) -> Array:
        neutral = jnp.exp(unknowns[1])
        return jax.nn.sigmoid(unknowns[0]) + self.f_He * (1 - neutral) + LEFTOVER_HeII * neutral

    def coupling(self, x_e: Array) -> Array:
        """The rate per e-fold at which T_m relaxes to T_r."""
        return self.compton * x_e / (1 + self.f_He + x_e)

    def rates(self, unknowns: Array) -> Array:
        """d state / d ln a."""
        x_p, x_1s = jax.nn.sigmoid(unknowns[0]), jax.nn.sigmoid(-unknowns[0])
        x_e = self.free_electrons(unknowns)
        return jnp.stack(
            [
                self.hydrogen.rate(x_p, x_1s, x_e, unknowns[2]),
                self.helium.rate(jnp.exp(unknowns[1]), x_1s, x_e),
                self.coupling(x_e) * jnp.expm1(-unknowns[2]) - 1,
            ]
        )

    def guess(self, step: Array) -> Array:
        """Rough unknowns: Saha equilibrium, until the captures cannot keep up with it."""
        saha = self.hydrogen.saha
        odds = (saha + jnp.sqrt(saha * (saha + 4))) / 2
        C_2s, C_2p = self.hydrogen.to_ground(1 / (1 + odds))
        # Without ionizations, 1 / x_p grows by the capture rate.
        captures = (C_2s * self.hydrogen.capture[0] + C_2p * self.hydrogen.capture[1]) / (1 + odds) ** 2
        odds += 1 / (1 + jnp.cumsum(captures * step))
        coupling = self.coupling(odds / (1 + odds))
        return jnp.stack([jnp.log(odds), -jnp.log1p(self.helium.saha), -0.4 * jnp.log1p(1 / coupling)])
