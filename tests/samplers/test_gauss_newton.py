import numpy as np
import pytest
from cobaya import run
from cobaya.log import LoggedError
from cobaya.model import get_model
from getdist.types import BestFit
from posterior import toy
from scipy.optimize import least_squares

from abcmb_cobaya.samplers import best_fit

NAMES = ["tilt", "logA", "mass"]


def minimize(info, **options):
    return run(info | {"sampler": {"abcmb_cobaya.GaussNewton": {"seed": 0} | options}})[1].products()


def residuals(x):
    return (np.exp(x[1]) * toy.shape(x[0], x[2]) - toy.DATA) / toy.ERROR


@pytest.mark.parametrize(("likelihood", "jacobian"), [("InJax", "exact"), ("InNumpy", "differences")])
def test_best_fit_and_fisher_matrix_are_those_of_least_squares(likelihood, jacobian):
    found = minimize(
        toy.info(likelihood, mass=0.2, tilt={"prior": {"min": -2, "max": 2}, "ref": -1}), jacobian=jacobian
    )
    expected = least_squares(lambda x: residuals([*x, 0.2]), [0.3, 0.7])
    assert found["converged"]
    assert found["minimum"]["chi2"] == pytest.approx(2 * expected.cost, abs=1e-3)
    np.testing.assert_allclose(found["covariance"], np.linalg.inv(expected.jac.T @ expected.jac), rtol=0.01)


@pytest.mark.parametrize("least_mass", [0, 0.15])
def test_best_fit_on_a_bound_gives_mcmc_a_proposal(least_mass, tmp_path):
    info = toy.info(mass={"prior": {"min": least_mass, "max": 3}, "ref": 0.4, "proposal": 0.05})
    found = minimize(info | {"output": str(tmp_path / "fit")})
    expected = least_squares(residuals, [0.3, 0.7, 0.4], bounds=([-2, -2, least_mass], [2, 3, 3]))
    assert found["minimum"]["mass"] == least_mass
    assert found["minimum"]["chi2"] == pytest.approx(2 * expected.cost, abs=0.01)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "fit.minimum.txt")[2:5], found["minimum"][NAMES], rtol=1e-7)
    assert BestFit(str(tmp_path / "fit.minimum")).parWithName("mass").best_fit == least_mass

    options = {"covmat": str(tmp_path / "fit.covmat"), "max_samples": 300, "learn_proposal": False, "seed": 0}
    _, mcmc = run(info | {"sampler": {"mcmc": options | {"measure_speeds": False}}})
    np.testing.assert_allclose(mcmc.proposer.get_covariance(), found["covariance"])
    assert 0.1 < mcmc.get_acceptance_rate() < 0.6


def test_a_curved_valley_without_a_theory():
    box = {"prior": {"min": -5, "max": 5}, "ref": -1.5, "proposal": 0.1}
    info = {
        "likelihood": {"valley": lambda a, b: -((1 - a) ** 2) - 20 * (b - a**2) ** 2},
        "params": {"a": box, "b": box},
    }
    found = minimize(info)
    assert get_model(info).loglike(found["minimum"][["a", "b"]])[0] > -0.01


@pytest.mark.parametrize(("fine_step", "converges"), [(best_fit._FINE_PRODUCT_STEP, True), (20, False)])
def test_a_fit_that_coarse_differences_stall_goes_on_with_fine_ones(fine_step, converges, monkeypatch):
    monkeypatch.setattr(best_fit, "_PRODUCT_STEP", 20)
    monkeypatch.setattr(best_fit, "_FINE_PRODUCT_STEP", fine_step)
    info = toy.info(mass=0.2, tilt={"prior": {"min": -2, "max": 2}, "ref": 0.3})
    assert minimize(info, tolerance=1e-6)["converged"] == converges


def test_stopping_early_is_reported():
    assert not minimize(toy.info(logA={"prior": {"min": -2, "max": 3}, "ref": 2.9, "drop": True}), max_iterations=2)[
        "converged"
    ]


def test_chains_are_not_overwritten(tmp_path):
    (tmp_path / "run.1.txt").write_text("samples")
    with pytest.raises(LoggedError, match="one of its own"):
        minimize(toy.info() | {"output": str(tmp_path / "run"), "force": True})
