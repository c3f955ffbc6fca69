"""The three coupled equations: ionized hydrogen, neutral helium and the matter temperature."""

import equinox as eqx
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


def _fractions(unknowns: Array) -> tuple[Array, Array, Array]:
    """x_p, x_1s and n_HeI / n_He."""
    odds = jnp.exp(unknowns[0])
    x_1s = (1 + odds) ** -1
    return odds * x_1s, x_1s, jnp.exp(unknowns[1])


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
        x_p, _, neutral = _fractions(unknowns)
        return jnp.stack([x_p, neutral, unknowns[2]])

    def state_slope(self, unknowns: Array) -> Array:
        """The derivative of each row of the state by its own unknown."""
        x_p, x_1s, neutral = _fractions(unknowns)
        return jnp.stack([x_p * x_1s, neutral, jnp.ones_like(x_p)])

    def free_electrons(self, unknowns: Array) -> Array:
        x_p, _, neutral = _fractions(unknowns)
        return x_p + self.f_He * (1 - neutral) + LEFTOVER_HeII * neutral

    def rates(self, unknowns: Array) -> Array:
        """d state / d ln a."""
        x_p, x_1s, neutral = _fractions(unknowns)
        x_e = self.free_electrons(unknowns)
        heating = self.compton * x_e * (1 + self.f_He + x_e) ** -1 * jnp.expm1(-unknowns[2])
        return jnp.stack(
            [self.hydrogen.rate(x_p, x_1s, x_e, unknowns[2]), self.helium.rate(neutral, x_1s, x_e), heating - 1]
        )

    def guess(self, step: Array) -> Array:
        """Where Newton's method starts: Saha equilibrium, until the captures cannot keep up with it."""
        odds = self.hydrogen.saha + jnp.sqrt(self.hydrogen.saha)
        C_2s, C_2p = self.hydrogen.to_ground(1 / (1 + odds))
        # Without ionizations, 1 / x_p grows by the capture rate.
        captures = (C_2s * self.hydrogen.capture[0] + C_2p * self.hydrogen.capture[1]) * (1 + odds) ** -2
        odds += (1 + jnp.cumsum(captures * step)) ** -1
        # Once decoupled, T_m / T_r falls as 1 / a and the Compton rate as a^(-5/2).
        lag = (1 + odds) * (odds * self.compton) ** -1
        return jnp.log(jnp.stack([odds, 1 + self.helium.saha, 1 + lag])) * np.array([[1], [-1], [-0.4]])
