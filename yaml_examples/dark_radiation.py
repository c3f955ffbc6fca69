"""The fluid that dark_radiation.yaml adds. docs/new-fluids.md explains it."""

import jax.numpy as jnp

from solver import constants, species


class DarkRadiation(species.StandardFluid):
    """Radiation without shear. Reads `N_idr`, its density in units of N_eff."""

    name = "DarkRadiation"
    num_equations = 2  # delta and theta

    def rho(self, lna, params):
        T = constants.T_nu_instant * params["TCMB0"] * jnp.exp(-lna)
        return params["N_idr"] * 7 / 8 * jnp.pi**2 / 15 * T**4 * constants.eV4

    def P(self, lna, params):
        return self.rho(lna, params) / 3

    def y_ini(self, k, tau_ini, params):
        delta = -((k * tau_ini) ** 2) / 3
        return jnp.array([delta, delta * k**2 * tau_ini / 12])

    def y_prime(self, k, lna, metric_h_prime, metric_eta_prime, y, args):
        BG, params, _, _ = args
        delta, theta = self.own(y)
        aH = BG.aH(lna, params)
        return jnp.array([-4 / 3 * theta / aH - 2 / 3 * metric_h_prime, k**2 * delta / (4 * aH)])
