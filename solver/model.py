"""The pipeline: background -> perturbations -> projection -> spectra."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from solver import bbn, inputs, plan
from solver.assembly import Parts, assemble, listed
from solver.background import Background, solve_background
from solver.errors import SetupError, Status, require, suggestion
from solver.lensing import Lensing
from solver.numerics.compiler import program
from solver.options import Options
from solver.parameters import Parameter, Params, check_ranges
from solver.parts import PowerLaw, ScalarSpectrum
from solver.perturbations.conservation import check_conservation
from solver.perturbations.evolve import Integrated, evolve, integrate_ahead, integrator
from solver.projection.harmonics import Harmonics, Projector
from solver.results import Output, Spectra, Transfer, without_status
from solver.species.roster import Roster
from solver.spectra.angular import Angular
from solver.spectra.fields import Fields
from solver.spectra.matter import Matter
from solver.spectra.primordial import Primordial

S8_OMEGA_M = 0.3


@dataclass(frozen=True)
class Description:
    """What a model's parts add to the standard inputs and outputs."""

    parameters: dict[str, Parameter]
    derived: dict[str, str]  # in `Background.params`, each with its meaning
    options: tuple[str, ...]  # all that they declare, and those of the given ones that they read
    citations: tuple[str, ...]  # BibTeX


def describe(parts: Parts = (), **options: Any) -> Description:
    """Compiles nothing, and passes over unknown options."""
    roster = assemble(parts, Options.from_keywords(options))
    with jax.core.eval_context():
        parameters = inputs.own_parameters(roster)
    read = [name for name, _ in roster.options.species_options if name in vars(roster.specs)["_asked"]]
    declared = [name for part in roster.parts for name in part.own_options]
    citations = [part.citation for part in roster.parts if part.citation]
    return Description(
        dict(parameters),
        inputs.derived_parameters(roster),
        tuple(sorted({*declared, *read})),
        tuple(dict.fromkeys(citations)),
    )


class Model(eqx.Module):
    """A set of parts and options. Call it with a dict of parameters. The ABCMB paper calls `parts` `user_species`.

    Its leaves are large tables, so hand it to a jitted function as an argument: closed over, it compiles slowly.
    """

    roster: Roster = eqx.field(static=True)
    _use: plan.FirstUse = eqx.field(static=True)
    _linx: Any
    _scalar: Projector | None
    _tensor: Projector | None
    _angular: Angular | None

    def __init__(self, user_species: Parts = (), *, parts: Parts = (), **options: Any) -> None:
        self.roster = assemble([*listed(user_species), *listed(parts)], Options.from_keywords(options))
        chosen = self.roster.options
        self._use = plan.FirstUse()
        self._linx = self._scalar = self._tensor = self._angular = None
        with jax.core.eval_context():
            inputs.own_parameters(self.roster)
            if self.roster.has_own_physics:
                integrator(self.roster, False)
            self.roster.specs.check_all_read()
            if chosen.bbn_type == "linx":
                self._linx = bbn.linx_abundances(chosen.linx_reaction_net, chosen.linx_direct)
            if chosen.cmb:
                lensing = Lensing(chosen.l_max, chosen.precision.lensing.refinement) if chosen.lensing else None
                with_margin = chosen.l_max + chosen.precision.multipoles.spline_margin
                self._scalar = Projector(chosen, lensing.l_max_unlensed if lensing else with_margin)
                self._tensor = Projector(chosen, chosen.l_max, tensor=True) if chosen.tensors else None
                tensor_l = None if self._tensor is None else self._tensor.layout.l
                self._angular = Angular(chosen, lensing, self._scalar.layout.l, tensor_l)

    @property
    def options(self) -> Options:
        """Every option, with its default filled in. `options.refine` is the plan."""
        return self.roster.options

    def with_options(self, **changes: Any) -> "Model":
        """The same parts with other settings, such as those of precision."""
        options: dict[str, Any] = dict(self.options) | changes | {"use_LCDM_species": False}
        return Model(self.roster.classes, **options)

    @property
    def user_parameters(self) -> dict[str, bool]:
        """The parameters that the model's own parts add, each with whether it is fast."""
        return dict(inputs.user_parameters(self.roster))

    def __call__(self, params: Mapping[str, ArrayLike] | None = None) -> Output:
        """Run all stages. A bad point raises `PointError`; under `jit`, see `Output.status`.

        If this is the model's first use, and with plain numbers, the point also sets its plan for good.
        """
        is_first_use = not self._use.has_begun
        output = self.evaluate(params)
        if is_first_use and not output.status.is_traced and plan.needs_of([output.status]):
            vars(self).update(vars(self.planned(params)))
            output = self.evaluate(params)
        output.status.raise_unless_traced()
        return output

    def evaluate(self, params: Mapping[str, ArrayLike] | None = None) -> Output:
        """Run all stages on the grids as they are. What goes wrong is only in `Output.status`."""
        slow, fast = inputs.split(self.roster, params or {})
        return Output(self.spectra(self.transfer(self.background(slow)), fast))

    def planned(self, *points: Mapping[str, ArrayLike] | None) -> "Model":
        """The same model with those groups of settings refined that these points need. Its plan never changes."""

        @lru_cache(maxsize=1)
        def under(refine: plan.Refinements) -> Model:
            return self if refine == self.options.refine else self.with_options(refine=refine)

        refine = plan.choose(self.options, lambda trial: plan.needs_of(under(trial).evaluate(p).status for p in points))
        if refine != self.options.refine:
            logging.getLogger(__name__).warning("This physics needs finer grids: %s", plan.describe(refine))
        under(refine)._use.has_begun = True
        return under(refine)

    def background(self, params: Mapping[str, ArrayLike] | None = None) -> Background:
        """The first stage, from the slow parameters: BBN, expansion and ionization. It compiles no perturbations."""
        self._use.has_begun = True
        slow = inputs.complete(self.roster, params or {}, fast=False)
        with _naming_missing(slow):
            return _background(self.roster, self._linx, slow)

    def transfer(self, BG: Background) -> Transfer:
        """The second stage: all that does not depend on the primordial spectra."""
        bare = without_status(BG)
        fields, scalar, tensor, status = self._transfer(bare, integrate_ahead(bare))
        return Transfer(BG, fields, scalar, tensor, BG.status & status)

    # A compiled stage takes and gives no more than it must: each of the hundreds of small arrays costs a call time.
    @program
    def _transfer(
        self, BG: Background, ahead: Integrated | None
    ) -> tuple[Fields, Harmonics | None, Harmonics | None, Status]:
        evolution = evolve(BG, ahead=ahead)
        status, scalar, tensor = evolution.status, None, None
        status &= check_conservation(BG)
        if self._scalar is not None:
            scalar = self._scalar(evolution)
            status &= scalar.status
        if self._tensor is not None:
            waves = evolve(BG, tensor=True)
            tensor, status = self._tensor(waves), status & waves.status
        return Fields(evolution), scalar, tensor, status

    def spectra(
        self,
        transfer: Transfer,
        params: Mapping[str, ArrayLike] | None = None,
        scalar_power: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Spectra:
        """The last stage, from the fast parameters. `scalar_power` is a table (k, power) of primordial curvature."""
        if scalar_power is not None and type(self.roster.the(ScalarSpectrum)) is not PowerLaw:
            raise SetupError("The primordial spectrum is given twice: as a part or scalar_power, and as a table.")
        table = None if scalar_power is None else (jnp.asarray(scalar_power[0]), jnp.asarray(scalar_power[1]))
        fast = inputs.complete(self.roster, params or {}, fast=True)
        with _naming_missing(transfer.params | fast):
            bare = Transfer(without_status(transfer.BG), transfer.fields, transfer.scalar, transfer.tensor, Status())
            found, scale, (unlensed, lensed, lensed_scalar), status = self._spectra(bare, fast, table)
        params = _fast_params(transfer.BG, fast)
        matter = Matter(transfer.BG, transfer.fields, Primordial(params, table, scale, self.roster))
        return Spectra(params | found, matter, unlensed, lensed, lensed_scalar, transfer.status & status)

    @program
    def _spectra(self, transfer: Transfer, fast: Params, table: tuple[Array, Array] | None) -> tuple:
        """The parameters that are found, the factor on the primordial spectrum, the CMB's spectra, and the checks."""
        BG, status = transfer.BG, check_ranges(fast, self.roster.parameters)
        params = _fast_params(BG, fast)

        def scaled(scale: Array) -> Matter:
            return Matter(BG, transfer.fields, Primordial(params, table, scale, self.roster))

        matter = scaled(jnp.ones(()))
        sigma8 = matter.sigma(8 / params["h"], 0.0)[0, 0]
        status &= require(sigma8 > 0, "The primordial spectrum is not positive and finite.")
        status &= matter.primordial.check()
        wanted = fast.get("sigma8")
        if "S8" in fast:
            wanted = fast["S8"] * jnp.sqrt(S8_OMEGA_M * params["h"] ** 2 / params["omega_m"])
        if wanted is not None:
            matter = scaled((wanted / sigma8) ** 2)
            sigma8 = wanted
        A_s, n_s = matter.primordial.at_pivot()
        found, scale = {"sigma8": sigma8, "A_s": A_s, "n_s": n_s}, matter.primordial.scale
        if self._angular is None or transfer.scalar is None:
            return found, scale, (None, None, None), status
        unlensed, lensed, lensed_scalar, checks = self._angular(transfer.scalar, transfer.tensor, matter)
        finite = require(jnp.isfinite(sum((lensed or unlensed).values())), "The CMB spectra are not finite.")
        return found, scale, (unlensed, lensed, lensed_scalar), status & checks & finite


def _fast_params(BG: Background, fast: Params) -> Params:
    """Without `A_s`, the amplitude is found by scaling a typical one."""
    return BG.params | ({} if "A_s" in fast else {"A_s": jnp.asarray(inputs.TYPICAL_AMPLITUDE)}) | fast


@contextmanager
def _naming_missing(params: Params) -> Iterator[None]:
    """A name that a part looks up in vain is a mistake of the set-up."""
    try:
        yield
    except KeyError as error:
        raise SetupError(
            f"A part reads {error}, which is not known at that stage.{suggestion(str(error.args[0]), params)} "
            "Declare each new parameter in the part's `parameters`, and as fast only if just the spectra read it."
        ) from error


_background = program(solve_background)
