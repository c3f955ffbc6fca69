"""Photons: temperature (Ma & Bertschinger 1995, eq. 63) and E polarization (Challinor 2000, as in CAMB's notes)."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from solver import constants
from solver.numerics.geometry import cot_K
from solver.options import Options
from solver.parameters import Params
from solver.species.base import Args, StandardFluid
from solver.species.ladder import adiabatic_density, curvature_factor, free_streaming


def photon_density(lna: Array | float, params: Params) -> Array:
    """In eV/cm^3."""
    return np.pi**2 / 15 * constants.eV4 * params["TCMB0"] ** 4 * jnp.exp(-4 * lna)


class Photon(StandardFluid):
    """The variables are delta, theta, sigma, F_3 ... F_l_max_g, then E_2 ... E_l_max_pol_g. Reads `TCMB0`."""

    name = "Photon"

    def __init__(self, first_idx: int, specs: Options) -> None:
        super().__init__(first_idx, specs)
        self.num_temperature = specs["l_max_g"] + 1
        self.num_equations = self.num_temperature + specs["l_max_pol_g"] - 1

    def rho(self, lna: Array, params: Params) -> Array:
        return photon_density(lna, params)

    def P(self, lna: Array, params: Params) -> Array:
        return self.rho(lna, params) / 3

    def scattering_quadrupole(self, y: Array) -> Array:
        """Pi = F_2 + 6 E_2, which is F_2 + G_0 + G_2 in Ma & Bertschinger's variables."""
        return 2 * y[self.first_idx + 2] + 6 * y[self.first_idx + self.num_temperature]

    def y_ini(self, k: Array, tau_ini: Array, params: Params) -> Array:
        fluid = adiabatic_density(k, tau_ini, params) * jnp.array([1, k**2 * tau_ini / 12])
        return jnp.pad(fluid, (0, self.num_equations - 2))

    def y_prime(
        self, k: Array, lna: Array, metric_h_prime: Array, metric_eta_prime: Array, y: Array, args: Args
    ) -> Array:
        BG, params, species, index = args
        aH, opacity = BG.aH(lna, params), 1 / BG.tau_c(lna, params)
        F, E = jnp.split(self.own(y), [self.num_temperature])
        Pi = self.scattering_quadrupole(y)

        theta_b = y[species[index["Baryon"]].first_idx + 1]
        scattered_in = jnp.pad(jnp.stack([F[0], theta_b, Pi / 20]), (0, len(F) - 3))
        # Reionization scatters the quadrupole long after it has begun to oscillate, so nothing may damp it.
        F_prime = free_streaming(k, lna, metric_h_prime, metric_eta_prime, F, args, absorb=False)
        F_prime += opacity / aH * (scattered_in - F)

        last = len(E) + 1
        l = np.arange(2, last)
        below = jnp.concatenate([jnp.zeros(1), E[:-2]])
        inner = k * (l * below - (l + 3) * (l - 1) / (l + 1) * curvature_factor(l + 1, k, params) * E[1:]) / (2 * l + 1)
        closure = k * last / (last - 2) * E[-2] - (last + 3) * cot_K(BG.tau(lna), params["K"]) * E[-1]
        E_prime = (jnp.append(inner, closure) + opacity * (Pi / 10 * np.eye(len(E))[0] - E)) / aH
        return jnp.concatenate([F_prime, E_prime])

    def output_perturbations(self, lna: Array, modes: Array, args: Args) -> dict[str, Array]:
        return super().output_perturbations(lna, modes, args) | {"E2": modes[self.first_idx + self.num_temperature]}
