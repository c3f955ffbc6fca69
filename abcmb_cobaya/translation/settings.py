"""CAMB's and CLASS's settings: each is mapped to our options, known to be unneeded, or refused."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from importlib import import_module
from typing import Any

from abcmb_cobaya.translation.names import CAMB, CLASS
from solver import species
from solver.errors import SetupError, suggestion
from solver.options import K_MAX_LIMIT, L_MAX_LIMIT, Options, choice, flag, number, positive

OPTIONS = {declared.name: declared.metadata["read"] for declared in fields(Options)}


def load(reference: Any) -> Any:
    """The object that 'module:name' stands for. A bare name is one of `solver.species`; a non-string is kept."""
    if not isinstance(reference, str):
        return reference
    module_name, _, name = (part.strip() for part in reference.rpartition(":" if ":" in reference else "."))
    try:
        module = import_module(module_name) if module_name else species
    except ImportError as error:
        raise SetupError(
            f"Cannot import '{module_name}' for '{reference}': {error}. Write module:Name, and give the module's "
            "folder as the theory's python_path, or put it on PYTHONPATH."
        ) from error
    if not hasattr(module, name):
        raise SetupError(f"'{module.__name__}' has no '{name}'.{suggestion(name, dir(module))} Write module:Name.")
    return getattr(module, name)


def _words(value: Any) -> list:
    if isinstance(value, str):
        return re.findall(r"[^\s,&]+", value)
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _mapped(meanings: dict[str, Any]) -> Callable:
    return lambda value: meanings[choice(*meanings)(value)]


def _includes(base: str, extra: str) -> Callable:
    """For CLASS's lists of modes: whether `extra` is there beside `base`."""

    def read(value: Any) -> bool:
        if (given := {str(word).lower() for word in _words(value)}) not in ({base}, {base, extra}):
            raise ValueError(f"'{base}' or '{base},{extra}'")
        return extra in given

    return read


def _non_linear(value: Any) -> str:
    word = str(value).strip().lower()
    return {"true": "hmcode", "yes": "hmcode", "no": "none", "false": "none"}.get(word) or OPTIONS["non_linear"](value)


def _H0_range(value: Any) -> tuple[float, ...]:
    if len(limits := tuple(map(number(0), _words(value)))) != 2 or limits[0] >= limits[1]:
        raise ValueError("a lower and an upper limit")
    return limits


def _bbn_table(value: Any) -> str:
    name = str(value).lower().rsplit("/", 1)[-1]
    if name in ("primat_yp_dh_errormc_2024.dat", "sbbn_2025_primat.dat"):
        return "primat"
    if name in ("sbbn.dat", "sbbn_2017.dat", "sbbn_2025.dat"):  # one table, as updated by CLASS's releases
        return "parthenope"
    raise ValueError("CAMB's or CLASS's default table; bbn_table chooses between those two")


_count = number(0, 10, whole=True)
_l_max = ("l_max", number(2, L_MAX_LIMIT, whole=True))
_k_max = ("k_max", number(1e-3, K_MAX_LIMIT))
_HMCODE = {"2020": "hmcode", "2020_baryonic_feedback": "hmcode_feedback"}
_HALOFIT = {"takahashi": "halofit", "mead2020": "hmcode", "mead2020_feedback": "hmcode_feedback"}
_HIERARCHIES = {"degenerate": "degenerate", "normal": "normal", "inverted": "inverted"}

# name: (what it sets, how its value is read). What is not an option of the solver is used by `translate`.
MAPPED: dict[str, dict[str, tuple[str, Callable]]] = {
    CAMB: {
        "lmax": _l_max,
        "kmax": _k_max,
        "lens_potential_accuracy": ("non_linear_lensing", lambda value: value is None or number(0)(value) >= 1),
        "nonlinear": ("nonlinear", flag),
        "halofit_version": ("non_linear", _mapped(_HALOFIT)),
        "WantTensors": ("tensors", flag),
        "pivot_scalar": ("k_pivot", positive),
        "pivot_tensor": ("pivot_tensor", positive),
        "num_massive_neutrinos": ("num_massive_neutrinos", _count),
        "neutrino_hierarchy": ("neutrino_hierarchy", _mapped(_HIERARCHIES | {"1": "normal", "2": "inverted"})),
        "theta_H0_range": ("theta_H0_range", _H0_range),
        "bbn_predictor": ("bbn_table", _bbn_table),
    },
    CLASS: {
        "l_max_scalars": _l_max,
        "P_k_max_1/Mpc": _k_max,
        "P_k_max_h/Mpc": _k_max,  # with h = 1, which covers the range asked for
        "hmcode_version": ("hmcode_version", _mapped(_HMCODE)),
        "modes": ("tensors", _includes("s", "t")),
        "ic": ("isocurvature", _includes("ad", "cdi")),
        "N_ncdm": ("N_ncdm", _count),
        "sBBN_file": ("bbn_table", _bbn_table),
    },
    "": {name: (name, read) for name, read in OPTIONS.items()}
    | {
        "non_linear": ("non_linear", _non_linear),
        "scalar_power": ("scalar_power", lambda value: OPTIONS["scalar_power"](load(value))),
        "adjoint": ("adjoint", load),
        "user_species": ("user_species", lambda value: tuple(map(load, _words(value)))),
    },
}

# Physics that we have in one form only: the values that ask for it.
ONLY: dict[str, tuple] = {
    "dark_energy_model": ("ppf", "DarkEnergyPPF", "fluid", "DarkEnergyFluid"),
    "recombination_model": ("HyRec", "CosmoRec", "Recfast"),
    "reionization_model": ("TanhReionization",),
    "initial_power_model": ("InitialPowerLaw",),
    "non_linear_model": ("Halofit",),
    "parameterization": ("tensor_param_rpivot",),
    "cs2": (1,),
    "recombination": ("HyRec", "RECFAST"),
    "reio_parametrization": ("reio_camb",),
    "Pk_ini_type": ("analytic_Pk",),
    "P_k_ini_type": ("analytic_Pk",),
    "fluid_equation_of_state": ("CLP",),
    "gauge": ("synchronous", "newtonian"),
    "use_ppf": ("yes", "true", "no", "false"),
    "cs2_fld": (1,),
    "c_gamma_over_c_fld": (0.4,),
    **dict.fromkeys(("Omega_Lambda", "Omega_fld", "Omega_scf", "ksi_ncdm", "alpha_cdi", "n_ad_cdi"), (0,)),
}

# Their precision, and what to compute, which follows from the likelihoods' requests.
UNNEEDED = re.compile(
    r"""\w*Boost | \w*_boost | Accurate\w+ | Accuracy\.\w+ | accurate_\w+ | DoLateRadTruncation | min_l_logl_sampling
    | k_per_logint | k_eta_fac | max_eta_k(_tensor)? | max_l_tensor | lens_(output_)?margin | lens_k_eta_reference
    | redshifts | MassiveNuMethod | WantTransfer | WantCls | Want_CMB(_lensing)? | silent
    | output | z_pk | z_max_pk | l_max_(tensors|ur|ncdm|g_ten|pol_g_ten) | delta_l_max | l_(log|lin)step
    | l_switch_limber\w* | want_lcmb_full_limber | num_mu_minus_lmax | tol_\w+ | \w+_verbose | write_\w+
    | \w+_(trigger|approximation)\w* | hyper_\w+ | transfer_neglect_\w+ | start_\w+_at_\w+ | q_(lin|log)step\w*
    | perturb(ations)?_\w+ | k_per_decade_\w+ | k_bao_\w+ | \w*min_k_max | halofit_(k_per_decade|\w+_precision|tol_\w+)
    | (background|thermo)_N\w+ | recfast_Nz0 | evolver | \w+_evolver | ncdm_(N_momentum_bins|maximum_q|quadrature_\w+)
    """,
    re.VERBOSE,
)
# CLASS has these too, but as parts of another method, so its values would be wrong here.
_SHARED_WITH_CLASS = re.compile(r"l_max_(pol_)?g|k_step_\w+|k_min_tau0|k_max_tau0_over_l_max")
NAMES = [*(name for table in MAPPED.values() for name in table), *ONLY]


def tidy(name: str) -> str:
    return "_".join(str(name).split())


def is_setting(name: str) -> bool:
    return tidy(name) in NAMES or UNNEEDED.fullmatch(tidy(name)) is not None


@dataclass
class Settings:
    """`values` are by what they set; `sources` has the name that each was typed under."""

    values: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    unneeded: list[str] = field(default_factory=list)


def _check_offered(name: str, value: Any) -> None:
    offered = ONLY[tidy(name)]
    try:
        if isinstance(offered[0], str):
            choice(*offered)(str(value))
        elif {number()(word) for word in _words(value)} != set(offered):
            raise ValueError
    except ValueError:
        raise SetupError(f"{name} = {value!r} is not offered; only {' or '.join(map(str, offered))} is.") from None


def read_settings(given: Mapping[str, Any], style: str = "") -> Settings:
    """Read the settings among `given`, and pass over everything else."""
    readers = {name: entry for table in MAPPED.values() for name, entry in table.items()}
    settings = Settings()
    for typed, value in given.items():
        name = tidy(typed)
        if name in ONLY:
            _check_offered(typed, value)
        if name not in readers or (style == CLASS and _SHARED_WITH_CLASS.fullmatch(name)):
            settings.unneeded += [typed] * is_setting(typed)
            continue
        target, read = readers[name]
        try:
            value = read(value)
        except SetupError:
            raise
        except ValueError as expected:
            raise SetupError(f"The option {typed} = {value!r} must be {expected}.") from None
        if settings.values.setdefault(target, value) != value:
            raise SetupError(f"The options '{settings.sources[target]}' and '{typed}' disagree. Give only one.")
        settings.sources[target] = typed
    if "nonlinear" in settings.values:  # in CAMB it overrides lens_potential_accuracy
        for table in (settings.values, settings.sources):
            table["non_linear_lensing"] = table.pop("nonlinear")
    return settings
