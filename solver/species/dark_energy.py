"""Dark energy, which takes up the density `omega_Lambda` that the other species leave."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from solver import constants
from solver.parameters import Params
from solver.species.base import Args, BackgroundFluid, Fluid
from solver.species.ladder import curvature_factor

TRANSITION = 0.4  # c_Gamma: dark energy is smooth for c_Gamma k > aH


class DarkEnergy(BackgroundFluid):
    """A cosmological constant."""

    name = "DarkEnergy"

    def rho(self, lna: Array, params: Params) -> Array:
        return params["omega_Lambda"] * constants.rho_100 * jnp.ones_like(lna)

    def P(self, lna: Array, params: Params) -> Array:
        return -self.rho(lna, params)


class PPFDarkEnergy(Fluid):
    """w = `w0` + `wa` (1 - a), with the perturbations of Fang, Hu & Lewis (2008), which let w cross -1.

    The variables are Gamma and four that constraints fix: theta of all else, the source S of Gamma, and
    this species' momentum and density perturbations, in units of matter with omega = 1.
    """

    name = "DarkEnergy"
    num_equations = 5
    num_constraints = 4

    def w(self, lna: Array, params: Params) -> Array:
        return params["w0"] - params["wa"] * jnp.expm1(lna)

    def rho(self, lna: Array, params: Params) -> Array:
        exponent = -3 * (1 + params["w0"] + params["wa"]) * lna + 3 * params["wa"] * jnp.expm1(lna)
        return params["omega_Lambda"] * constants.rho_100 * jnp.exp(exponent)

    def P(self, lna: Array, params: Params) -> Array:
        return self.w(lna, params) * self.rho(lna, params)

    def y_ini(self, k: Array, tau_ini: Array, params: Params) -> Array:
        return jnp.zeros(self.num_equations)

    def y_prime(
        self, k: Array, lna: Array, metric_h_prime: Array, metric_eta_prime: Array, y: Array, args: Args
    ) -> Array:
        BG, params, species, _ = args
        Gamma, theta_rest, S, momentum, density = self.own(y)
        aH, s2 = BG.aH(lna, params), curvature_factor(2, k, params)
        gravity = constants.four_pi_G * jnp.exp(2 * lna)
        rest = [fluid for fluid in species if fluid is not self]
        inertia_rest = sum(fluid.rho(lna, params) + fluid.P(lna, params) for fluid in rest)
        momentum_rest = sum(fluid.rho_plus_P_theta(lna, y, params) for fluid in rest)
        inertia = self.rho(lna, params) + self.P(lna, params)

        damping = 1 + (TRANSITION * k / aH) ** 2
        Gamma_prime = S / damping - damping * Gamma
        newtonian_theta = theta_rest + aH * (metric_h_prime + 6 * metric_eta_prime) / 2
        slip = k**2 * aH * (S - Gamma_prime - Gamma) / gravity / (1 + 3 * gravity * inertia_rest / (k**2 * s2))
        unit = self._unit(lna)
        return jnp.array(
            [
                Gamma_prime,
                momentum_rest / inertia_rest - theta_rest,
                gravity * inertia * newtonian_theta / (k**2 * aH) - S,
                (inertia * theta_rest - slip) / unit - momentum,
                -(k**2) * s2 * Gamma / (gravity * unit) - 3 * aH * momentum / k**2 - density,
            ]
        )

    def rho_delta(self, lna: Array, y: Array, params: Params) -> Array:
        return self._unit(lna) * y[self.first_idx + 4]

    def rho_plus_P_theta(self, lna: Array, y: Array, params: Params) -> Array:
        return self._unit(lna) * y[self.first_idx + 3]

    def rho_plus_P_sigma(self, lna: Array, y: Array, params: Params) -> ArrayLike:
        return 0.0

    def output_perturbations(self, lna: Array, modes: Array, args: Args) -> dict[str, Array]:
        return {"Gamma": modes[self.first_idx]}

    def _unit(self, lna: Array) -> Array:
        return constants.rho_100 * jnp.exp(-3 * lna)
