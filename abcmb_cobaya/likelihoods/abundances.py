"""The observed primordial abundances of helium and deuterium."""

import math
from typing import Any

import jax.numpy as jnp
from cobaya.log import LoggedError
from jax import Array

from abcmb_cobaya.likelihoods.base import JaxLikelihood
from solver.bbn.abundances import nucleon_fraction


class _Abundance(JaxLikelihood):
    """A Gaussian whose variance adds the errors of the measurement and of the prediction."""

    type = "BBN"
    speed = 10000
    theory_error: float | None = None  # by default, from whichever of the two sources below is not sampled

    mean: float
    error: float
    # The error of the prediction that comes from each input of LINX. Together they make up the error that
    # PRIMAT's table gives at omega_b = 0.0224; the lifetime's share is LINX's slope times that table's 0.5 s.
    _error_from: dict[str, float]

    def initialize_with_provider(self, provider: Any) -> None:
        super().initialize_with_provider(provider)
        theory_error = self.theory_error
        if theory_error is None:
            dependence = provider.model.parameterization.sampled_input_dependence()
            varied = set(dependence).union(*dependence.values())
            fixed = [source for source in self._error_from if not any(name.startswith(source) for name in varied)]
            theory_error = math.hypot(*(self._error_from[source] for source in fixed))
            self.mpi_info("The prediction's error is %.2g, from inputs not sampled: %s.", theory_error, fixed or "none")
        self._mean = self._number("mean", self.mean)
        self._sigma = math.hypot(self._number("error", self.error), self._number("theory_error", theory_error))
        if self._sigma == 0:
            raise LoggedError(self.log, "'error' and 'theory_error' cannot both be zero.")

    def _number(self, option: str, value: Any) -> float:
        try:
            if 0 <= float(value) < 1:
                return float(value)
        except (TypeError, ValueError):
            pass
        raise LoggedError(self.log, "'%s' must be a fraction from 0 to 1, like 2.5e-5, but is %r.", option, value)

    def log_likelihood(self, inputs: Array, params: dict[str, Any]) -> Array:
        return -0.5 * jnp.square((inputs - self._mean) / self._sigma)


class PrimordialHelium(_Abundance):
    """The helium nucleon fraction Y_p = 4 n_He/n_b of Aver et al. (arXiv:2601.22238)."""

    bibtex_file = "helium.bibtex"
    mean = 0.2458
    error = 0.0013
    from_YHe = False  # convert the theory's mass fraction, if it has no Y_p

    _error_from = {"tau_n_fac": 1.03e-4, "nuclear_rates_q": 0.36e-4}

    def get_requirements(self) -> list[str]:
        return ["YHe" if self.from_YHe else "Y_p"]

    def theory_inputs(self, provider: Any) -> Array:
        return nucleon_fraction(provider.get_param("YHe")) if self.from_YHe else provider.get_param("Y_p")


class PrimordialDeuterium(_Abundance):
    """D/H of Cooke, Pettini & Steidel (arXiv:1710.11129)."""

    bibtex_file = "deuterium.bibtex"
    mean = 2.527e-5
    error = 0.030e-5

    _error_from = {"tau_n_fac": 0.06e-7, "nuclear_rates_q": 2.73e-7}

    def get_requirements(self) -> list[str]:
        return ["DH"]

    def theory_inputs(self, provider: Any) -> Array:
        return provider.get_param("DH")
