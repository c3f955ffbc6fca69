"""Cold dark matter and baryons (Ma & Bertschinger 1995, eqs. 42 and 66-69)."""

import jax.numpy as jnp
from jax import Array

from solver import constants
from solver.parameters import Params
from solver.species.base import Args, StandardFluid
from solver.species.ladder import adiabatic_density


class ColdDarkMatter(StandardFluid):
    """At rest in the synchronous gauge. Reads `omega_cdm`."""

    name = "ColdDarkMatter"
    num_equations = 1
    is_matter = True

    def rho(self, lna: Array, params: Params) -> Array:
        return params["omega_cdm"] * constants.rho_100 * jnp.exp(-3 * lna)

    def P(self, lna: Array, params: Params) -> Array:
        return jnp.zeros_like(lna)

    def y_ini(self, k: Array, tau_ini: Array, params: Params) -> Array:
        return jnp.array([0.75 * adiabatic_density(k, tau_ini, params)])

    def y_ini_isocurvature(self, k: Array, tau_ini: Array, params: Params) -> Array:
        return jnp.zeros(self.num_equations).at[0].set(1.0)

    def y_prime(
        self, k: Array, lna: Array, metric_h_prime: Array, metric_eta_prime: Array, y: Array, args: Args
    ) -> Array:
        return jnp.array([-metric_h_prime / 2])


class Baryon(StandardFluid):
    """Dragged by photons. Reads `omega_b` and `YHe`."""

    name = "Baryon"
    num_equations = 2
    is_matter = True

    def rho(self, lna: Array, params: Params) -> Array:
        return params["omega_b"] * constants.rho_100 * jnp.exp(-3 * lna)

    def P(self, lna: Array, params: Params) -> Array:
        return jnp.zeros_like(lna)

    def mean_mass(self, lna: Array, args: tuple) -> Array:
        """Mass per free particle, in eV."""
        BG, params = args[:2]
        return constants.mH / ((1 + BG.xe(lna)) * (1 - params["YHe"]) + params["YHe"] * constants.mH / constants.mHe)

    def cs2(self, lna: Array, args: Args) -> Array:
        """The square of the sound speed, (T/mu)(1 - d ln T/d ln a/3)."""
        BG, params, _, _ = args
        return BG.Tm(lna, params) / self.mean_mass(lna, args) * (1 - BG.Tm_slope(lna) / 3)

    def y_ini(self, k: Array, tau_ini: Array, params: Params) -> Array:
        return adiabatic_density(k, tau_ini, params) * jnp.array([0.75, k**2 * tau_ini / 12])

    def y_prime(
        self, k: Array, lna: Array, metric_h_prime: Array, metric_eta_prime: Array, y: Array, args: Args
    ) -> Array:
        BG, params, species, index = args
        photon, aH = species[index["Photon"]], BG.aH(lna, params)
        delta, theta = y[self.first_idx], y[self.first_idx + 1]
        drag = 4 * photon.rho(lna, params) / (3 * self.rho(lna, params) * BG.tau_c(lna, params))
        force = self.cs2(lna, args) * k**2 * delta + drag * (y[photon.first_idx + 1] - theta)
        return jnp.array([-theta / aH - metric_h_prime / 2, -theta + force / aH])
