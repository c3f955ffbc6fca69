"""What every piece of physics can declare: its parameters, options, derived parameters and citation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from jax.typing import ArrayLike

from solver.errors import SetupError, Status
from solver.options import Options
from solver.parameters import Parameter

if TYPE_CHECKING:
    from solver.background import Background
    from solver.species.roster import Roster


@dataclass(frozen=True)
class Option:
    """A setting of one part, fixed for a run. `read` converts what was typed, or raises ValueError("a number")."""

    default: Any
    doc: str = ""
    read: Callable[[Any], Any] = lambda value: value


def article(key: str, authors: str, title: str, year: int, arxiv: str) -> str:
    """BibTeX for a paper on the arXiv."""
    fields = {"author": authors, "title": f"{{{title}}}", "year": year, "eprint": arxiv, "archivePrefix": "arXiv"}
    return f"@article{{{key},\n" + ",\n".join(f'    {name} = "{value}"' for name, value in fields.items()) + "\n}\n"


class Part:
    """One piece of a model. It holds no parameter values, so it is compiled in.

    Derive from one or more of the kinds in `solver.parts`, each of which adds its own hooks.
    """

    name = ""  # by default the class's
    replaces: str | tuple[str, ...] = ()  # the names of the standard parts that it stands in for
    companions: tuple[type["Part"], ...] = ()  # parts that come with it
    parameters: Mapping[str, Parameter] = {}
    own_options: Mapping[str, Option] = {}
    derived: Mapping[str, str] = {}  # the meaning of each name that `derive` returns
    citation = ""  # BibTeX
    refine: Mapping[str, float] = {}  # the least refinement of the groups of precision settings that it strains
    oscillates = False  # a background that does pumps its perturbations, long after photons need short steps
    typical_params: Mapping[str, ArrayLike | list] = {}  # for trying out the equations, if made-up values will not do

    roster: "Roster"  # all parts of the model, set once they are made

    def __init__(self, specs: Options) -> None:
        self.specs = specs

    def __init_subclass__(cls) -> None:
        """A subclass adds to the declarations of its bases."""
        super().__init_subclass__()
        for name in ("parameters", "own_options", "derived"):
            declared = [vars(base)[name] for base in reversed(cls.__mro__) if name in vars(base)]
            if all(isinstance(entries, Mapping) for entries in declared):
                setattr(cls, name, {key: value for entries in declared for key, value in entries.items()})

    def option(self, name: str) -> Any:
        """The value of one of `own_options`."""
        declared = self.own_options[name]
        given = self.specs.get(name, declared.default)
        try:
            return declared.read(given)
        except SetupError:
            raise
        except ValueError as expected:
            raise SetupError(f"The option {name} = {given!r} of {type(self).__name__} must be {expected}.") from None

    def derive(self, BG: "Background") -> Mapping[str, ArrayLike]:
        """The values of `derived`. They join `BG.params`."""
        return {}

    def check_point(self, BG: "Background") -> Status:
        """Checks beyond the parameters' ranges, made with `require` or `warn`."""
        return Status()

    def _missing(self, method: str) -> SetupError:
        return SetupError(f"{type(self).__name__} must define the method {method}.")
