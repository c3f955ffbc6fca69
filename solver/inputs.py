"""Check a dict of parameters against one model's species and options, and fill in the defaults."""

from collections.abc import Mapping
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from solver.background import Background
from solver.errors import SetupError
from solver.parameters import DERIVED, PARAMETERS, Params, check_names, defaults
from solver.perturbations.scalars import Scalars
from solver.perturbations.trial import Reading, names_read
from solver.species import PPFDarkEnergy
from solver.species.roster import Roster

TYPICAL_AMPLITUDE = PARAMETERS["A_s"].default
ARRAYS = ("N_nu_massive", "m_nu_massive", "T_nu_massive")  # may hold a value for each mass
# Parameters that do nothing without the species of this name, unless a user's species reads them.
OWNED = {
    "MassiveNeutrino": ARRAYS,
    "MasslessNeutrino": ("Neff", "N_nu_massless", "T_nu_massless"),
    "ColdDarkMatter": ("omega_cdm",),
}
POWER_LAW = ("A_s", "n_s", "alpha_s", "beta_s")
NOT_INPUTS = ("Y_p", "DH")


@cache
def _read_by_species(roster: Roster) -> Reading:
    def use(BG: Background) -> object:
        system, k, lna = Scalars(roster), jnp.asarray(0.1), jnp.asarray(-7.0)
        state = system.start(k, lna, BG)[0]
        args, modes = (BG, BG.params, roster.members, roster.index), state[: roster.size, None, None]
        shown = [fluid.output_perturbations(lna[None], modes, args) for fluid in roster.members]
        return system.equations(k, lna, state, BG), system.observe(lna, state, BG), densities(BG), shown

    def densities(BG: Background) -> object:
        return BG.rho_tot(-7.0), BG.P_tot(-7.0)

    if not roster.has_own_physics:
        return Reading()
    if circular := sorted(names_read(roster, densities).names & ({*DERIVED, *NOT_INPUTS, "Neff"} - {"omega_Lambda"})):
        raise SetupError(f"A species' rho or P reads {circular}, which is derived from them. Use inputs instead.")
    reading = names_read(roster, use)
    if late := sorted(name for name in reading.names & set(PARAMETERS) if PARAMETERS[name].fast):
        raise SetupError(f"A species reads {late}, which enter only after the perturbations. Use a name of your own.")
    return reading


@cache
def _read_by_primordial(roster: Roster) -> Reading:
    power = roster.options.scalar_power
    return names_read(roster, lambda BG: power(jnp.ones(3), BG.params)) if power else Reading()


def user_parameters(roster: Roster) -> dict[str, bool]:
    """The names that only the user's code reads, each with whether it is fast."""
    slow, fast = _read_by_species(roster).names, _read_by_primordial(roster).names
    return {name: name not in slow for name in sorted((slow | fast) - {*PARAMETERS, *DERIVED, *NOT_INPUTS})}


def is_fast(roster: Roster, name: str) -> bool:
    return PARAMETERS[name].fast if name in PARAMETERS else user_parameters(roster).get(name, False)


def split(roster: Roster, given: Mapping[str, ArrayLike]) -> tuple[dict, dict]:
    """The slow parameters and the fast ones."""
    slow = {name: value for name, value in given.items() if not is_fast(roster, name)}
    return slow, {name: value for name, value in given.items() if name not in slow}


def complete(roster: Roster, given: Mapping[str, ArrayLike], fast: bool) -> Params:
    """All fast or all slow inputs, as arrays."""
    own, read = user_parameters(roster), _read_by_species(roster).names
    optional = _read_by_species(roster).optional | _read_by_primordial(roster).optional
    check_names(given, roster.options, [*own, *(read & {"w0", "wa"})])
    for name in given:
        if is_fast(roster, name) != fast:
            raise SetupError(f"'{name}' belongs to the stage Model.{'background' if fast else 'spectra'}.")
        if name in ("w0", "wa") and name not in read and PPFDarkEnergy not in roster.classes:
            raise SetupError(f"No species reads '{name}'. Add species.PPFDarkEnergy to user_species.")
        if name in POWER_LAW and roster.options.scalar_power and name not in _read_by_primordial(roster).names:
            raise SetupError(f"Your scalar_power does not read '{name}', so it would have no effect. Leave it out.")
        for species, names in OWNED.items():
            if name in names and species not in roster.index and name not in read:
                raise SetupError(f"'{name}' needs species.{species}. Add it to user_species.")
    if missing := [name for name in own if own[name] == fast and name not in {*given, *optional}]:
        raise SetupError(f"Your species or primordial spectrum reads {missing}, which the parameters lack.")
    if roster.options.bbn_type == "linx" and "MasslessNeutrino" not in roster.index:
        raise SetupError("LINX's Neff needs species.MasslessNeutrino to carry it. Add it to user_species.")
    filled = {name: x for name, x in defaults(given, roster.options).items() if PARAMETERS[name].fast == fast}
    return {name: _as_array(roster, name, value) for name, value in (filled | dict(given)).items()}


def _as_array(roster: Roster, name: str, value: ArrayLike) -> jax.Array:
    try:
        traced = any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(value))
        array = jnp.asarray(value, float) if traced else np.asarray(value).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise SetupError(f"The parameter {name} = {value!r} must be a number.") from None
    shapes = [(), (roster.options.neutrino_masses,)][: 1 + (name in ARRAYS)]
    if name in PARAMETERS and name != "nuclear_rates_q" and array.shape not in shapes:
        advice = "Set the option neutrino_masses to its length." if name in ARRAYS else "Use jax.vmap for many points."
        raise SetupError(f"The parameter '{name}' has the shape {array.shape}. {advice}")
    return array  # type: ignore[return-value]
