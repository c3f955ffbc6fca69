"""From the parts that a user lists to all parts of a model: the standard ones fill the places that are left."""

import dataclasses
import inspect
from collections.abc import Iterable

from solver.errors import SetupError, suggestion
from solver.options import Options
from solver.parts import (
    CDMIsocurvature,
    Gravity,
    Isocurvature,
    Part,
    PowerLaw,
    ScalarSpectrum,
    TanhReionization,
    TensorPowerLaw,
    TensorSpectrum,
)
from solver.parts.primordial import FunctionSpectrum
from solver.species import Baryon, ColdDarkMatter, DarkEnergy, MasslessNeutrino, Photon, PPFDarkEnergy
from solver.species.roster import STANDARD_SPECIES, Roster, name_of, shared_roster

Parts = Iterable[type[Part]] | type[Part] | None
# Every part that brings standard parameters with it.
STANDARD: tuple[type[Part], ...] = (
    *STANDARD_SPECIES,
    Gravity,
    TanhReionization,
    PowerLaw,
    TensorPowerLaw,
    CDMIsocurvature,
)


def listed(parts: Parts) -> list[type[Part]]:
    """The classes, in a fixed order."""
    given = [parts] if inspect.isclass(parts) else list(parts or ())  # type: ignore[arg-type]
    for kind in given:
        if not (inspect.isclass(kind) and issubclass(kind, Part)):
            raise SetupError(
                f"A list of parts or user_species takes classes derived from those of solver.parts or solver.species, "
                f"not {kind!r}. A part's options are given with the model's."
            )
    if isinstance(parts, set | frozenset):
        given.sort(key=lambda kind: (kind.__module__, kind.__qualname__))
    return given


def assemble(parts: Parts, options: Options) -> Roster:
    dark_energy = PPFDarkEnergy if options.dark_energy == "ppf" else DarkEnergy
    given = [dark_energy if kind is DarkEnergy else kind for kind in listed(parts)]
    given += [other for kind in given for other in kind.companions if other not in given]
    options = _implied_options(given, options)
    if options.scalar_power and any(issubclass(kind, ScalarSpectrum) for kind in set(given) - {FunctionSpectrum}):
        raise SetupError("The primordial spectrum is given twice: as the option scalar_power, and as a part.")

    species = [dark_energy, ColdDarkMatter, Baryon, Photon, MasslessNeutrino] if options.use_LCDM_species else []
    others: list[type[Part]] = [Gravity, TanhReionization, FunctionSpectrum if options.scalar_power else PowerLaw]
    if options.tensors:
        others.append(TensorPowerLaw)
    if options.isocurvature and not any(issubclass(kind, Isocurvature) for kind in given):
        others.append(CDMIsocurvature)

    replaced = _replaced(given)

    def remaining(kinds: Iterable[type[Part]]) -> list[type[Part]]:
        return [kind for kind in kinds if name_of(kind) not in replaced]

    return shared_roster((*remaining(species), *given, *remaining(others)), options)


def _implied_options(given: list[type[Part]], options: Options) -> Options:
    """Parts switch on the modes that they describe, and refine the grids that they strain."""
    refine = dict(options.refine)
    for kind in given:
        refine |= {group: max(factor, refine.get(group, 1.0)) for group, factor in kind.refine.items()}
    return dataclasses.replace(
        options,
        tensors=options.tensors or any(issubclass(kind, TensorSpectrum) for kind in given),
        isocurvature=options.isocurvature or any(issubclass(kind, Isocurvature) for kind in given),
        short_steps=options.short_steps or any(kind.oscillates for kind in given),
        refine=tuple(refine.items()),
    )


def _replaced(given: list[type[Part]]) -> dict[str, type[Part]]:
    """By the name of a standard part, the class that stands in for it."""
    known = [name_of(kind) for kind in STANDARD]
    replaced: dict[str, type[Part]] = {}
    for kind in given:
        for name in [kind.replaces] if isinstance(kind.replaces, str) else kind.replaces:
            if name not in known:
                raise SetupError(
                    f"{kind.__name__} replaces '{name}', which is no standard part.{suggestion(name, known)}"
                )
            if name in replaced:
                raise SetupError(f"{replaced[name].__name__} and {kind.__name__} both replace '{name}'. Keep one.")
            replaced[name] = kind
    return replaced
