"""Made-up universes on which to try the equations before any parameter has a value."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver.background import Background, budget
from solver.background.expansion import LNA, Expansion
from solver.errors import Status
from solver.parameters import PARAMETERS
from solver.species.roster import Roster

TRIAL_LNA = np.array([-19.0, -15.0, -11.0, -8.5, -7.0, -4.0, -1.5, -0.1])
TRIAL_SCALES = (1.0, 1e-3, -1.0)  # of the parameters that only a user's code reads
_DERIVED_VALUES = {"H0": 67.0, "omega_m": 0.14, "R_b": 0.16, "omega_r": 4e-5, "R_nu": 0.4, "om": 7e-3, "Neff": 3.1}
# Zeros and special values would hide terms.
_GENERIC = {"N_nu_massive": 1.1, "w0": -0.8, "wa": -0.3, "Omega_k": -0.02, "K": 1e-9, "omega_Lambda": 0.31}


class Recorder(dict):
    """Parameters that note each name that is read, and make up a value for any that they lack."""

    def __init__(self, known: dict, scale: Any, read: set[str]) -> None:
        super().__init__(known)
        self.scale, self.read = scale, read

    def __getitem__(self, name: str) -> Any:
        self.read.add(name)
        return super().__getitem__(name) if name in self else self.scale * (0.3 + sum(name.encode()) % 97 / 300)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name]

    def __or__(self, other: Any) -> Any:
        return Recorder({**self, **other}, self.scale, self.read)


class _Plasma(eqx.Module):
    def xe(self, lna: Array) -> Array:
        return 1e-3 + jax.nn.sigmoid(-5 * (lna + 7))

    def Tm(self, lna: Array) -> Array:
        return 2e-4 * jnp.exp(-1.01 * lna)


def trial_background(roster: Roster, scale: Any, read: set[str]) -> Background:
    """A rough universe. The names of the parameters that are read from it collect in `read`."""
    values: dict[str, Any] = {name: p.default for name, p in PARAMETERS.items() if p.default is not None}
    values |= _DERIVED_VALUES | _GENERIC | ({} if roster.options.curvature else {"Omega_k": 0.0, "K": 0.0})
    for fluid in roster.members:
        values |= fluid.typical_params
    params = Recorder({name: jnp.asarray(value, float) for name, value in values.items()}, scale, read)
    hubble = budget.H_100 * np.sqrt(4e-5 * np.exp(-4 * LNA) + 0.14 * np.exp(-3 * LNA) + 0.31)
    return Background(params, Status(), Expansion(jnp.asarray(hubble)), _Plasma(), roster)


def names_read(roster: Roster, use: Callable[[Background], Any]) -> set[str]:
    """The parameters that `use` reads from a background."""
    read: set[str] = set()
    jax.eval_shape(lambda: use(trial_background(roster, 1.0, read)))
    return read
