"""The Cobaya theory: a slow helper for the background and perturbations, and a fast part for the spectra."""

import contextlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from importlib.metadata import version
from typing import Any

import numpy as np
from cobaya.log import LoggedError
from cobaya.theories.cosmo import BoltzmannBase
from cobaya.tools import str_to_list

import solver
from abcmb_cobaya import runtime
from abcmb_cobaya.cobaya_internals import forget_results
from abcmb_cobaya.likelihoods.overlap import warn_of_shared_data
from abcmb_cobaya.theory import gradients
from abcmb_cobaya.theory.assignment import SCALAR_SPECTRUM, Assignment
from abcmb_cobaya.theory.inputs import Inputs, read_inputs
from abcmb_cobaya.theory.pilots import Pilots, primordial_table
from abcmb_cobaya.theory.planning import Meanwhile, planned_programs
from abcmb_cobaya.theory.products import TOTAL, Getters, Products
from abcmb_cobaya.theory.programs import Programs
from abcmb_cobaya.theory.pure import PureTheory
from abcmb_cobaya.theory.rejections import Rejections, explain
from abcmb_cobaya.theory.requirements import OBJECTS, admit, freeze
from abcmb_cobaya.theory.slow import SlowPart
from abcmb_cobaya.translation import DERIVED
from abcmb_cobaya.translation.custom import read_custom
from abcmb_cobaya.translation.faults import Faults
from abcmb_cobaya.translation.inputs import why_not_derived
from abcmb_cobaya.translation.names import PLANCK_NAMES, synonyms
from abcmb_cobaya.translation.notes import Notes
from solver.errors import PointError, SetupError, Status
from solver.options import Options

_PASSED = Status()


@lru_cache(maxsize=4)
def _model(species: tuple[type, ...], options: tuple) -> Any:
    return solver.Model(species, **dict(options))


class ABCMB(Getters, BoltzmannBase):
    """A fast, differentiable Boltzmann solver that takes the parameters and extra_args of CAMB or CLASS."""

    external_primordial_pk: bool
    use_non_linear_ratio: bool
    ignore_obsolete: bool
    _at_resume_prefer_new = [*BoltzmannBase._at_resume_prefer_new, "renames"]

    @classmethod
    def get_modified_defaults(cls, defaults: dict, input_options: Any = None) -> dict:
        # With these, Cobaya matches our parameters to those in Planck's proposal matrices.
        return defaults | {"renames": {name: synonyms(name) for name in PLANCK_NAMES}}

    @classmethod
    def get_desc(cls, info: Any = None) -> str:
        """For cobaya-bib, which shows an input's options only to this method."""
        with contextlib.suppress(SetupError), runtime.importing_from((info or {}).get("python_path")):
            if citations := read_custom((info or {}).get("extra_args") or {}).citations:
                return "\n\n".join([f"{cls.__doc__} For the parts of this model, cite too:", *citations])
        return super().get_desc(info)

    def initialize(self) -> None:
        super().initialize()
        runtime.configure()
        self.rejections = Rejections()
        self._programs: Programs | None = None
        self._substitute: Products | None = None
        self._interpolated = False
        # Omega_b is both a parameter and a product, so the base class must not file the two under one key.
        self._derived: set[str] = set()
        self._must_provide = {"T_cmb": None}  # not empty, or the base class would fill in the output parameters
        self._gradient_names: set[str | None] = set()
        self._faults = Faults()  # kept until the model is whole, and then reported together
        self._sorted: Inputs | None = None
        self._logged: set[str] = set()
        if self.use_non_linear_ratio:
            self._faults.append("use_non_linear_ratio is not offered: it hands CAMB's own objects to another theory.")
        self._slow = SlowPart(self)
        with self._stopping():
            self.assignment = Assignment(self, self._slow)

    def get_version(self) -> str:
        return version("abcmb-cobaya")

    def get_helper_theories(self) -> dict[str, Any]:
        return {self._slow.get_name(): self._slow}

    def get_allow_agnostic(self) -> bool:
        return False

    def get_can_support_params(self) -> list[str]:
        return self.assignment.supported(fast=True)

    def get_can_provide_params(self) -> list[str]:
        return self.assignment.derived()

    def get_requirements(self) -> dict[str, Any]:
        return dict.fromkeys(self.requires) | {"ABCMB_slow": {}}

    def initialize_with_params(self) -> None:
        with self._stopping():
            self.assignment.take()

    def must_provide(self, **requirements: Any) -> dict[str, Any]:
        with self._stopping(), self._faults.noting():
            self._accept(admit(requirements, self._must_provide))
        if not self.external_primordial_pk:
            return {}
        with self._stopping(), self._faults.noting():
            request = freeze(self._must_provide, self._derived, {}, self._interpolated)
            if request.spectra or request.needs_matter:
                return {"primordial_scalar_pk": {"lmax": request.l_max, "kmax": request.k_max}}
        return {}

    def _accept(self, requirements: dict[str, Any]) -> None:
        for name, plain in gradients.PLAIN_PRODUCTS.items():
            if name in requirements:
                if self.external_primordial_pk:
                    raise SetupError(f"{name} cannot pass through an external primordial spectrum.")
                wanted = requirements.pop(name) or {}
                self._gradient_names |= set(str_to_list(wanted.pop("params", [None])))
                super().must_provide(**{plain: wanted})
        self._interpolated |= "Pk_interpolator" in requirements
        offered = self.get_can_provide_params()
        for name, wanted in requirements.items():
            if name in offered or name in OBJECTS:
                self._derived.add(self.assignment.aliases.get(name, name))
            elif name in DERIVED:
                raise SetupError(f"'{name}' cannot be derived with external_primordial_pk.")
            elif wanted is None:
                raise SetupError(why_not_derived(name, self.assignment.custom.derived))
        super().must_provide(**{name: wanted for name, wanted in requirements.items() if wanted is not None})

    def initialize_with_provider(self, provider: Any) -> None:
        """Check the whole set-up. Nothing is built before the first point, since more may yet be requested."""
        super().initialize_with_provider(provider)
        model = provider.model
        if self._sorted is None:
            # As products, these are no sign of CLASS.
            of_both = {"T_cmb", "Omega_b", "Omega_cdm"} & set(self._must_provide)
            requested = [str(name) for name in (*self._derived, *self._must_provide) if name not in of_both]
            with self._stopping():
                self._sorted = self.assignment.sort_out(model, requested)
            if self.assignment.release(model, self._sorted.names):
                model.add_requirements({})  # Cobaya then works out anew what depends on what, and calls this again
                return
        faults, self._faults = self._faults, Faults()
        with self._stopping(), self.assignment.importing():
            with faults.noting():
                notes = self._read(model, self._sorted, faults)
            if faults:
                with faults.noting():  # the requests' own
                    freeze(self._must_provide, self._derived, {}, self._interpolated)
            faults.raise_any()
        self._log(notes)
        warn_of_shared_data(model)
        self._pilots = Pilots(model, self._inputs, self._translation.user_names)
        self._programs = None
        forget_results(self)

    def _read(self, model: Any, inputs: Inputs, faults: Faults) -> Notes:
        varied = self._gradient_names
        translation, notes = read_inputs(inputs, self.extra_args, model, self.assignment.aliases, varied)
        self._translation = translation
        self._inputs = [name for name in inputs.names if name in (*translation.slow_names, *translation.fast_names)]
        if self.external_primordial_pk:
            idle = [name for target, name in translation.targets.items() if target in (*SCALAR_SPECTRUM, "r")]
            faults += [f"'{name}' cannot be used with external_primordial_pk." for name in idle]
            if translation.options.get("tensors"):
                faults.append("Tensor modes cannot be used with external_primordial_pk. Write the spectra as parts.")
        unknown = self._derived - {*DERIVED, *OBJECTS, *translation.user_derived}
        faults += [f"'{name}' is derived only in a model that is not switched on." for name in unknown]
        options = translation.options
        self._request = freeze(self._must_provide, self._derived, options, self._interpolated, translation.style)
        self._options = self._request.solver_options(options, keep_non_linear=translation.tunes_halo_model)
        Options.from_keywords(self._options)
        self._differentiated = gradients.parameters(varied, self._inputs, translation)
        notes.warnings += self._request.notes
        return notes

    def _log(self, notes: Notes) -> None:
        """Each line once, however often requirements are added."""
        self.style, self.notes = self._translation.style, notes
        lines = [f"Reading names and defaults as {self.style} does.", *notes.remarks]
        if notes.unneeded:
            lines.append(f"Not needed, as the solver sets its own method and precision: {', '.join(notes.unneeded)}.")
        for line in (*lines, *notes.warnings):
            if line not in self._logged:
                (self.mpi_info if line in lines else self.mpi_warning)("%s", line)
            self._logged.add(line)

    @contextlib.contextmanager
    def _stopping(self) -> Iterator[None]:
        """Cobaya takes most errors for a rejected point, and would hide a wrong set-up behind them."""
        try:
            yield
        except SetupError as error:
            raise LoggedError(self.log, "%s", error) from None
        except (PointError, LoggedError):
            raise
        except Exception as error:
            raise LoggedError(self.log, "The solver failed with %r.", error) from error

    @property
    def programs(self) -> Programs:
        """Built at first use, under the plan that the whole run then keeps."""
        return self.planned_programs()

    def planned_programs(self, meanwhile: Meanwhile | None = None) -> Programs:
        """The same, with work to do while the programs for choosing the plan compile."""
        if self._programs is None:
            with self._stopping():
                self._programs = planned_programs(
                    self._options, self._build, self._pilots, self.external_primordial_pk, self.mpi_info, meanwhile
                )
        return self._programs

    def _build(self, options: dict[str, Any]) -> Programs:
        translation = self._translation
        model = _model(translation.species, tuple(sorted(options.items())))
        slow = tuple(name for name in self._inputs if name in translation.slow_names)
        fast = tuple(name for name in self._inputs if name in translation.fast_names)
        return Programs(PureTheory(model, translation, self._request, slow, fast), self._announce)

    def _announce(self, what: str) -> None:
        self.mpi_info("Compiling %s. This can take a minute; later runs load the result from disk.", what)

    def attempt(self, state: dict[str, Any], compute: Callable[[Programs], object]) -> bool:
        """Run one stage, and say whether the point could be computed."""
        try:
            with self._stopping():
                compute(self.programs)
        except PointError as error:
            if self.stop_at_error:
                reason = explain(error, state["params"])
                raise LoggedError(self.log, "%s The parameters were %r.", reason, state["params"]) from None
            self.rejections.record(error, state["params"], self.log)
            return False
        return True

    def calculate(self, state: dict[str, Any], want_derived: bool = True, **inputs: Any) -> bool:
        def compute(programs: Programs) -> None:
            slow = self._slow.current_state
            arrays = slow["arrays"]
            if programs.has_fast_stage:
                external = self.external_primordial_pk and programs.pure.needs_perturbations
                power = primordial_table(self.provider.get_primordial_scalar_pk()) if external else None
                arrays = arrays | programs.fast(slow["buffers"], slow["params"] | inputs, power)
            if self._differentiated:
                state["slopes"] = programs.jacobian(slow["params"] | inputs, self._differentiated)
            state["products"] = Products(arrays, _PASSED, programs.pure.request)
            state["derived_extra"] = {name: float(arrays[f"derived/{name}"]) for name in self._request.derived}
            # Filled even if not wanted now, so that Cobaya can use this state when they are.
            state["derived"] = {
                name: state["derived_extra"][self.assignment.aliases.get(name, name)] for name in self.output_params
            }

        return self.attempt(state, compute)

    def close(self, *args: Any) -> None:
        self.rejections.report(self.log)
        if self._programs is not None:
            self._programs.warnings.report(self.log)

    def pure(self) -> PureTheory:
        """The theory as a pure JAX function, for all that has been requested so far."""
        if self.external_primordial_pk:
            raise LoggedError(self.log, "Gradients cannot pass through external_primordial_pk. Use scalar_power.")
        return self.programs.pure

    @property
    def current_products(self) -> Products:
        """The products of the last point that Cobaya computed."""
        return self.current_state["products"]

    @contextlib.contextmanager
    def use_products(self, products: Products) -> Iterator[None]:
        """Within this, the getters serve `products` in place of the last point's."""
        before, self._substitute = self._substitute, products
        try:
            yield
        finally:
            self._substitute = before

    def _served(self) -> Products:
        return self.current_products if self._substitute is None else self._substitute

    def get_param(self, p: str) -> Any:
        if p in self._inputs and self._substitute is None:
            return (self._slow.current_state["params"] | self.current_state["params"])[p]
        return self._served().get_param(self.assignment.aliases.get(p, p))

    def get_Cl_gradient(self, ell_factor: bool = False, units: str = "FIRASmuK2") -> dict[str, dict[str, np.ndarray]]:
        """By input parameter, the derivative of `get_Cl`."""
        slopes = self._slopes()
        return {name: gradients.of_spectra(self.current_products, slopes[name], ell_factor, units) for name in slopes}

    def get_Pk_gradient(self, var_pair: Any = TOTAL, nonlinear: bool = True) -> tuple:
        """k, z, and by input parameter the derivative of `get_Pk_grid`'s P[z, k]."""
        k, z, _ = self.current_products.get_Pk_grid(var_pair, nonlinear)
        changes = {name: self.current_products.with_arrays(arrays) for name, arrays in self._slopes().items()}
        return k, z, {name: change.get_Pk_grid(var_pair, nonlinear)[2] for name, change in changes.items()}

    def _slopes(self) -> dict[str, dict[str, np.ndarray]]:
        if "slopes" not in self.current_state or self._substitute is not None:
            raise LoggedError(self.log, "Gradients must be requested, and cannot be differentiated again.")
        return self.current_state["slopes"]
