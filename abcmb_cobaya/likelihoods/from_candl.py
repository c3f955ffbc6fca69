"""Likelihoods of the candl package (Balkenhol et al., arXiv:2401.13433), with their gradients kept."""

from typing import Any

import jax.numpy as jnp
from cobaya.log import LoggedError
from jax import Array

from abcmb_cobaya.likelihoods.base import JaxLikelihood
from abcmb_cobaya.likelihoods.gaussian import log_gaussian


class Candl(JaxLikelihood):
    """A candl data set. The options are those of candl's own Cobaya class, which returns a NumPy float32."""

    type = "CMB"
    speed = 200
    bibtex_file = "candl.bibtex"

    data_set_file: str | None = None
    variant: str | None = None
    lensing: bool = False
    data_selection: Any = None
    clear_internal_priors: bool = True
    clear_specific_priors: list[str] | str = []
    add_logdet: bool = False
    feedback: bool = False
    wrapper: str | None = None
    additional_args: dict[str, Any] = {}

    def initialize(self) -> None:
        try:
            from candl.interface import CandlCobayaLikelihood
        except ImportError as error:
            raise LoggedError(self.log, "candl did not import (%s). Run: pip install candl-like", error) from error
        if self.data_set_file is None:
            raise LoggedError(self.log, "Give 'data_set_file': a candl yaml file, or its name in a data package.")
        given = {name: getattr(self, name) for name in Candl.__annotations__ if getattr(self, name) is not None}
        try:
            loader = CandlCobayaLikelihood(given)
        except Exception as error:  # candl raises a bare Exception, with the cause behind it
            cause = error.__context__ or error
            raise LoggedError(self.log, "candl could not load '%s': %r", self.data_set_file, cause) from error
        self._like = loader.candl_like
        needs = loader.get_requirements()
        self._last_l = {str(spectrum).lower(): int(l) for spectrum, l in needs.pop("Cl").items()}
        # candl 2.2 hands lists to jax.numpy in its priors, which JAX refuses, so they are evaluated here.
        self._priors = []
        if not self.wrapper:
            self._priors, self._like.priors = self._like.priors, []
        # candl goes on asking for the parameters of priors that it has cleared.
        in_priors = [name for prior in self._priors for name in prior.par_names]
        used = needs if self.wrapper else [*self._like.required_nuisance_parameters, *in_priors]
        self._names = sorted(set(map(str, used)))

    def get_requirements(self) -> dict[str, Any]:
        return {"Cl": dict(self._last_l), **dict.fromkeys(self._names)}

    def theory_inputs(self, provider: Any) -> dict[str, Any]:
        """D_l in muK^2 from candl's first l under "Dl", and those of its parameters that a theory derives."""
        spectra = provider.get_Cl(ell_factor=True, units="muK2")
        D_l = {name.upper(): spectra[name][self._like.ell_min : last + 1] for name, last in self._last_l.items()}
        if "PP" in D_l:
            D_l["pp"] = D_l.pop("PP")
            D_l["kk"] = jnp.pi / 2 * D_l["pp"]
        return {"Dl": D_l} | {name: provider.get_param(name) for name in self._names if name not in self.input_params}

    def log_likelihood(self, inputs: dict[str, Any], params: dict[str, Any]) -> Array:
        values = params | inputs
        return self._like.log_like(values) + sum(_log_prior(prior, values) for prior in self._priors)


def _log_prior(prior: Any, values: dict[str, Any]) -> Array:
    x = jnp.array([values[name] for name in prior.par_names])
    residuals = jnp.log(x) if prior.multiplicative_par else x - prior.central_value
    return log_gaussian(jnp.linalg.inv(prior.prior_covariance_chol), residuals)
