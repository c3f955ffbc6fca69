"""Distances and abundances, with CAMB as the theory."""

import jax
import numpy as np
import pytest
from cobaya.log import LoggedError
from cobaya.model import get_model
from likelihoods.camb_spectra import NEUTRINOS, POINT

from abcmb_cobaya.likelihoods import DESIDR2, PrimordialDeuterium, PrimordialHelium, Union3

BACKGROUND = {name: POINT[name] for name in ("ombh2", "omch2", "H0", "mnu")}


@pytest.fixture(scope="module")
def model():
    pytest.importorskip("camb")
    model = get_model(
        {
            "theory": {"camb": {"extra_args": NEUTRINOS}},
            "likelihood": {"desi": DESIDR2, "union3": Union3},
            "params": BACKGROUND,
        }
    )
    model.logposterior({})
    return model


@pytest.mark.parametrize(("name", "chi2"), [("desi", 31.328), ("union3", 26.293)])
def test_chi2_is_the_stock_one(model, name, chi2):
    assert -2 * model.likelihood[name].logp() == pytest.approx(chi2, abs=0.01)


def test_a_common_rescaling_of_lengths_changes_nothing(model):
    desi, union3 = model.likelihood["desi"], model.likelihood["union3"]
    D_A, H, r_drag = desi.theory_inputs(model.provider)
    supernovae = union3.theory_inputs(model.provider)

    def log_likelihood(scales):
        bao = desi.log_likelihood((scales[0] * D_A, H / scales[0], scales[1] * r_drag), {})
        return bao + union3.log_likelihood(scales[0] * supernovae, {})

    by_distance, by_ruler = jax.jit(jax.grad(log_likelihood))(np.ones(2)).tolist()
    assert abs(by_ruler) > 100
    assert by_distance == pytest.approx(-by_ruler, rel=1e-9)


def chi2_of_abundance(likelihood, params, point=None, **options):
    model = get_model({"likelihood": {"bbn": {"external": likelihood, **options}}, "params": params})
    return -2 * model.logposterior(point or {}).loglike


def test_helium_adds_the_error_of_the_prediction():
    assert chi2_of_abundance(PrimordialHelium, {"Y_p": 0.2484}, theory_error=0) == pytest.approx(4)
    assert chi2_of_abundance(PrimordialHelium, {"Y_p": 0.2484}, theory_error="1.3e-3") == pytest.approx(2)


def test_helium_converts_a_mass_fraction():
    # CAMB's table pairs these two numbers.
    converted = chi2_of_abundance(PrimordialHelium, {"YHe": 0.245656}, from_YHe=True)
    assert converted == pytest.approx(chi2_of_abundance(PrimordialHelium, {"Y_p": 0.246987}), abs=0.01)


def test_sampled_rates_are_not_counted_twice():
    one_sigma_high = 2.557e-5
    fixed = chi2_of_abundance(PrimordialDeuterium, {"DH": one_sigma_high})
    params = {
        "nuclear_rates_q_2": {"prior": [-5, 5], "drop": True},
        "DH": f"lambda nuclear_rates_q_2: {one_sigma_high} + nuclear_rates_q_2",
    }
    assert fixed == pytest.approx(0.55, abs=0.01)
    assert chi2_of_abundance(PrimordialDeuterium, params, {"nuclear_rates_q_2": 0}) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("options", [{"mean": 2.527}, {"error": "small"}, {"error": 0, "theory_error": 0}])
def test_wrong_numbers_stop(options):
    with pytest.raises(LoggedError, match=f"'{next(iter(options))}'"):
        chi2_of_abundance(PrimordialDeuterium, {"DH": 2.5e-5}, **options)
