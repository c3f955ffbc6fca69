"""The Cobaya theory: a slow helper for the background and perturbations, and a fast part for the spectra."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from importlib.metadata import version
from typing import Any

import numpy as np
from cobaya.log import LoggedError
from cobaya.theories.cosmo import BoltzmannBase
from cobaya.tools import str_to_list

import solver
from abcmb_cobaya import runtime
from abcmb_cobaya.theory import gradients
from abcmb_cobaya.theory.inputs import read_inputs
from abcmb_cobaya.theory.products import TOTAL, Getters, Products
from abcmb_cobaya.theory.programs import Programs
from abcmb_cobaya.theory.pure import PureTheory
from abcmb_cobaya.theory.rejections import Rejections, explain
from abcmb_cobaya.theory.request import freeze
from abcmb_cobaya.theory.slow import SlowPart
from abcmb_cobaya.translation import DERIVED, INPUTS
from abcmb_cobaya.translation.derived import PRIMORDIAL
from abcmb_cobaya.translation.names import PLANCK_NAMES, is_fast, synonyms
from abcmb_cobaya.translation.reading import user_parameters
from solver.errors import PointError, SetupError, Status
from solver.inputs import POWER_LAW
from solver.options import Options

_PASSED = Status()
_SCALAR_SPECTRUM = (*POWER_LAW, "sigma8")


@lru_cache(maxsize=4)
def _model(species: tuple[type, ...], options: tuple) -> Any:
    return solver.Model(species, **dict(options))


def _primordial_table(spectrum: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    power = np.asarray(spectrum["Pk"], dtype=float)
    if spectrum.get("log_regular", "kmin" in spectrum):
        return np.geomspace(spectrum["kmin"], spectrum["kmax"], len(power)), power
    return np.asarray(spectrum["k"], dtype=float), power


class ABCMB(Getters, BoltzmannBase):
    """A fast, differentiable Boltzmann solver that takes the parameters and extra_args of CAMB or CLASS."""

    external_primordial_pk: bool
    use_non_linear_ratio: bool
    ignore_obsolete: bool

    @classmethod
    def get_modified_defaults(cls, defaults: dict, input_options: Any = None) -> dict:
        # With these, Cobaya matches our parameters to those in Planck's proposal matrices.
        return defaults | {"renames": {name: synonyms(name) for name in PLANCK_NAMES}}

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
        with self._stopping(), runtime.importing_from(getattr(self, "python_path", None)):
            if self.use_non_linear_ratio:
                raise SetupError("use_non_linear_ratio is not offered: it hands CAMB's own objects to another theory.")
            self._user = user_parameters(self.extra_args)
        self._slow = SlowPart(self, self._user)
        fast, required = self.get_can_support_params(), str_to_list(getattr(self, "requires", []))
        self.requires = [name for name in required if name in fast]
        self._slow.requires = [name for name in required if name not in fast]

    def get_version(self) -> str:
        return version("abcmb-cobaya")

    def get_helper_theories(self) -> dict[str, Any]:
        return {self._slow.get_name(): self._slow}

    def get_allow_agnostic(self) -> bool:
        return False

    def get_can_support_params(self) -> list[str]:
        elsewhere = _SCALAR_SPECTRUM if self.external_primordial_pk else ()
        built_in = [name for name, entry in INPUTS.items() if is_fast(entry.target) and entry.target not in elsewhere]
        return [name for name in built_in if name not in self._user] + [name for name in self._user if self._user[name]]

    def get_can_provide_params(self) -> list[str]:
        elsewhere = [name for name in DERIVED if self.external_primordial_pk and DERIVED[name].stage == PRIMORDIAL]
        return [name for name in DERIVED if name not in (*elsewhere, *self.requires, *self._slow.requires)]

    def get_requirements(self) -> dict[str, Any]:
        return dict.fromkeys(self.requires) | {"ABCMB_slow": {}}

    def must_provide(self, **requirements: Any) -> dict[str, Any]:
        # The base class takes entries out of the dicts that it is given.
        requirements = {name: dict(v) if isinstance(v, Mapping) else v for name, v in requirements.items()}
        for name, plain in gradients.PLAIN_PRODUCTS.items():
            if name in requirements:
                if self.external_primordial_pk:
                    raise LoggedError(self.log, "%s cannot pass through an external primordial spectrum.", name)
                wanted = requirements.pop(name) or {}
                self._gradient_names |= set(str_to_list(wanted.pop("params", [None])))
                super().must_provide(**{plain: wanted})
        self._interpolated |= "Pk_interpolator" in requirements
        self._derived |= {name for name in requirements if name in DERIVED or requirements[name] is None}
        super().must_provide(**{name: wanted for name, wanted in requirements.items() if wanted is not None})
        needs: dict[str, Any] = {}
        with self._stopping():
            request = freeze(self._must_provide, self._derived, {}, self._interpolated)
        if self.external_primordial_pk and (request.spectra or request.needs_matter):
            needs["primordial_scalar_pk"] = {"lmax": request.l_max, "kmax": request.k_max}
        return needs

    def initialize_with_provider(self, provider: Any) -> None:
        """Check the whole set-up. Nothing is built before the first point, since more may yet be requested."""
        first = self.provider is None
        super().initialize_with_provider(provider)
        names = [*self.input_params, *self.requires, *self._slow.assigned, *self._slow.requires]
        varied = self._gradient_names
        with self._stopping(), runtime.importing_from(getattr(self, "python_path", None)):
            self._translation, unneeded = read_inputs(names, self.extra_args, provider.model, self._user, varied)
            ours = {*self._translation.slow_names, *self._translation.fast_names}
            self._inputs = [name for name in dict.fromkeys(names) if name in ours]
            targets = {INPUTS[name].target: name for name in ours if name in INPUTS}
            if self.external_primordial_pk and (idle := [targets[t] for t in (*_SCALAR_SPECTRUM, "r") if t in targets]):
                raise SetupError(f"'{idle[0]}' cannot be used with external_primordial_pk.")
            options = self._translation.options
            self._request = freeze(self._must_provide, self._derived, options, self._interpolated)
            self._options = self._request.solver_options(options, keep_non_linear="log10_T_AGN" in targets)
            Options.from_keywords(self._options)
            self._differentiated = gradients.parameters(varied, self._inputs, self._translation)
        if first:
            self.mpi_info("Reading names and defaults as %s does.", self._translation.style)
            if unneeded:
                self.mpi_info("Not needed, as the solver sets its own method and precision: %s.", ", ".join(unneeded))
        self._programs = None
        self._states.clear()
        self._slow._states.clear()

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

    def _built(self) -> Programs:
        if self._programs is None:
            translation = self._translation
            with self._stopping():
                model = _model(translation.species, tuple(sorted(self._options.items())))
            slow = tuple(name for name in self._inputs if name in translation.slow_names)
            fast = tuple(name for name in self._inputs if name in translation.fast_names)
            self._programs = Programs(PureTheory(model, translation, self._request, slow, fast), self._announce)
        return self._programs

    def _announce(self, what: str) -> None:
        self.mpi_info("Compiling %s. This can take a minute; later runs load the result from disk.", what)

    def attempt(self, state: dict[str, Any], compute: Callable[[Programs], object]) -> bool:
        """Run one stage, and say whether the point could be computed."""
        try:
            with self._stopping():
                compute(self._built())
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
                power = _primordial_table(self.provider.get_primordial_scalar_pk()) if external else None
                arrays = arrays | programs.fast(slow["buffers"], inputs, power)
            if self._differentiated:
                state["slopes"] = programs.jacobian(slow["params"] | inputs, self._differentiated)
            state["products"] = Products(arrays, _PASSED, self._request)
            state["derived_extra"] = {name: float(arrays[f"derived/{name}"]) for name in self._request.derived}
            # Filled even if not wanted now, so that Cobaya can use this state when they are.
            state["derived"] = {name: state["derived_extra"][name] for name in self.output_params}

        return self.attempt(state, compute)

    def close(self, *args: Any) -> None:
        self.rejections.report(self.log)

    def pure(self) -> PureTheory:
        """The theory as a pure JAX function, for all that has been requested so far."""
        if self.external_primordial_pk:
            raise LoggedError(self.log, "Gradients cannot pass through external_primordial_pk. Use scalar_power.")
        return self._built().pure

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
        return self._served().get_param(p)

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
