"""The classes that every species, built in or a user's own, derives from."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from solver.errors import SetupError
from solver.options import Options
from solver.parameters import Params

Args = tuple[Any, Params, tuple[Any, ...], dict[str, int]]  # background, parameters, species, and their indices by name


class Fluid:
    """One species, in the synchronous gauge of Ma & Bertschinger (1995). Methods take one `lna` and one `k`.

    `y` holds the perturbations of all species; this one's are `y[first_idx : first_idx + num_equations]`.
    A species holds no parameter values, so it is a static part of a model.
    """

    name = ""
    num_equations = 0
    num_constraints = 0  # the last so many equations are algebraic: `y_prime` returns what must vanish
    is_matter = False
    typical_params: Mapping[str, ArrayLike] = {}  # for trying out the equations, if values near 0.5 will not do

    def __init__(self, first_idx: int, specs: Options) -> None:
        self.first_idx, self.specs = first_idx, specs

    def __init_subclass__(cls) -> None:
        # Attributes may also be declared in equinox's way, as fields with defaults.
        for name, value in list(vars(cls).items()):
            if isinstance(value, dataclasses.Field) and value.default is not dataclasses.MISSING:
                setattr(cls, name, value.default)

    def rho(self, lna: Array, params: Params) -> Array:
        """Energy density, in eV/cm^3."""
        raise self._missing("rho")

    def P(self, lna: Array, params: Params) -> Array:
        """Pressure, in eV/cm^3."""
        raise self._missing("P")

    def w(self, lna: Array, params: Params) -> Array:
        return self.P(lna, params) / self.rho(lna, params)

    def y_ini(self, k: Array, tau_ini: Array, params: Params) -> Array:
        """The adiabatic mode outside the horizon, for eta = 1. `k` is in 1/Mpc and `tau_ini` in Mpc."""
        raise self._missing("y_ini")

    def y_ini_isocurvature(self, k: Array, tau_ini: Array, params: Params) -> Array:
        """The CDM isocurvature mode as tau -> 0, where only cold dark matter is perturbed."""
        return jnp.zeros(self.num_equations)

    def y_prime(
        self, k: Array, lna: Array, metric_h_prime: Array, metric_eta_prime: Array, y: Array, args: Args
    ) -> Array:
        """Derivatives by ln a, linear in `y` and in the metric's derivatives, which are by ln a too."""
        raise self._missing("y_prime")

    def rho_delta(self, lna: Array, y: Array, params: Params) -> ArrayLike:
        """The density perturbation, in eV/cm^3."""
        raise self._missing("rho_delta")

    def rho_plus_P_theta(self, lna: Array, y: Array, params: Params) -> ArrayLike:
        """The divergence of the momentum density, in eV/cm^3/Mpc."""
        raise self._missing("rho_plus_P_theta")

    def rho_plus_P_sigma(self, lna: Array, y: Array, params: Params) -> ArrayLike:
        """The anisotropic stress, in eV/cm^3."""
        raise self._missing("rho_plus_P_sigma")

    def output_perturbations(self, lna: Array, modes: Array, args: Args) -> dict[str, Array]:
        """What `PT.species_perturbations` shows, from `modes` [variable, time, k] at the times `lna` [time]."""
        return {}

    def own(self, y: Array) -> Array:
        """This species' part of `y`."""
        return y[self.first_idx : self.first_idx + self.num_equations]

    def _missing(self, method: str) -> SetupError:
        return SetupError(f"The species {type(self).__name__} must define the method {method}.")


class StandardFluid(Fluid):
    """A species whose first variables are delta, theta and, if it has more than two, the shear sigma."""

    def rho_delta(self, lna: Array, y: Array, params: Params) -> ArrayLike:
        return self.rho(lna, params) * self._moment(y, 0)

    def rho_plus_P_theta(self, lna: Array, y: Array, params: Params) -> ArrayLike:
        return (self.rho(lna, params) + self.P(lna, params)) * self._moment(y, 1)

    def rho_plus_P_sigma(self, lna: Array, y: Array, params: Params) -> ArrayLike:
        return (self.rho(lna, params) + self.P(lna, params)) * self._moment(y, 2)

    def output_perturbations(self, lna: Array, modes: Array, args: Args) -> dict[str, Array]:
        return dict(zip(("delta", "theta", "sigma"), self.own(modes)[:3], strict=False))

    def _moment(self, y: Array, l: int) -> ArrayLike:
        return y[self.first_idx + l] if l < self.num_equations else 0.0


class BackgroundFluid(StandardFluid):
    """A species with no perturbations."""

    def y_ini(self, k: Array, tau_ini: Array, params: Params) -> Array:
        return jnp.zeros(0)

    def y_prime(
        self, k: Array, lna: Array, metric_h_prime: Array, metric_eta_prime: Array, y: Array, args: Args
    ) -> Array:
        return jnp.zeros(0)
