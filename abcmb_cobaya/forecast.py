"""Derivatives of the CMB spectra, and Fisher forecasts from them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from cobaya.input import update_info
from cobaya.likelihood import Likelihood
from cobaya.model import Model, get_model
from jax import Array
from jax.flatten_util import ravel_pytree
from numpy.typing import ArrayLike

from abcmb_cobaya.posterior.density import Input, model_blocks
from abcmb_cobaya.posterior.parameters import Parameters
from abcmb_cobaya.posterior.products import ExactProducts, find_theory, inputs_behind, unflatten
from abcmb_cobaya.translation import is_parameter
from solver.errors import SetupError, suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPECTRA = ("tt", "te", "ee", "pp")
_ARCMINUTE = np.pi / (180 * 60)


@dataclass(frozen=True)
class SpectrumDerivatives:
    """Lensed C_l from l = 0, in muK^2 ("pp" has no unit), and their derivatives [parameter, l] by `names`.

    `prior_errors` holds the width of each Gaussian prior, and infinity for any other kind.
    """

    names: list[str]
    labels: list[str]
    fiducial: dict[str, float]
    spectra: dict[str, np.ndarray]
    derivatives: dict[str, np.ndarray]
    prior_errors: np.ndarray

    def plot(self, path: str | os.PathLike | None = None) -> "Figure":
        """A row for each parameter: the relative change of each spectrum, TE's over sqrt(TT EE). Saved to `path`."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(12, 0.6 + 1.4 * len(self.names)), layout="constrained")
        axes = figure.subplots(len(self.names), len(_SPECTRA), sharex=True, squeeze=False)
        scales = self.spectra | {"te": np.sqrt(self.spectra["tt"] * self.spectra["ee"])}
        titles = ("C^{TT}", r"\sqrt{C^{TT} C^{EE}}", "C^{EE}", r"C^{\phi\phi}")
        for column, name, title in zip(axes.T, _SPECTRA, titles, strict=True):
            for axis, derivative in zip(column, self.derivatives[name], strict=True):
                axis.plot(np.arange(2, len(derivative)), derivative[2:] / scales[name][2:], linewidth=1)
                axis.axhline(0, color="0.7", linewidth=0.5)
                axis.set_xscale("function", functions=(lambda l: np.sqrt(np.abs(l)), np.square))
                axis.set_xlim(2, len(derivative) - 1)
            spectrum = r"\phi\phi" if name == "pp" else name.upper()
            column[0].set_title(rf"$(\partial C^{{{spectrum}}} / \partial p) \,/\, {title}$")
            column[-1].set_xlabel(r"$\ell$")
            column[-1].set_xticks([l for l in (2, 100, 500, 1000, 2000, 4000, 8000) if l < len(scales[name])])
        for axis, label in zip(axes[:, 0], self.labels, strict=True):
            axis.set_ylabel(f"${label}$")
        if path is not None:
            figure.savefig(path)
        return figure


@dataclass(frozen=True)
class Forecast:
    """`fisher` [parameter, parameter] is for `names`, and includes their Gaussian priors."""

    names: list[str]
    fiducial: dict[str, float]
    fisher: np.ndarray

    @property
    def covariance(self) -> np.ndarray:
        scale = np.sqrt(np.diag(self.fisher))
        if idle := [name for name, size in zip(self.names, scale, strict=True) if size == 0]:
            raise SetupError(f"The spectra do not depend on {idle} here. Fix them, or move the fiducial point.")
        values, vectors = np.linalg.eigh(self.fisher / np.outer(scale, scale))
        if values[0] < 1e-12:
            mixed = [name for name, share in zip(self.names, vectors[:, 0], strict=True) if abs(share) > 0.1]
            raise SetupError(f"The spectra cannot tell {mixed} apart. Fix one, or give it a Gaussian prior.")
        return vectors / values @ vectors.T / np.outer(scale, scale)

    @property
    def errors(self) -> dict[str, float]:
        """Marginalized standard deviations."""
        return dict(zip(self.names, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))


def spectrum_derivatives(
    source: Input, lmax: int = 2500, fiducial: Mapping[str, float] | None = None
) -> SpectrumDerivatives:
    """Exact derivatives by each sampled parameter that the theory of a Cobaya input reads. Its likelihoods are not run.

    The point is the middle of each `ref`, but for the values in `fiducial`.
    """
    model = _theory_alone(source, lmax)
    if (theory := find_theory(model)) is None:
        raise SetupError("Derivatives of the spectra need abcmb_cobaya.ABCMB in the 'theory' block.")
    parameters = Parameters(model)
    varied = parameters.feeding(inputs_behind(model, theory))
    if not (names := [parameters.names[i] for i in varied]):
        raise SetupError("The theory reads no sampled parameter. Give a 'prior' to those that are to vary.")
    x = parameters.centre.copy()
    for name, value in (fiducial or {}).items():
        if name not in names:
            raise SetupError(f"'{name}' is not among the sampled parameters {names}.{suggestion(name, names)}")
        x[parameters.names.index(name)] = value
    status, spectra, derivatives = jax.device_get(_differentiate(ExactProducts(model, theory, parameters), x))
    status.raise_unless_traced()
    labels, priors = model.parameterization.labels(), [model.prior.pdf[i] for i in varied]
    return SpectrumDerivatives(
        names,
        [labels[name] for name in names],
        dict(zip(names, x[varied].tolist(), strict=True)),
        {name: spectra[name][: lmax + 1] for name in _SPECTRA},
        {name: derivatives[name][varied, : lmax + 1] for name in _SPECTRA},
        np.array([pdf.std() if pdf.dist.name == "norm" else np.inf for pdf in priors]),
    )


class _NoLikelihood(Likelihood):
    """Asks for the spectra, and claims the likelihoods' parameters, which the theory would take for misspelt ones."""

    lmax: int = 2
    claims: list[str] = []

    def get_requirements(self) -> dict[str, Any]:
        return {"Cl": dict.fromkeys(_SPECTRA, self.lmax)}

    def get_can_support_params(self) -> list[str]:
        return self.claims

    def logp(self, **params: float) -> float:
        return 0.0


def _theory_alone(source: Input, lmax: int) -> Model:
    if not isinstance(lmax, int | np.integer) or lmax < 2:
        raise SetupError(f"'lmax' must be a whole number from 2 up, but is {lmax!r}.")
    blocks = model_blocks(source)
    # The likelihoods' own parameters stay, as a lambda may read them.
    params = update_info(blocks | {"likelihood": blocks.get("likelihood") or {"one": None}})["params"]  # type: ignore[call-overload]
    inputs = {name: info for name, info in params.items() if "prior" in info or "value" in info}
    stand_in = {"external": _NoLikelihood, "lmax": lmax, "claims": [name for name in inputs if not is_parameter(name)]}
    model = get_model(blocks | {"params": inputs, "likelihood": {"none": stand_in}})  # type: ignore[arg-type]
    read = {name for theory in model.theory.values() for name in theory.input_params}
    if unread := [name for name in model.likelihood["none"].input_params if name not in read]:
        model.log.info("Left out, as the theory does not read them: %s.", ", ".join(unread))
    return model


@eqx.filter_jit
def _differentiate(function: ExactProducts, x: Array) -> Any:
    products, jacobian = function.jacobian(x)

    def read(flat: Array) -> dict[str, Array]:
        spectra = unflatten(products, flat).get_Cl(ell_factor=False, units="muK2")
        return {name: jnp.asarray(spectra[name]) for name in _SPECTRA}

    spectra, linear = jax.linearize(read, ravel_pytree(products.arrays)[0])
    return products.status, spectra, jax.vmap(linear)(jacobian)


def fisher_forecast(
    source: Input | SpectrumDerivatives,
    *,
    noise: ArrayLike,
    beam: ArrayLike,
    f_sky: float,
    polarization_noise: ArrayLike | None = None,
    lensing_noise: ArrayLike | None = None,
    lmin: int = 2,
    lmax: int | None = None,
) -> Forecast:
    """The Fisher matrix of lensed TT, TE and EE, with Gaussian errors, for an experiment with white noise.

    `noise` is in muK arcmin and `beam` is a full width at half maximum in arcmin: numbers, or one for each channel.
    `polarization_noise` is sqrt(2) `noise` by default; infinity leaves TT alone.
    `lensing_noise`, the noise of C_L^phiphi from L = 0 to wherever it ends, adds that spectrum as independent data.
    `lmax` is 2500 by default, or all that given derivatives hold.
    """
    temperature, width = np.atleast_1d(noise).astype(float), np.atleast_1d(beam).astype(float)
    polarization = np.sqrt(2) * temperature if polarization_noise is None else np.atleast_1d(polarization_noise)
    if not temperature.shape == width.shape == polarization.shape or temperature.ndim > 1:
        raise SetupError("'noise', 'beam' and 'polarization_noise' must each have one value for every channel.")
    if not np.all(np.concatenate([temperature, width, polarization]) >= 0):
        raise SetupError("'noise', 'beam' and 'polarization_noise' cannot be negative.")
    if not 0 < f_sky <= 1:
        raise SetupError(f"'f_sky' is a fraction above 0 and up to 1, but is {f_sky}.")
    given = source if isinstance(source, SpectrumDerivatives) else spectrum_derivatives(source, lmax or 2500)
    last = len(given.spectra["tt"]) - 1
    if not 2 <= lmin <= (lmax := last if lmax is None else lmax) <= last:
        raise SetupError(f"Expected 2 <= lmin <= lmax <= {last}, but 'lmin' is {lmin} and 'lmax' is {lmax}.")

    l = np.arange(lmin, lmax + 1)
    C, dC = ({name: values[..., l] for name, values in each.items()} for each in (given.spectra, given.derivatives))
    # Each field is divided by its total rms, so that infinite noise just switches it off.
    T, E = ((C[name] + _noise(l, level, width)) ** -0.5 for name, level in (("tt", temperature), ("ee", polarization)))
    one, cross = np.ones(len(l)), C["te"] * T * E
    inverse = np.array([[one, -cross], [-cross, one]]) / (1 - cross**2)
    change = np.array([[dC["tt"] * T * T, dC["te"] * T * E], [dC["te"] * T * E, dC["ee"] * E * E]])
    relative = np.einsum("abl,bcpl->acpl", inverse, change)
    modes = f_sky * (l + 0.5)
    fisher = np.einsum("l,abpl,baql->pq", modes, relative, relative)
    if lensing_noise is not None:
        known = np.asarray(lensing_noise, dtype=float)
        if known.ndim != 1 or len(known) <= lmin or not np.all(known >= 0):
            raise SetupError("'lensing_noise' must be an array from L = 0 to beyond 'lmin', with nothing negative.")
        used = l < len(known)
        potential = dC["pp"][:, used] / (C["pp"][used] + known[l[used]])
        fisher += potential * modes[used] @ potential.T
    return Forecast(given.names, given.fiducial, fisher + np.diag(given.prior_errors**-2.0))


def _noise(l: np.ndarray, levels: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """N_l in muK^2 of the channels' inverse-variance sum, with the beams taken out."""
    beams = np.exp(-np.outer(l * (l + 1.0), (widths * _ARCMINUTE) ** 2) / (8 * np.log(2)))
    with np.errstate(divide="ignore", over="ignore"):
        return np.zeros(len(l)) if np.any(levels == 0) else 1 / np.sum(beams / (levels * _ARCMINUTE) ** 2, axis=1)
