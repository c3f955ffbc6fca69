"""Read a set-up written for CAMB, CLASS or the paper, and stop on anything unknown or in conflict."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

import solver
from abcmb_cobaya.translation import settings as tables
from abcmb_cobaya.translation.derived import DERIVED
from abcmb_cobaya.translation.mistakes import likely_mistake
from abcmb_cobaya.translation.names import CAMB, CLASS, DEFAULTS, INDIRECT, INPUTS, PAPER, decides, is_fast, numbers
from abcmb_cobaya.translation.neutrinos import CONVENTIONS, STANDARD_NEFF, Neutrinos
from abcmb_cobaya.translation.settings import OPTIONS, Settings, is_setting, read_settings, tidy
from abcmb_cobaya.translation.translation import RATE_PREFIX, Translation
from solver.bbn import linx_abundances
from solver.errors import SetupError, suggestion
from solver.inputs import POWER_LAW
from solver.options import Options
from solver.parameters import ANGLES, PARAMETERS, check_names

# Words that ask for a parameter to be worked out, as leaving it out does.
_AUTOMATIC = {"YHe": ("none", "bbn"), "n_t": ("none", "scc"), "alpha_t": ("none", "scc")}
# An extension is switched on by its parameters, unless all are fixed at these values.
_EXTENSIONS: dict[tuple[str, Any], dict[str, float | None]] = {
    ("curvature", True): {"Omega_k": 0},
    ("dark_energy", "ppf"): {"w0": -1, "wa": 0},
    ("tensors", True): {"r": 0, "n_t": None, "alpha_t": None},
    ("isocurvature", True): {"f_cdi": 0, "n_cdi": None, "c_ad_cdi": None},
}


def is_parameter(name: str) -> bool:
    """Whether this is a built-in parameter, whose value may change without a new translation."""
    return name in INPUTS or re.fullmatch(RATE_PREFIX + r"(0|[1-9]\d*)", name) is not None


def user_parameters(given: Mapping[str, Any]) -> dict[str, bool]:
    """The new parameters that the user's species and primordial spectrum read, and whether each is fast."""
    values = read_settings(given).values
    if not (values.get("user_species") or values.get("scalar_power")):
        return {}
    options = {name: value for name, value in values.items() if name in OPTIONS} | {"cmb": False, "k_max": None}
    found = solver.Model(values.get("user_species", ()), **options).user_parameters
    return {name: fast for name, fast in found.items() if name not in PARAMETERS}


def _style(names: Collection[str]) -> str:
    """The code that most names point to."""
    votes = Counter(style for name in names if name in INPUTS for style in INPUTS[name].styles)
    votes.update(style for style in (CAMB, CLASS) for name in names if tidy(name) in tables.MAPPED[style])
    return max((CAMB, CLASS, PAPER), key=lambda style: votes[style])


def _targets(names: Collection[str], user: Collection[str]) -> dict[str, str]:
    """The name under which each quantity is given."""
    deciders: dict[str, str] = {}
    typed = {}
    for name in names:
        if not (is_parameter(name) or name in user):
            if name in DERIVED:
                raise SetupError(f"'{name}' is derived, so it cannot be an input.")
            if is_setting(name):
                raise SetupError(f"'{name}' is an option, so it cannot vary. Give it one value, in extra_args.")
            # Of two names that differ in case alone, the later one is suggested.
            known = sorted([*INPUTS, *user, *tables.NAMES], key=lambda other: other[0] == name[:1])
            guess = suggestion(name, known)
            raise SetupError(f"'{name}' is no parameter or option that this solver offers.{guess}")
        target = INPUTS[name].target if name in INPUTS and name not in user else name
        if (other := deciders.setdefault(name if name in user else decides(target), name)) != name:
            raise SetupError(f"'{other}' and '{name}' fix the same thing. Give only one.")
        typed[target] = name
    angle = next((typed[target] for target in ANGLES if target in typed), None)
    for target in ("Omega_b", "Omega_cdm", "Omega_m", "Omega_ncdm"):
        if angle and target in typed:
            raise SetupError(f"'{typed[target]}' needs H0, not '{angle}'. With an angle, give {target.lower()}.")
    if "T_nu_massless" in typed and (count := typed.get("nnu") or typed.get("N_ur")):
        raise SetupError(f"'{count}' includes the temperature, so 'T_nu_massless' cannot be given too.")
    return typed


def _neutrinos(typed: dict[str, str], fixed: Mapping[str, np.ndarray], settings: Settings, style: str) -> Neutrinos:
    def present(target: str) -> bool:
        return target in typed and (typed[target] not in fixed or bool(fixed[typed[target]].any()))

    sources, values = typed | settings.sources, settings.values
    used = {code: [sources[n] for n in names if n in sources] for code, names in CONVENTIONS.items()}
    used = {code: names for code, names in used.items() if names}
    if len(used) > 1:
        (one, (first, *_)), (other, (second, *_)), *_ = used.items()
        raise SetupError(f"'{first}' gives neutrinos as {one} does, and '{second}' as {other} does. Keep to one way.")
    convention = next(iter(used), style)
    if convention == PAPER:
        if "m_nu_massive" in typed and "N_nu_massive" not in typed:
            raise SetupError("'m_nu_massive' has no effect without 'N_nu_massive', which is 0 by default.")
        return Neutrinos(PAPER, values.get("neutrino_masses", 1) if present("N_nu_massive") else 0)
    if convention == CLASS:
        mass = typed.get("m_ncdm") or typed.get("omega_ncdm") or typed.get("Omega_ncdm")
        states = values.get("N_ncdm", 0)
        if bool(states) != bool(mass):
            raise SetupError("Massive neutrinos in CLASS's names need both N_ncdm and m_ncdm (or omega_ncdm).")
        return Neutrinos(CLASS, states)
    massive = present("mnu") or present("omnuh2_active") or not {"mnu", "omnuh2_active"} & set(typed)
    hierarchy = values.get("neutrino_hierarchy", "degenerate") if massive else "degenerate"
    states = values.get("num_massive_neutrinos", 1) if hierarchy == "degenerate" else 3
    if massive and not states and ("mnu" in typed or "omnuh2_active" in typed):
        raise SetupError("A neutrino mass needs num_massive_neutrinos of 1 or more. For none, fix mnu at 0.")
    return Neutrinos(CAMB, states * massive, hierarchy, present("meffsterile"))


def _extensions(typed: dict[str, str], fixed: Mapping[str, np.ndarray], options: dict[str, Any]) -> list[str]:
    """Switch on the extensions that are used, and return the targets of those that are not."""
    idle = []
    for (option, on), neutral in _EXTENSIONS.items():
        given = {target: fixed.get(typed[target]) for target in neutral if target in typed}
        if any(value is None or np.any(value != neutral[t]) for t, value in given.items() if neutral[t] is not None):
            options.setdefault(option, on)
        elif options.get(option) != on:
            idle += [target for target, value in given.items() if value is not None]
    return idle


def _options(typed: dict[str, str], settings: Settings, style: str) -> dict[str, Any]:
    options = {name: value for name, value in settings.values.items() if name in OPTIONS}
    if options.setdefault("non_linear", "hmcode") == "hmcode":
        options["non_linear"] = settings.values.get("hmcode_version", "hmcode")
    options.setdefault("bbn_type", "none" if "YHe" in typed else "table")
    options.setdefault("bbn_table", "primat" if style == CAMB else "parthenope")
    return options


def _defaults(typed: dict[str, str], neutrinos: Neutrinos, options: Options, style: str) -> dict[str, float]:
    defaults = dict(DEFAULTS[style])
    if neutrinos.convention == CAMB and neutrinos.states:
        defaults["mnu"] = 0.06
    if options.bbn_type != "linx" and neutrinos.convention != PAPER and "T_nu_massless" not in typed:
        defaults["nnu" if neutrinos.convention == CAMB else "N_ur"] = STANDARD_NEFF
    if style == CLASS:
        defaults |= {"r": 1.0} if options.tensors else {}
        defaults |= {"f_cdi": 1.0} if options.isocurvature else {}
    taken = {decides(target) for target in typed} | ({"tau_reion"} if options.input_tau_reion else set())
    if options.scalar_power:  # it may not read them
        taken |= set(map(decides, POWER_LAW))
    return {target: value for target, value in defaults.items() if decides(target) not in taken}


def _check_needs(typed: dict[str, str], options: Options, user: Collection[str]) -> None:
    for target, name in typed.items():
        parameter = "nuclear_rates_q" if target.startswith(RATE_PREFIX) else INDIRECT.get(target, target)
        if parameter in PARAMETERS and name not in user:
            try:
                check_names([parameter], options)
            except SetupError as error:
                raise SetupError(str(error).replace(f"'{parameter}'", f"'{name}'", 1)) from None


def _rate_count(typed: dict[str, str], options: Options) -> int:
    indices = [int(target.removeprefix(RATE_PREFIX)) for target in typed if target.startswith(RATE_PREFIX)]
    if not indices and "nuclear_rates_q" not in typed:
        return 0
    if indices and "nuclear_rates_q" in typed:
        raise SetupError(f"'nuclear_rates_q' and '{RATE_PREFIX}{indices[0]}' fix the same thing. Give only one.")
    count = linx_abundances(options.linx_reaction_net, options.linx_direct).n_rates
    if max(indices, default=0) >= count:
        raise SetupError(f"'{RATE_PREFIX}{max(indices)}' is not in the network, whose rates are 0 to {count - 1}.")
    return count


def translate(given: Mapping[str, Any], free: Collection[str] = ()) -> tuple[Translation, list[str]]:
    """The translation, and the names in `given` that this solver has no need of.

    `given` has the options and the fixed parameters, and `free` names the parameters that vary.
    """
    user = user_parameters(given)
    if both := [name for name in free if name in given]:
        raise SetupError(f"'{both[0]}' is given twice, as a parameter and as an extra argument. Give only one.")
    style = _style([name for name in (*given, *free) if name not in user])
    settings = read_settings(given, style)
    values = {
        name: value
        for name, value in given.items()
        if not is_setting(name)
        and not (name in INPUTS and str(value).strip().lower() in _AUTOMATIC.get(INPUTS[name].target, ()))
    }
    typed = _targets([*values, *free], user)
    fixed = {name: numbers(name, value) for name, value in values.items()}
    for name, value in fixed.items():
        if value.ndim == 0 and name not in user and (guess := likely_mistake(name, float(value))):
            raise SetupError(guess)

    neutrinos, chosen = _neutrinos(typed, fixed, settings, style), _options(typed, settings, style)
    chosen["neutrino_masses"] = max(neutrinos.masses, 1)
    idle = _extensions(typed, fixed, chosen)
    if not neutrinos.masses:
        idle += CONVENTIONS[PAPER]
    typed = {target: name for target, name in typed.items() if target not in idle}
    options = Options.from_keywords(chosen)
    _check_needs(typed, options, user)
    if missing := [name for name in user if name not in typed]:
        raise SetupError(f"Your species or primordial spectrum reads {missing}. Add them to the parameters.")

    species = settings.values.get("user_species", ())
    if neutrinos.masses and not any(issubclass(kind, solver.species.MassiveNeutrino) for kind in species):
        species = (solver.species.MassiveNeutrino, *species)
    fast = {name: user[name] if name in user else is_fast(target) for target, name in typed.items()}
    pivot_tensor = settings.values.get("pivot_tensor", 0.05 if style == CAMB else options.k_pivot)
    translation = Translation(
        fixed={name: value for name, value in fixed.items() if name in fast},
        style=style,
        slow_names=tuple(sorted(name for name in fast if not fast[name])),
        fast_names=tuple(sorted(name for name in fast if fast[name])),
        user_names=tuple(sorted(user)),
        defaults=tuple(_defaults(typed, neutrinos, options, style).items()),
        option_items=tuple(sorted(chosen.items())),
        species=species,
        neutrinos=neutrinos,
        n_rates=_rate_count(typed, options),
        H0_range=settings.values.get("theta_H0_range") if set(ANGLES) & set(typed) else None,
        pivot_ratio=options.k_pivot / pivot_tensor,
    )
    for name, value in translation.fixed.items():
        if name not in user and value.shape not in ((), shape := translation.shape(name)):
            raise SetupError(f"'{name}' has {value.size} values, but this model takes {np.prod(shape, dtype=int)}.")
    return translation, settings.unneeded
