from pathlib import Path

import jax
import numpy as np
import pytest

from solver import bbn
from solver.bbn import TABLES, from_table
from solver.bbn.abundances import mass_fraction, nucleon_fraction
from solver.errors import SetupError

DATA = Path(bbn.__file__).parent / "data"


def test_primat_agrees_with_camb():
    predictor = pytest.importorskip("camb.bbn").get_predictor()
    omega_b, Neff = np.random.default_rng(0).uniform((0.015, 1.5), (0.03, 6), (50, 2)).T
    ours = jax.jit(jax.vmap(from_table))(omega_b, Neff)
    assert ours.Y_p == pytest.approx(predictor.Y_p(omega_b, Neff - 3.044), abs=3e-5)
    assert ours.YHe == pytest.approx(predictor.Y_He(omega_b, Neff - 3.044), abs=3e-5)
    np.testing.assert_allclose(ours.DH, predictor.DH(omega_b, Neff - 3.044), rtol=1e-3)


def test_parthenope_agrees_with_class():
    assert from_table(0.02237, 3.046, "parthenope").YHe == pytest.approx(0.245301, abs=3e-5)


@pytest.mark.parametrize(("table", "column", "tolerance"), [("primat", "Y_p", 1e-4), ("parthenope", "YHe", 1e-4)])
def test_the_fit_passes_through_every_row(table, column, tolerance):
    rows = np.load(DATA / f"{table}-v1.npz")
    look_up = jax.jit(jax.vmap(lambda *point: from_table(*point, table)))
    ours = look_up(rows["omega_b"], (rows["Delta_Neff"] + 3.044).round(6))
    assert np.all(ours.status.passed)
    assert np.abs(getattr(ours, column) - rows[column]).max() < tolerance


@pytest.mark.parametrize("table", TABLES)
def test_gradient_matches_differences(table):
    YHe = jax.jit(lambda point: from_table(*point, table).YHe)
    point = np.array([0.0224, 3.044])
    differences = [(YHe(point + step) - YHe(point - step)) / (2 * step.sum()) for step in np.diag(1e-5 * point)]
    assert np.asarray(jax.grad(YHe)(point)) == pytest.approx(np.array(differences), rel=1e-6)


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("point", [(0.045, 3.044), (0.002, 3.044), (0.0224, 0), (0.0224, 11), (np.nan, 3.044)])
def test_points_beyond_the_table_are_rejected(table, point):
    result = from_table(*point, table)
    assert not result.status.ok
    assert "covers omega_b from 0.00" in result.status.reason()
    assert "fix YHe" in result.status.reason()
    assert np.isfinite(result.YHe)


def test_an_unknown_table_stops():
    with pytest.raises(SetupError, match="Did you mean 'primat'"):
        from_table(0.0224, 3.044, "primatt")


def test_the_two_helium_fractions_convert_both_ways():
    assert mass_fraction(0.247225) == pytest.approx(0.245898, abs=2e-6)
    assert nucleon_fraction(mass_fraction(0.3)) == pytest.approx(0.3, rel=1e-14)
