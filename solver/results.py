"""What the stages of a `Model` return. Each `status` holds the checks of all stages so far."""

from dataclasses import replace

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from solver.background import Background
from solver.errors import Status
from solver.numerics.compiler import program
from solver.parameters import Params
from solver.perturbations.table import PerturbationTable, tabulate
from solver.projection.harmonics import Harmonics
from solver.spectra.angular import Cls
from solver.spectra.fields import Fields
from solver.spectra.matter import Matter


def without_status(BG: Background) -> Background:
    """For a compiled stage, to which each array of a check would cost a call time."""
    return replace(BG, status=Status())


class Transfer(eqx.Module):
    """The result of `Model.transfer`, to be handed to `Model.spectra` with any fast parameters."""

    BG: Background
    fields: Fields
    scalar: Harmonics | None
    tensor: Harmonics | None
    status: Status

    @property
    def params(self) -> Params:
        return self.BG.params


class Spectra(eqx.Module):
    """The CMB spectra are dicts of tt, te, ee, bb, pp, tp and ep: raw, dimensionless C_l for l = 0 ... l_max."""

    params: Params
    matter: Matter
    unlensed: Cls | None
    lensed: Cls | None
    lensed_scalar: Cls | None  # without tensors
    status: Status


class Output(eqx.Module):
    """As in the ABCMB paper: dimensionless C_l at `l`, lensed if the model lenses, and linear P(k) today in Mpc^3."""

    spectra: Spectra
    l: Int[Array, " l"]
    ClTT: Float[Array, " l"] | None
    ClTE: Float[Array, " l"] | None
    ClEE: Float[Array, " l"] | None
    k: Float[Array, " k"]
    Pk: Float[Array, " k"]

    def __init__(self, spectra: Spectra) -> None:
        self.spectra = spectra
        matter = replace(spectra.matter, BG=without_status(spectra.matter.BG))
        self.l, (self.ClTT, self.ClTE, self.ClEE), self.k, self.Pk = _shown(matter, spectra.lensed or spectra.unlensed)

    @property
    def params(self) -> Params:
        """Inputs, defaults and derived parameters."""
        return self.spectra.params

    @property
    def status(self) -> Status:
        """Whether the point could be computed, and what may be inaccurate."""
        return self.spectra.status

    @property
    def BG(self) -> Background:
        """The expansion and the thermal history."""
        return self.spectra.matter.BG

    @property
    def PT(self) -> PerturbationTable:
        """Evolves the modes again each time it is read, so that no one else pays for storing them."""
        return tabulate(self.BG)


@program
def _shown(matter: Matter, cmb: Cls | None) -> tuple:
    options = matter.fields.options
    spectra = [cmb[name][options.l_min :] if cmb else None for name in ("tt", "te", "ee")]
    return jnp.arange(options.l_min, options.l_max + 1), spectra, matter.k, matter.power(matter.k, 0.0)[0]
