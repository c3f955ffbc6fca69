"""Photons: temperature (Ma & Bertschinger 1995) and E polarization (Challinor 2000, as in CAMB's notes)."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Scalar

from solver import constants
from solver.numerics.geometry import cot_K
from solver.options import Options
from solver.parameters import Params
from solver.parts.mode import Args, Mode
from solver.parts.species import Vector
from solver.species.base import StandardFluid, State
from solver.species.ladder import Moments, Term, add_up, adiabatic_fluid, curvature_factor, streaming_terms


def photon_density(lna: Array | float, params: Params) -> Array:
    """In eV/cm^3."""
    return np.pi**2 / 15 * constants.eV4 * params["TCMB0"] ** 4 * jnp.exp(-4 * lna)


class Photon(StandardFluid):
    """The variables are delta, theta, sigma, F_3 ... F_l_max_g, then E_2 ... E_l_max_pol_g. Reads `TCMB0`."""

    name = "Photon"
    streams = False

    def __init__(self, first_idx: int, specs: Options) -> None:
        super().__init__(first_idx, specs)
        self.num_temperature = specs["l_max_g"] + 1
        self.num_equations = self.num_temperature + specs["l_max_pol_g"] - 1

    def rho(self, lna: Scalar, params: Params) -> Scalar:
        return photon_density(lna, params)

    def P(self, lna: Scalar, params: Params) -> Scalar:
        return self.rho(lna, params) / 3

    def scattering_quadrupole(self, y: State) -> Scalar:
        """Pi = F_2 + 6 E_2, which is F_2 + G_0 + G_2 in Ma & Bertschinger's variables."""
        return 2 * y[self.first_idx + 2] + 6 * y[self.first_idx + self.num_temperature]

    def y_ini(self, k: Scalar, tau_ini: Scalar, params: Params) -> Vector:
        return jnp.pad(adiabatic_fluid(k, tau_ini, params), (0, self.num_equations - 2))

    def perturbation_rates(self, mode: Mode) -> Vector:
        F, E = jnp.split(mode.of(self), [self.num_temperature])
        opacity = 1 / mode.BG.tau_c(mode.lna)
        Pi = self.scattering_quadrupole(mode.y)
        return jnp.concatenate([_temperature(mode, F, Pi, opacity), _polarization(mode, E, Pi, opacity)])

    def output_perturbations(
        self, lna: Float[Array, " time"], modes: Float[Array, "variable time k"], args: Args
    ) -> dict[str, Float[Array, "time k"]]:
        return super().output_perturbations(lna, modes, args) | {"E2": modes[self.first_idx + self.num_temperature]}


def _temperature(mode: Mode, F: Moments, Pi: Scalar, opacity: Scalar) -> Moments:
    theta_b = mode.of("Baryon")[1]
    scattered_in = jnp.pad(jnp.stack([F[0], theta_b, Pi / 20]), (0, len(F) - 3))
    # Reionization scatters the quadrupole long after it has begun to oscillate, so nothing may damp it.
    streaming = streaming_terms(mode, F, speed=1, absorb=False)
    return add_up([*streaming, (opacity / mode.aH, scattered_in - F)])  # Ma & Bertschinger (63)


def _polarization(mode: Mode, E: Float[Array, " l"], Pi: Scalar, opacity: Scalar) -> Float[Array, " l"]:
    k = mode.k
    last = len(E) + 1
    l = np.arange(2, last)
    below = jnp.concatenate([jnp.zeros(1), E[:-2]])
    above = (l + 3) * (l - 1) / (l + 1) * curvature_factor(l + 1, k, mode.params) * E[1:]
    streaming = k * (l * below - above) / (2 * l + 1)
    streaming = jnp.append(streaming, k * last / (last - 2) * E[-2])
    closure = (last + 3) * cot_K(mode.tau, mode.params["K"])
    one_at = np.eye(len(E))
    scattered_in = Pi / 10 * one_at[0]
    terms: list[Term] = [(1, streaming), (-closure, one_at[-1] * E), (opacity, scattered_in - E)]
    return add_up([(rate / mode.aH, vector) for rate, vector in terms])
