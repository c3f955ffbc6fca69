"""Standard nucleosynthesis, from published tables in the baryon density and Neff.

The logarithm of an abundance is LINX's, which covers a wide range, plus the table's difference from LINX. Beyond the
table that difference levels off. So each table keeps its own values, and goes on as the reaction network does.
"""

from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from jaxtyping import Float
from numpy.polynomial import chebyshev

from solver.bbn.abundances import T_CMB_STANDARD, Abundances, baryons_per_photon, mass_fraction, nucleon_fraction
from solver.bbn.polynomial import to_unit
from solver.bbn.sources import SOURCES, TABLES
from solver.errors import SetupError, Status, require, suggestion, warn
from solver.storage import Arrays

OMEGA_B_RANGE, NEFF_RANGE = (0.0025, 0.2), (0.0, 20.0)  # of the grid that LINX solved
_NETWORK_DEGREES = (16, 6)  # in omega_b and in Neff
_TABLE_DEGREES = (5, 4)  # leaves only the tables' own scatter, which a spline would pass on to the derivatives
_LEVELLING = 0.1  # how far past a table's edge its difference from LINX levels off, over the table's half-width
_HELIUM_NOTICED = 2e-4  # an error in Y_p that is worth a warning
_Y_P_PER_LN_OMEGA_B = 0.0097


class _Surface(NamedTuple):
    """A Chebyshev series in two variables over a rectangle."""

    limits: Float[np.ndarray, "2 variable"]
    coefficients: Float[np.ndarray, "omega_b Neff"]

    @classmethod
    def fit(cls, points: np.ndarray, values: np.ndarray, degrees: tuple[int, int]) -> "_Surface":
        limits = np.array([points.min(0), points.max(0)])
        x, y = to_unit(points, limits).T
        design = chebyshev.chebvander2d(x, y, degrees)
        return cls(limits, np.linalg.lstsq(design, values)[0].reshape(np.add(degrees, 1)))

    def at_rows(self, points: np.ndarray) -> np.ndarray:
        x, y = to_unit(points, self.limits).T
        return chebyshev.chebval2d(x, y, self.coefficients)

    def __call__(self, point: Float[Array, " variable"], level_off: bool = False) -> Array:
        x = to_unit(point, self.limits)
        if level_off:  # with two continuous derivatives at the edge
            edge = jax.lax.stop_gradient(jnp.sign(x))
            x = jnp.where(abs(x) > 1, edge + _LEVELLING * jnp.tanh((x - edge) / _LEVELLING), x)

        def recur(last_two: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
            before, now = last_two
            return (now, 2 * x * now - before), before

        T = jax.lax.scan(recur, (jnp.ones(2), x), length=max(self.coefficients.shape))[1]
        rows, columns = self.coefficients.shape
        return T[:rows, 0] @ self.coefficients @ T[:columns, 1]


def _coordinates(omega_b: ArrayLike, Neff: ArrayLike, xp: ModuleType) -> Any:
    # Neff acts through the expansion rate, and H^2 goes as 22/7 + Neff while electrons are relativistic.
    return xp.stack([xp.log(omega_b), xp.log(22 / 7 + Neff)], axis=-1)


def _read(name: str) -> Arrays:
    with np.load(Path(__file__).parent / "data" / f"{name}-v1.npz") as stored:
        return dict(stored)


@cache
def _network(abundance: str) -> _Surface:
    rows = _read("linx-wide")
    return _Surface.fit(_coordinates(rows["omega_b"], rows["Neff"], np), np.log(rows[abundance]), _NETWORK_DEGREES)


@cache
def _difference(table: str, abundance: str) -> _Surface:
    rows = _read(table)
    values = rows[abundance] if abundance in rows else nucleon_fraction(rows["YHe"])
    points = _coordinates(rows["omega_b"], rows["Delta_Neff"] + SOURCES[table].standard_Neff, np)
    return _Surface.fit(points, np.log(values) - _network(abundance).at_rows(points), _TABLE_DEGREES)


def _look_up(table: str, abundance: str, point: Float[Array, " variable"]) -> Array:
    return jnp.exp(_network(abundance)(point) + _difference(table, abundance)(point, level_off=True))


def from_table(
    omega_b: ArrayLike, Neff: ArrayLike, table: str = "primat", T_cmb: ArrayLike = T_CMB_STANDARD
) -> Abundances:
    """The abundances at one point, with `T_cmb` in eV. CLASS's tables have helium alone, and get PRIMAT's D/H."""
    if table not in TABLES:
        raise SetupError(f"Unknown BBN table '{table}'.{suggestion(str(table), TABLES)} The tables are {TABLES}.")
    source = SOURCES[table]
    omega_b = jnp.asarray(omega_b, dtype=float)
    Neff = jnp.asarray(Neff, dtype=float)
    status = Status()
    if source.follows_T_cmb:
        omega_b = baryons_per_photon(omega_b, T_cmb)
    else:
        missed = _Y_P_PER_LN_OMEGA_B * jnp.log(baryons_per_photon(1.0, T_cmb))
        status = warn(
            abs(missed) < _HELIUM_NOTICED,
            f"As in CLASS, the BBN table '{table}' ignores that T_CMB is not 2.7255 K, which would change YHe by "
            "about {:.2g}. The option bbn_table: primat includes it.",
            missed,
        )
    inside = (omega_b >= OMEGA_B_RANGE[0]) & (omega_b <= OMEGA_B_RANGE[1])
    inside &= (Neff >= NEFF_RANGE[0]) & (Neff <= NEFF_RANGE[1])
    status &= require(
        inside,
        "omega_b = {:.5g} (at T_CMB = 2.7255 K), Neff = {:.4g} is outside the BBN table, which covers omega_b from "
        f"{OMEGA_B_RANGE[0]:g} to {OMEGA_B_RANGE[1]:g} and Neff from {NEFF_RANGE[0]:g} to {NEFF_RANGE[1]:g}. "
        "To go beyond it, fix YHe.",
        omega_b,
        Neff,
    )
    # A rejected point still runs through the later stages, so it gets harmless numbers beside its failed status.
    point = _coordinates(jnp.where(inside, omega_b, 0.02), jnp.where(inside, Neff, source.standard_Neff), jnp)
    Y_p = _look_up(table, "Y_p", point)
    DH = _look_up(table if source.code == "CAMB" else "primat", "DH", point)
    return Abundances(mass_fraction(Y_p), Y_p, DH, Neff, status)
