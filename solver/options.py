"""Initialization options. They fix the shapes of arrays, so each set of them is compiled once."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import jax

from solver.bbn import TABLES
from solver.errors import SetupError, suggestion
from solver.nonlinear import METHODS
from solver.precision import GROUPS, Precision

L_MAX_LIMIT = 10000
ACCURACY_LIMIT = 4
LEAST_TOLERANCE = 1e-5
DEFAULT_ERROR = 2.5e-4  # of TT and EE near Planck's best fit
REFINEMENT_LIMIT = 256  # of one group of precision settings
K_MAX_LIMIT = 500.0  # 1/Mpc

Reader = Callable[[Any], Any]


def flag(value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "y", "on", "1", "false", "no", "n", "off", "0"):
        raise ValueError("true or false")
    return word in ("true", "yes", "y", "on", "1")


def number(low: float = -math.inf, high: float = math.inf, whole: bool = False) -> Reader:
    def read(value: Any) -> float:
        try:
            x = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            x = math.nan
        if not (math.isfinite(x) and low <= x <= high) or (whole and x != int(x)):
            limits = f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}" * (low > -math.inf)
            raise ValueError(f"a {'whole ' * whole}number{limits}")
        return int(x) if whole else x

    return read


def choice(*words: str) -> Reader:
    def read(value: Any) -> str:
        typed = "none" if value is None or value is False else str(value).strip().lower()
        for word in words:
            if typed == word.lower():
                return word
        raise ValueError("one of " + ", ".join(words))

    return read


def optional(reader: Reader) -> Reader:
    return lambda value: None if value is None else reader(value)


def function(value: Any) -> Callable:
    if not callable(value):
        raise ValueError("a function or class")
    return value


def diffrax_adjoint(value: Any) -> Any:
    if not hasattr(value, "loop"):
        raise ValueError("one of diffrax's adjoints")
    return value


def refinements(value: Any) -> tuple[tuple[str, float], ...]:
    try:
        factors = dict(value or {})
        return tuple(sorted((choice(*GROUPS)(name), number(0.25, REFINEMENT_LIMIT)(factors[name])) for name in factors))
    except (TypeError, ValueError):
        raise ValueError(
            f"a mapping from groups ({', '.join(GROUPS)}) to factors, 0.25 to {REFINEMENT_LIMIT}"
        ) from None


def option(default: Any, read: Reader, doc: str) -> Any:
    return field(default=default, metadata={"read": read, "doc": doc})


positive = number(1e-30)
ladder_length = optional(number(4, 200, whole=True))


@dataclass(frozen=True, kw_only=True)
class Options(Mapping):
    """Every option of `Model`. Species get it as `specs`, and may read it like a dict."""

    # What is in the universe
    use_LCDM_species: bool = option(True, flag, "Include photons, baryons, CDM, massless neutrinos and dark energy.")
    dark_energy: str = option("lambda", choice("lambda", "ppf"), "A constant, or `w0` and `wa` with PPF perturbations.")
    neutrino_masses: int = option(
        1, number(1, 10, whole=True), "How many distinct masses `MassiveNeutrino` has; its parameters get this length."
    )
    curvature: bool = option(False, flag, "Allow `Omega_k`.")
    tensors: bool = option(False, flag, "Add primordial gravitational waves (`r`, `n_t`).")
    isocurvature: bool = option(False, flag, "Add the CDM isocurvature mode (`f_cdi`, `n_cdi`, `c_ad_cdi`).")
    input_tau_reion: bool | None = option(
        None, optional(flag), "True takes `tau_reion`, False `z_reion`. Default: whichever is given."
    )
    bbn_type: str = option("none", choice("none", "table", "linx"), "Where `YHe` comes from; `none` takes it as input.")
    bbn_table: str = option(
        "parthenope", choice(*TABLES), "One of [the tables](bbn.md). `parthenope` is CLASS's default, `primat` CAMB's."
    )
    linx_reaction_net: str = option("key_PRIMAT_2023", str, "LINX's reaction network.")
    linx_direct: bool = option(False, flag, "Call LINX at each point, in place of its cached expansion.")
    k_pivot: float = option(0.05, positive, "Pivot of the primordial spectra, in 1/Mpc.")
    scalar_power: Callable | None = option(
        None, optional(function), "A JAX function `(k, params)` that replaces the primordial curvature spectrum."
    )

    # What to compute
    cmb: bool = option(True, flag, "Compute the CMB spectra. False leaves P(k) alone.")
    l_min: int = option(2, number(2, L_MAX_LIMIT, whole=True), "First multipole of `Output.l`.")
    l_max: int = option(2500, number(2, L_MAX_LIMIT, whole=True), "Last multipole.")
    k_max: float | None = option(
        0.5,
        optional(number(1e-3, K_MAX_LIMIT)),
        "Last wavenumber of P(k), in 1/Mpc. None computes only what lensing and sigma8 need.",
    )
    species_fields: bool = option(False, flag, "Keep each species' density and velocity, as fields of `Matter`.")
    lensing: bool = option(False, flag, "Lens the CMB spectra.")
    non_linear: str = option(
        "none",
        choice("none", *METHODS),
        "The model of non-linear P(k); [the list](physics-modules.md). `hmcode` is HMcode-2020.",
    )
    non_linear_lensing: bool = option(True, flag, "Use the `non_linear` model in the lensing potential.")
    scale_sw: float = option(1.0, number(), "Factor on the Sachs-Wolfe source of temperature.")
    scale_isw: float = option(1.0, number(), "Factor on the integrated Sachs-Wolfe source.")
    scale_dop: float = option(1.0, number(), "Factor on the Doppler source.")
    scale_pol: float = option(1.0, number(), "Factor on the polarization source of temperature.")

    # Precision
    accuracy: float = option(
        1.0, number(0.5, ACCURACY_LIMIT), "Scales the density of every grid and the length of every ladder."
    )
    tolerance: float = option(
        1e-3,
        number(LEAST_TOLERANCE, 0.1),
        "The relative error of TT and EE that the plan aims at. P(k) may have three times it.",
    )
    refine: tuple = option(
        (), refinements, "Factors for single groups of settings, like `{steps: 2}`. The plan sets the others."
    )
    short_steps: bool = option(
        False, flag, "Halve the time steps, on top of `refine`. A part that `oscillates` sets it."
    )
    l_max_g: int | None = option(None, ladder_length, "Last photon temperature multipole. Default: automatic.")
    l_max_pol_g: int | None = option(None, ladder_length, "The same for photon polarization.")
    l_max_massless_nu: int | None = option(None, ladder_length, "The same for massless neutrinos.")
    l_max_massive_nu: int | None = option(None, ladder_length, "The same for massive neutrinos.")
    k_step_sub: float = option(0.21, positive, "Step between acoustic modes, in units of k_rec = 2 pi/`rs_rec_fid`.")
    k_step_super: float = option(6e-3, positive, "Step between modes far outside the horizon, in the same units.")
    k_step_transition: float = option(1.8, positive, "The k/k_rec over which the one step grows into the other.")
    k_step_super_reduction: float = option(0.5, positive, "Factor on the step as k falls below `H0_fid`.")
    k_min_tau0: float = option(0.1, positive, "First wavenumber times `tau0_fid`.")
    k_max_tau0_over_l_max: float = option(
        1.8, number(1.1), "Last projected k times chi_*, over l, at l = 2500. Higher l keep that margin."
    )
    k_transfer_linstep: float = option(0.42, number(0.01, 0.5), "Step of the integral over k, in periods of j_l.")
    k_transfer_logstep: float = option(170.0, positive, "Sets that step at small k, where it is proportional to k.")
    H0_fid: float = option(2.255560e-4, positive, "Typical Hubble constant, in 1/Mpc, for laying out grids.")
    rs_rec_fid: float = option(144.6279, positive, "Typical sound horizon, in Mpc, likewise.")
    tau0_fid: float = option(1.418668e4, positive, "Typical conformal age, in Mpc, likewise.")
    tau_rec_fid: float = option(281.040565, positive, "Typical conformal time of recombination, in Mpc, likewise.")
    R_tc: float = option(1.5e-3, positive, "Perturbations start while aH tau_c is below this...")
    R_large: float = option(7e-2, positive, "...and while k/aH is below this for every mode.")

    back_end: str = option(
        "auto",
        choice("auto", "serial", "wide"),
        "`serial` does the least work, for a CPU; `wide` takes few operations, for a GPU. `auto` follows JAX's device.",
    )

    # The adaptive integrator
    integrator: str = option(
        "fast", choice("fast", "diffrax"), "`diffrax` is the slow, adaptive cross-check, steered by the options below."
    )
    max_steps_PE: int = option(2048, number(1, whole=True), "Most steps for one mode.")
    k_split_PE: float = option(1e-2, positive, "Wavenumber, in 1/Mpc, between the small-k and large-k tolerances.")
    rtol_small_k_PE: float = option(1e-5, positive, "Relative tolerance at small k.")
    rtol_large_k_PE: float = option(1e-4, positive, "Relative tolerance at large k.")
    atol_small_k_PE: float = option(1e-10, positive, "Absolute tolerance at small k.")
    atol_large_k_PE: float = option(1e-6, positive, "Absolute tolerance at large k.")
    pcoeff_PE: float = option(0.25, number(0), "Proportional gain of the step-size controller.")
    icoeff_PE: float = option(0.8, number(0), "Its integral gain.")
    dcoeff_PE: float = option(0.0, number(0), "Its derivative gain.")
    adjoint: Any = option(
        None, optional(diffrax_adjoint), "A diffrax adjoint, class or instance. Default: `ForwardMode`."
    )

    species_options: tuple = option((), tuple, "Set by `Model`: the other options, which your own species read.")

    def __post_init__(self) -> None:
        object.__setattr__(self, "_asked", set())
        for declared in fields(self):
            given = getattr(self, declared.name)
            try:
                object.__setattr__(self, declared.name, declared.metadata["read"](given))
            except ValueError as expected:
                raise SetupError(f"The option {declared.name} = {given!r} must be {expected}.") from None
        if self.l_min > self.l_max:
            raise SetupError(f"l_min = {self.l_min} is above l_max = {self.l_max}.")

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any]) -> "Options":
        """Unknown names are kept for the species; `check_all_read` refuses those that none reads."""
        defaults = {declared.name: declared.default for declared in fields(cls)}
        unknown = tuple(sorted((name, value) for name, value in given.items() if name not in defaults))
        known: dict[str, Any] = {name: given[name] for name in given if name in defaults}
        known.setdefault("species_options", unknown)
        options = cls(**known)
        idle = [name for name in defaults if name.endswith(("_PE", "adjoint")) and options[name] != defaults[name]]
        if idle and options.integrator == "fast":
            warnings.warn(f"{', '.join(idle)} act only with integrator='diffrax'.", stacklevel=4)
        for name, value in unknown:
            if not isinstance(value, Hashable):
                raise SetupError(f"Unknown option '{name}', and no species can take it: make it a tuple or a number.")
        return options

    @cached_property
    def precision(self) -> Precision:
        # The alarms watch what hard physics outgrows. A tolerance below the defaults' own error needs all grids finer.
        for_tolerance = max(1.0, (DEFAULT_ERROR / self.tolerance) ** (1 / 4))
        refine = dict(self.refine)
        if self.short_steps:
            refine["steps"] = 2 * refine.get("steps", 1.0)
        return Precision.at(self.accuracy * for_tolerance, refine)

    @property
    def is_wide(self) -> bool:
        return self.back_end == "wide" or (self.back_end == "auto" and jax.default_backend() != "cpu")

    def check_all_read(self) -> None:
        for name, _ in self.species_options:
            if name not in vars(self)["_asked"]:
                raise SetupError(f"Unknown option '{name}': no species reads it.{suggestion(name, self)}")

    def __getitem__(self, name: str) -> Any:
        vars(self)["_asked"].add(name)
        return (dict(self.species_options) | vars(self))[name]

    def __iter__(self) -> Iterator[str]:
        return (declared.name for declared in fields(self))

    def __len__(self) -> int:
        return len(fields(self))
