"""The theory as a pure JAX function from the yaml's inputs to the requested products."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from abcmb_cobaya.compiling.simplify import simplified, with_exact_zeros
from abcmb_cobaya.theory.matter import matter_arrays
from abcmb_cobaya.theory.objects.tables import history_arrays, primordial_arrays, transfer_arrays
from abcmb_cobaya.theory.products import Products
from abcmb_cobaya.theory.request import CL_PRODUCTS, SPECTRA, Request
from abcmb_cobaya.translation import Translation
from abcmb_cobaya.translation.derived import BACKGROUND, PRIMORDIAL, stage_of
from solver.constants import kB
from solver.errors import Status, require
from solver.parameters import PARAMETERS, check_ranges, defaults
from solver.results import Spectra

Arrays = dict[str, Array]

_BACKGROUND_PRODUCTS = {
    "Hubble": lambda BG, z: BG.hubble(z),
    "comoving_radial_distance": lambda BG, z: BG.comoving_distance(z),
    "angular_diameter_distance": lambda BG, z: BG.angular_diameter_distance(z),
    "angular_diameter_distance_2": lambda BG, z: BG.angular_diameter_distance_between(z[:, 0], z[:, 1]),
    "Omega_b": lambda BG, z: BG.density_fraction("Baryon", z),
    "Omega_cdm": lambda BG, z: BG.density_fraction("ColdDarkMatter", z),
    "Omega_nu_massive": lambda BG, z: BG.density_fraction("MassiveNeutrino", z),
}
_EPOCHS = ("z_d", "z_drag", "z_star", "z_star_class", "z_rec", "z_eq")


def check_finite(arrays: Mapping[str, Array], what: str = "") -> Status:
    status = Status()
    for key, values in arrays.items():
        name = key.removeprefix("derived/").replace("{", "{{").replace("}", "}}")
        status &= require(jnp.isfinite(values), f"{what}{name} is not finite at this point.")
    return status


class _Epochs:
    """A background that finds each special redshift once. XLA would not merge the repeated searches."""

    def __init__(self, BG: Any) -> None:
        self._BG = BG

    def __getattr__(self, name: str) -> Any:
        if name in _EPOCHS:
            return vars(self).setdefault(name, cache(getattr(self._BG, name)))
        return getattr(self._BG, name)


class SlowState(eqx.Module):
    """All that the fast parameters leave unchanged."""

    solution: Any  # the solver's transfer functions, or its background alone if nothing more is needed
    arrays: Arrays
    status: Status


class PureTheory(eqx.Module):
    """Pass it as an argument of `eqx.filter_jit`: its leaves are the solver's tables.

    `inputs` map the yaml's names to values. Fixed parameters may be left out, and unknown names are passed over.
    """

    model: Any
    translation: Translation
    request: Request = eqx.field(static=True)
    slow_names: tuple[str, ...] = eqx.field(static=True)
    fast_names: tuple[str, ...] = eqx.field(static=True)

    def __post_init__(self) -> None:
        self.request = self.request.at_precision(self.model.options.precision.output)

    @property
    def needs_perturbations(self) -> bool:
        amplitude = {"sigma8", "S8"} & set(self.translation.fast_names) and self._derived_names(PRIMORDIAL)
        return bool(self.request.spectra or self.request.needs_matter or amplitude)

    @property
    def has_fast_stage(self) -> bool:
        return self.needs_perturbations or bool(self._derived_names(PRIMORDIAL))

    def _derived_names(self, stage: str) -> list[str]:
        return [name for name in self.request.derived if stage_of(name) == stage]

    def _derive(self, name: str, BG: Any, params: Arrays, matter: Any) -> Array:
        return jnp.asarray(self.translation.derived(name).compute(BG, params, matter), dtype=float)

    def solver_inputs(self, inputs: Mapping[str, Any]) -> Arrays:
        """The same point in the solver's names, for calling `model` itself."""
        return self.translation.slow(inputs)[0] | self.translation.fast(inputs)

    @with_exact_zeros
    def slow(self, inputs: Mapping[str, Any]) -> SlowState:
        params, status = self.translation.slow(inputs)
        BG = self.model.background(params)
        arrays = {"T_cmb": BG.params["TCMB0"] / kB} | history_arrays(BG, self.request)
        for product, z in self.request.redshifts:
            if product in _BACKGROUND_PRODUCTS:
                arrays[product] = _BACKGROUND_PRODUCTS[product](BG, jnp.array(z))
        epochs = _Epochs(BG)
        for name in self._derived_names(BACKGROUND):
            arrays[f"derived/{name}"] = self._derive(name, epochs, BG.params, None)
        status &= BG.status & self.translation.check_background(BG)
        solution = BG
        if self.needs_perturbations:
            solution = self.model.transfer(BG)
            status &= _added(solution.status, BG.status)
            arrays |= transfer_arrays(BG, solution.fields, self.request)
        return SlowState(solution, arrays, status & check_finite(arrays))

    def fast(self, state: SlowState, inputs: Mapping[str, Any], scalar_power: tuple | None = None) -> Products:
        """`scalar_power` is a table (k, P) that replaces the primordial curvature spectrum."""
        arrays, status = self.fast_part(_firmly_typed(state.solution), inputs, scalar_power)
        return Products(state.arrays | arrays, state.status & status, self.request)

    def __call__(self, inputs: Mapping[str, Any]) -> Products:
        return self.fast(self.slow(inputs), inputs)

    @with_exact_zeros
    def fast_part(self, solution: Any, inputs: Mapping[str, Any], scalar_power: tuple | None) -> tuple[Arrays, Status]:
        """The arrays and the checks that the fast stage adds."""
        params = self.translation.fast(inputs)
        arrays: Arrays = {}
        if self.needs_perturbations:
            spectra = self.model.spectra(solution, params, scalar_power=scalar_power)
            BG, params, matter = solution.BG, spectra.params, spectra.matter
            arrays, checks = self._perturbation_arrays(spectra)
            status = _added(spectra.status, solution.status) & checks
        else:
            omitted = defaults(params, self.model.options)
            BG, matter, status = solution, None, check_ranges(params) if self.has_fast_stage else Status()
            params = BG.params | {name: value for name, value in omitted.items() if PARAMETERS[name].fast} | params
        for name in self.request.derived:
            if stage_of(name) != BACKGROUND:
                arrays[f"derived/{name}"] = self._derive(name, BG, params, matter)
        return arrays, status & check_finite(arrays)

    def _perturbation_arrays(self, spectra: Spectra) -> tuple[Arrays, Status]:
        arrays, status = matter_arrays(spectra.matter, self.request, self.translation.style)
        for product, names in self.request.spectra:
            computed = getattr(spectra, CL_PRODUCTS[product])
            arrays |= {f"{product}/{name}": computed[name] for name in names if name in SPECTRA}
        if self.request.primordial:
            arrays |= primordial_arrays(spectra.matter.primordial, self.request)
        return arrays, status

    def jacobian(self, inputs: Mapping[str, Any], names: Sequence[str]) -> tuple[Products, dict[str, Arrays]]:
        """The products, and by name the derivatives of their arrays. Fast parameters cost only the fast stage."""
        point = {name: jnp.asarray(value, dtype=float) for name, value in {**self.translation.fixed, **inputs}.items()}
        slow = [name for name in names if name in self.translation.slow_names]
        fast = [name for name in names if name not in slow]

        def derivatives(function: Any, varied: list[str]) -> tuple[dict[str, Arrays], Any]:
            if not varied:
                return {}, function(point)[1]

            def of_vector(x: Array) -> tuple[Arrays, Any]:
                return function(point | dict(zip(varied, x, strict=True)))

            slopes, extra = jax.jacfwd(of_vector, has_aux=True)(jnp.array([point[name] for name in varied]))
            return {name: {key: slopes[key][..., i] for key in slopes} for i, name in enumerate(varied)}, extra

        def whole(values: Arrays) -> tuple[Arrays, tuple[SlowState, Products]]:
            state = simple_slow(self, values)
            products = simple_fast(self, state, values)
            return products.arrays, (state, products)

        by_slow, (state, products) = derivatives(whole, slow)
        by_fast, _ = derivatives(lambda values: (simple_fast(self, state, values).arrays, None), fast)
        return products, {name: (by_slow | by_fast)[name] for name in names}


@eqx.filter_jit
def simple_slow(theory: PureTheory, inputs: Arrays) -> SlowState:
    """`PureTheory.slow`, in a form that is cheaper to differentiate."""
    return simplified(lambda: theory.slow(inputs))


@eqx.filter_jit
def simple_fast(theory: PureTheory, state: SlowState, inputs: Arrays) -> Products:
    return simplified(lambda: theory.fast(state, inputs))


def _firmly_typed(tree: Any) -> Any:
    """As arrays are between two programs, so that the fast stage need not be traced again for weak types."""
    return jax.tree.map(lambda leaf: jnp.asarray(leaf, leaf.dtype) if eqx.is_array(leaf) else leaf, tree)


def _added(later: Status, earlier: Status) -> Status:
    """The checks of a cumulative status that an earlier stage has not made."""
    n = len(earlier.reasons) if later.reasons[: len(earlier.reasons)] == earlier.reasons else 0
    return Status(later.reasons[n:], later.passed[n:], later.values[n:])
