"""CMB spectra measured in bins of l, with Gaussian errors."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from cobaya.log import LoggedError
from jax import Array

from abcmb_cobaya.likelihoods.base import JaxLikelihood
from abcmb_cobaya.likelihoods.gaussian import load, log_gaussian, whitening


class BinnedSpectra(JaxLikelihood):
    """The bins of the chosen `spectra` that lie wholly between `lmin` and `lmax`.

    Each limit is one number, or a number for each spectrum that is to be cut.
    """

    type = "CMB"
    speed = 2000
    spectra: list[str] | str | None = None
    lmin: dict[str, float] | float | None = None
    lmax: dict[str, float] | float | None = None

    _data_set: str

    def calibration(self, spectrum: str, params: dict[str, Any]) -> Any:
        """The number that this theory spectrum is divided by."""
        raise NotImplementedError

    def initialize(self) -> None:
        data = load(self._data_set)
        kept = self._kept_bins(data)
        self._values = data["values"][kept]
        self._whiten = whitening(data["covariance"][np.ix_(kept, kept)])

        # Every weight belongs to one bin and one l. The bins of each spectrum are stored together.
        l = np.concatenate(list(map(np.arange, data["l_first"], data["l_last"] + 1)))
        bins = np.repeat(np.arange(len(kept)), data["l_last"] + 1 - data["l_first"])
        self._windows = {}
        for spectrum in dict.fromkeys(data["spectrum"][kept].tolist()):
            used = (kept & (data["spectrum"] == spectrum))[bins]
            self._windows[spectrum] = l[used], bins[used] - bins[used][0], data["weights"][used]
        self._last_l = {spectrum: int(window[0][-1]) for spectrum, window in self._windows.items()}

    def _kept_bins(self, data: dict[str, np.ndarray]) -> np.ndarray:
        offered = list(dict.fromkeys(data["spectrum"].tolist()))
        chosen = offered if self.spectra is None else self.spectra
        names = chosen.replace(",", " ").split() if isinstance(chosen, str) else np.ravel(chosen).tolist()
        spectra = [str(name).lower() for name in names]
        if not spectra or not set(spectra) <= set(offered):
            raise LoggedError(self.log, "'spectra' must be a list from %s, but is %r.", offered, self.spectra)
        lmin, lmax = self._limits("lmin", spectra, 0), self._limits("lmax", spectra, np.inf)
        kept = np.zeros(len(data["values"]), dtype=bool)
        for spectrum in spectra:
            inside = (data["l_first"] >= lmin[spectrum]) & (data["l_last"] <= lmax[spectrum])
            inside &= data["spectrum"] == spectrum
            if not inside.any():
                raise LoggedError(
                    self.log, "'lmin' and 'lmax' leave no %s bin. Widen them, or drop it from 'spectra'.", spectrum
                )
            kept |= inside
        return kept

    def _limits(self, option: str, spectra: list[str], default: float) -> dict[str, float]:
        given = getattr(self, option)
        each = given if isinstance(given, dict) else dict.fromkeys(spectra, given)
        try:
            limits = {str(name).lower(): float(default if l is None else l) for name, l in each.items()}
        except (TypeError, ValueError) as error:
            raise LoggedError(
                self.log, "'%s' must be a number, or a mapping like {tt: 1000}, but is %r.", option, given
            ) from error
        if unused := sorted(set(limits) - set(spectra)):
            raise LoggedError(self.log, "'%s' names %s, but the spectra in use are %s.", option, unused, spectra)
        return dict.fromkeys(spectra, default) | limits

    def get_requirements(self) -> dict[str, Any]:
        return {"Cl": dict(self._last_l)}

    def theory_inputs(self, provider: Any) -> dict[str, Array]:
        """D_l in muK^2, from l = 0."""
        D_l = provider.get_Cl(ell_factor=True)
        return {spectrum: D_l[spectrum][: last + 1] for spectrum, last in self._last_l.items()}

    def log_likelihood(self, inputs: dict[str, Array], params: dict[str, Any]) -> Array:
        model = [
            jax.ops.segment_sum(
                weights * inputs[spectrum][l[0] : l[-1] + 1], bins, bins[-1] + 1, indices_are_sorted=True
            )
            / self.calibration(spectrum, params)
            for spectrum, (l, bins, weights) in self._windows.items()
        ]
        return log_gaussian(self._whiten, self._values - jnp.concatenate(model))
