"""The Einstein equations that tie all species together (Ma & Bertschinger 1995, eq. 21, with curvature)."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from solver import constants
from solver.background import Background
from solver.errors import SetupError
from solver.species import Fluid
from solver.species.ladder import curvature_factor
from solver.species.roster import Roster

METRIC = 4  # variables


class Scalars:
    """The variables are every species' own, then k^2 alpha, eta, and the two that constraints fix: h' and eta'.

    Primes are by ln a. k^2 alpha equals aH (h' + 6 eta')/2, but outside the horizon those two nearly cancel.
    """

    tensor = False

    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.initial_conditions = 1 + roster.options.isocurvature
        own = [np.arange(f.num_equations) < f.num_equations - f.num_constraints for f in roster.members]
        self.evolves = np.concatenate([*own, [True, True, False, False]])
        names = [name for name in roster.index for _ in range(roster[name].num_equations)]
        self.owners = names + ["the metric, through a rho_delta, rho_plus_P_theta or rho_plus_P_sigma"] * METRIC

    def equations(self, k: Array, lna: Array, state: Array, BG: Background) -> Array:
        """d state/d ln a, or in the rows of constraints what must vanish."""
        y, (k2_alpha, eta, h_prime, eta_prime), params = state[:-METRIC], state[-METRIC:], BG.params
        args = (BG, params, self.roster.members, self.roster.index)
        own = [_sized(f, "y_prime", f.y_prime(k, lna, h_prime, eta_prime, y, args)) for f in self.roster.members]
        aH, k2 = BG.aH(lna), k**2 * curvature_factor(2, k, params)
        gravity = constants.four_pi_G * jnp.exp(2 * lna)
        energy = 2 * (k2 * eta + gravity * _sum(self.roster.members, "rho_delta", lna, y, params)) / aH**2 - h_prime
        momentum = gravity * _sum(self.roster.members, "rho_plus_P_theta", lna, y, params) / aH
        momentum += params["K"] * h_prime / 2 - k2 * eta_prime
        shear = (k**2 * eta - self._stress(lna, y, BG)) / aH - 2 * k2_alpha
        return jnp.concatenate([*own, jnp.stack([shear, eta_prime, energy, momentum])])

    def start(self, k: Array, lna: Array, BG: Background) -> Array:
        """[initial condition, variable]: unit curvature, and then a unit CDM entropy perturbation."""
        tau, share = BG.tau(lna), BG.params["R_nu"]
        eta = 1 - (5 + 4 * share) / (12 * (15 + 4 * share)) * (k * tau) ** 2
        modes = []
        for method, first in (("y_ini", eta), ("y_ini_isocurvature", 0.0))[: self.initial_conditions]:
            own = [_sized(f, method, getattr(f, method)(k, tau, BG.params)) for f in self.roster.members]
            modes.append(jnp.concatenate([*own, jnp.array([first * k**2 * tau * 5 / (15 + 4 * share), first, 0, 0])]))
        return jnp.stack(modes)

    def observe(self, lna: Array, state: Array, BG: Background) -> dict[str, Array]:
        """The linear combinations from which the sources and the matter spectra are made."""
        y, (k2_alpha, eta, _, _), params = state[:-METRIC], state[-METRIC:], BG.params
        photon: Any = self.roster["Photon"]
        seen = {
            "delta_g": y[photon.first_idx],
            "theta_b": y[self.roster["Baryon"].first_idx + 1],
            "Pi": photon.scattering_quadrupole(y),
            "eta": eta,
            "k2_alpha": k2_alpha,
            "stress": self._stress(lna, y, BG),
        }
        for name, species in (("total", self.roster.matter), ("cold", self.roster.cold)):
            rho, P = (_sum(species, method, lna, params) for method in ("rho", "P"))
            seen[f"delta_{name}"] = _sum(species, "rho_delta", lna, y, params) / rho
            seen[f"theta_{name}"] = _sum(species, "rho_plus_P_theta", lna, y, params) / (rho + P)
        return seen

    def _stress(self, lna: Array, y: Array, BG: Background) -> Array:
        """k^2 (phi - psi) of the Newtonian gauge."""
        stress = _sum(self.roster.members, "rho_plus_P_sigma", lna, y, BG.params)
        return 3 * constants.four_pi_G * jnp.exp(2 * lna) * stress


def _sum(species: Any, method: str, *arguments: Any) -> Array:
    return sum((getattr(fluid, method)(*arguments) for fluid in species), jnp.zeros(()))


def _sized(fluid: Fluid, method: str, result: Any) -> Array:
    result = jnp.asarray(result, float)
    if result.shape != (fluid.num_equations,):
        raise SetupError(
            f"{type(fluid).__name__}.{method} returns an array of shape {result.shape}, but num_equations is "
            f"{fluid.num_equations}. It must return a vector of that length."
        )
    return result
