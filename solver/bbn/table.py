"""Standard nucleosynthesis, from published tables in the baryon density and Neff."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from solver.bbn.abundances import Abundances, mass_fraction, nucleon_fraction
from solver.bbn.polynomial import Polynomial, terms_up_to, to_unit
from solver.errors import SetupError, require, suggestion

TABLES = ("primat", "parthenope")

_COLUMNS = {"primat": ("Y_p", "DH"), "parthenope": ("YHe",)}
_STANDARD_NEFF = 3.044  # both tables count extra radiation from here
_DEGREE = 8  # leaves only the tables' own scatter, which a spline would pass on to the derivatives


class _Table(NamedTuple):
    omega_b: tuple[float, float]
    Neff: tuple[float, float]
    logarithms: Polynomial


def _coordinates(omega_b: Any, Neff: Any, omega_b_range: tuple, Neff_range: tuple, xp: Any) -> list:
    # Neff acts through the expansion rate, and H^2 goes as 22/7 + Neff while electrons are relativistic.
    pairs = (omega_b, np.array(omega_b_range)), (22 / 7 + Neff, 22 / 7 + np.array(Neff_range))
    return [to_unit(xp.log(value), np.log(limits)) for value, limits in pairs]


@cache
def _load(name: str) -> _Table:
    with np.load(Path(__file__).parent / "data" / f"{name}-v1.npz") as stored:
        omega_b, Neff = stored["omega_b"], stored["Delta_Neff"] + _STANDARD_NEFF
        values = np.column_stack([stored[column] for column in _COLUMNS[name]])
    ranges = (omega_b.min(), omega_b.max()), (round(Neff.min(), 3), round(Neff.max(), 3))
    points = np.column_stack(_coordinates(omega_b, Neff, *ranges, np))
    return _Table(*ranges, Polynomial.fit(terms_up_to(_DEGREE, (0, 1)), points, np.log(values)))


def _look_up(name: str, omega_b: Array, Neff: Array) -> Array:
    table = _load(name)
    return jnp.exp(table.logarithms(jnp.array(_coordinates(omega_b, Neff, table.omega_b, table.Neff, jnp))))


def from_table(omega_b: ArrayLike, Neff: ArrayLike, table: str = "primat") -> Abundances:
    """The abundances at one point. PArthENoPE's table has helium alone, so D/H is always PRIMAT's."""
    if table not in TABLES:
        raise SetupError(f"Unknown BBN table '{table}'.{suggestion(str(table), TABLES)} The tables are {TABLES}.")
    omega_b, Neff = jnp.asarray(omega_b, dtype=float), jnp.asarray(Neff, dtype=float)
    (omega_low, omega_high), (N_low, N_high), _ = _load(table)
    status = require(
        (omega_b >= omega_low) & (omega_b <= omega_high) & (Neff >= N_low) & (Neff <= N_high),
        f"omega_b = {{:.5g}}, Neff = {{:.4g}} is outside the BBN table '{table}', which covers omega_b from "
        f"{omega_low:g} to {omega_high:g} and Neff from {N_low:g} to {N_high:g}. To go beyond it, fix YHe.",
        omega_b,
        Neff,
    )
    # A rejected point still runs through the later stages, so it gets harmless numbers beside its failed status.
    point = jnp.where(status.ok, omega_b, omega_high), jnp.where(status.ok, Neff, _STANDARD_NEFF)
    Y_p, DH = _look_up("primat", *point)
    if table == "parthenope":
        Y_p = nucleon_fraction(_look_up(table, *point)[0])
    return Abundances(mass_fraction(Y_p), Y_p, DH, Neff, status)
