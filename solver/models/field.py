"""A canonical scalar field with any potential, and quintessence."""

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike
from jaxtyping import Scalar

from solver import constants
from solver.background import Background
from solver.parts import Mode, Parameter, Params, Species, StressEnergy, Universe, Vector, article


class ScalarField(Species):
    """A field f phi with the potential f^2 m^2 `potential`(phi), at rest and unperturbed at the start.

    `velocity` is d phi/dt over the mass m. A model defines the four methods that raise.
    """

    background_variables = ("phi", "velocity")
    perturbation_variables = ("delta_phi", "delta_velocity")
    oscillates = True

    def potential(self, phi: Scalar, params: Params) -> Scalar:
        """Its dimensionless shape, at one value of the field."""
        raise self._missing("potential")

    def initial_field(self, params: Params) -> ArrayLike:
        raise self._missing("initial_field")

    def mass(self, params: Params) -> Scalar:
        """m, in 1/Mpc."""
        raise self._missing("mass")

    def density_unit(self, params: Params) -> Scalar:
        """f^2 m^2, in eV/cm^3."""
        raise self._missing("density_unit")

    def energies(self, lna: Scalar, params: Params) -> tuple[Scalar, Scalar]:
        """Kinetic and potential, in units of `density_unit`."""
        phi, velocity = self.background_values(lna, params)
        return velocity**2 / 2, self.potential(phi, params)

    def rho(self, lna: Scalar, params: Params) -> Scalar:
        kinetic, potential = self.energies(lna, params)
        return self.density_unit(params) * (kinetic + potential)

    def P(self, lna: Scalar, params: Params) -> Scalar:
        kinetic, potential = self.energies(lna, params)
        return self.density_unit(params) * (kinetic - potential)

    def background_initial(self, lna: Scalar, params: Params) -> Vector:
        return [self.initial_field(params), 0.0]

    def background_rates(self, now: Universe) -> Vector:
        phi, velocity = now.of(self)
        m_over_H = self.mass(now.params) / now.H
        slope = jax.grad(self.potential)(phi, now.params)
        return [m_over_H * velocity, -3 * velocity - m_over_H * slope]  # Klein and Gordon's equation

    def perturbation_rates(self, mode: Mode) -> Vector:
        delta_phi, delta_velocity = mode.of(self)
        phi, velocity = self.background_values(mode.lna, mode.params)
        am = mode.a * self.mass(mode.params)
        curvature = jax.grad(jax.grad(self.potential))(phi, mode.params)
        restoring = (mode.k**2 / am + am * curvature) * delta_phi / mode.aH
        return [am / mode.aH * delta_velocity, -3 * delta_velocity - velocity * mode.h_prime / 2 - restoring]

    def stress_energy(self, mode: Mode) -> StressEnergy:
        delta_phi, delta_velocity = mode.of(self)
        phi, velocity = self.background_values(mode.lna, mode.params)
        slope = jax.grad(self.potential)(phi, mode.params)
        unit = self.density_unit(mode.params)
        return StressEnergy(
            delta_rho=unit * (velocity * delta_velocity + slope * delta_phi),
            momentum=unit * mode.k**2 * velocity * delta_phi / (mode.a * self.mass(mode.params)),
        )


class Quintessence(ScalarField):
    """Dark energy. Define the shape of `potential`, for phi in reduced Planck masses; its height closes the budget."""

    name = "DarkEnergy"
    replaces = "DarkEnergy"
    parameters = {"phi_ini": Parameter(0.0, "The field's initial value.", unit="reduced Planck masses")}
    unknowns = {"ln_height": 0.0}  # of the initial potential, over the density of dark energy today
    derived = {"w_today": "The field's equation of state today."}
    oscillates = False  # it thaws late, and slowly

    def initial_field(self, params: Params) -> ArrayLike:
        return params["phi_ini"]

    def density_unit(self, params: Params) -> Scalar:
        return params["omega_Lambda"] * constants.rho_100 * self._height(params)

    def mass(self, params: Params) -> Scalar:
        return jnp.sqrt(2 * constants.four_pi_G * self.density_unit(params))

    def targets(self, today: Universe) -> dict[str, Scalar]:
        density = sum(self.energies(today.lna, today.params)) * self._height(today.params)
        return {"omega_Lambda": jnp.log(density)}

    def derive(self, BG: Background) -> dict[str, Scalar]:
        return {"w_today": self.w(jnp.zeros(()), BG.params)}

    def _height(self, params: Params) -> Scalar:
        return jnp.exp(params["ln_height"]) / self.potential(params["phi_ini"], params)


class ExponentialQuintessence(Quintessence):
    """A field that thaws on the potential exp(-lambda phi)."""

    parameters = {"scf_lambda": Parameter(0.0, "The slope of the potential's logarithm.", -2, 2)}
    citation = article(
        "Copeland:1997et",
        "Copeland, E. J. and Liddle, A. R. and Wands, D.",
        "Exponential potentials and cosmological scaling solutions",
        1998,
        "gr-qc/9711068",
    )

    def potential(self, phi: Scalar, params: Params) -> Scalar:
        return jnp.exp(-params["scf_lambda"] * phi)
