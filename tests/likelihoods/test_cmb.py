"""The CMB likelihoods on stored CAMB spectra."""

import jax
import numpy as np
import pytest
from cobaya.log import LoggedError
from cobaya.model import get_model
from likelihoods.camb_spectra import StoredSpectra

from abcmb_cobaya import likelihoods
from abcmb_cobaya.likelihoods import ACTDR6Lite, PlanckHighL, PlanckLensing, PlanckLowEE, PlanckLowTT

CALIBRATION = {"A_planck": 1.00044, "A_act": 1.00044, "P_act": 1.0}
LIKELIHOODS = {
    "high_l": {"external": PlanckHighL},
    "high_l_tt": {"external": PlanckHighL, "spectra": "TT"},
    "high_l_cut": {"external": PlanckHighL, "lmax": {"tt": 1000, "TE": "600", "ee": 6e2}},
    "low_tt": {"external": PlanckLowTT},
    "low_ee": {"external": PlanckLowEE},
    "lensing": {"external": PlanckLensing},
    "act": {"external": ACTDR6Lite},
}


@pytest.fixture(scope="module")
def model():
    sampled = {name: {"prior": [-50, 50]} for name in ("scale", *CALIBRATION)}
    return get_model({"theory": {"stored": StoredSpectra}, "likelihood": LIKELIHOODS, "params": sampled})


def log_likelihoods(model, **changes):
    return model.loglikes({"scale": 1.0} | CALIBRATION | changes, as_dict=True, return_derived=False)


# From Cobaya's stock likelihoods and the P-ACT recipe, on these spectra.
@pytest.mark.parametrize(
    ("name", "chi2"),
    [("high_l", 583.930), ("high_l_tt", 206.530), ("high_l_cut", 220.758), ("lensing", 8.881), ("act", 163.392)],
)
def test_chi2_is_the_stock_one(model, name, chi2):
    assert -2 * log_likelihoods(model)[name] == pytest.approx(chi2, abs=0.01)


@pytest.mark.parametrize("name", ["high_l", "low_tt", "low_ee", "act"])
def test_calibration_divides_the_spectra(model, name):
    calibrated = log_likelihoods(model, scale=1.01**2, A_planck=1.01, A_act=1.01)
    assert calibrated[name] == pytest.approx(log_likelihoods(model, A_planck=1, A_act=1)[name], rel=1e-10)


@pytest.mark.parametrize("name", ["high_l_cut", "low_tt", "low_ee", "lensing", "act"])
def test_gradient_matches_differences(model, name):
    log_likelihoods(model)
    likelihood = model.likelihood[name]
    inputs = likelihood.theory_inputs(model.provider)

    def log_likelihood(point):
        return likelihood.log_likelihood(jax.tree.map(lambda D_l: point["scale"] * D_l, inputs), point)

    point = {"scale": 1.0} | CALIBRATION
    for parameter, slope in jax.jit(jax.grad(log_likelihood))(point).items():
        up, down = (log_likelihoods(model, **{parameter: point[parameter] + step})[name] for step in (1e-6, -1e-6))
        assert slope == pytest.approx((up - down) / 2e-6, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("scale", [-1.0, 20.0])
def test_low_ee_rejects_spectra_beyond_its_table(model, scale, caplog):
    log_likelihoods(model, scale=scale)
    assert model.likelihood["low_ee"].logp(A_planck=1.0) == -np.inf
    assert "outside the table" in caplog.text


def test_nan_is_a_rejection_with_a_reason(model, caplog):
    log_likelihoods(model)
    assert model.likelihood["high_l"].logp(A_planck=np.nan) == -np.inf
    assert "ln L is NaN" in caplog.text


def test_an_int_after_a_float_is_not_traced_again(model):
    log_likelihoods(model)
    likelihood = model.likelihood["low_tt"]
    assert likelihood.logp(A_planck=1) == likelihood.logp(A_planck=1.0)
    assert likelihood._compiled._cache_size() == 1


def test_cuts_lower_what_the_theory_is_asked_for():
    assert ACTDR6Lite({"spectra": ["te", "ee"], "lmax": {"ee": 3000}}).get_requirements() == {
        "Cl": {"te": 6325, "ee": 2925}
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spectra": ["tt", "bb"]}, "must be a list from"),
        ({"lmax": 100}, "leave no tt bin"),
        ({"lmin": "low"}, "must be a number"),
        ({"spectra": "tt", "lmax": {"ee": 900}}, "the spectra in use are"),
    ],
)
def test_wrong_cuts_stop(options, message):
    with pytest.raises(LoggedError, match=message):
        ACTDR6Lite(options)


@pytest.mark.parametrize("name", sorted(set(likelihoods.__all__) - {"JaxLikelihood"}))
def test_each_likelihood_has_a_citation(name):
    assert "eprint" in getattr(likelihoods, name).get_bibtex()
