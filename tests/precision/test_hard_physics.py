"""What used to be silently wrong: it is right, or the point says that it is not."""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import references
import yaml

from abcmb_cobaya.cli import main
from solver import AccuracyWarning, Model, check_accuracy, models, plan, species
from solver.errors import SetupError

POINT = {"h": 0.674, "omega_b": 0.0224, "omega_cdm": 0.12, "YHe": 0.245}


def test_power_at_high_k_matches_camb():
    """CAMB and CLASS agree to 0.13% up to 30/Mpc, and to 2% at 100/Mpc."""
    camb = pytest.importorskip("camb")
    k = np.geomspace(0.5, 100, 60)
    point = {"H0": 67.4, "ombh2": 0.0224, "omch2": 0.12, "YHe": 0.245, "mnu": 0, "As": 2.1e-9, "ns": 0.9649}
    params = camb.set_params(**point, kmax=130, redshifts=[0.5, 0], WantCls=False, k_per_logint=6, lAccuracyBoost=2)
    right = camb.get_results(params).get_matter_power_interpolator(False, hubble_units=False, k_hunit=False).P(0, k)
    output = Model(cmb=False, k_max=100).evaluate(POINT)
    assert output.status.resolved
    error = abs(references.linear_power(output.spectra.matter, k, 0.0)[0] / right - 1)
    assert (error < np.where(k <= 30, 3e-3, 2e-2)).all()


@pytest.mark.slow
def test_a_first_call_sets_the_plan_and_later_points_only_warn():
    params, reference = references.load(references.SPECTRA, "tau_high")
    model = Model(lensing=True, k_max=5)
    with warnings.catch_warnings():
        warnings.simplefilter("error", AccuracyWarning)
        assert not references.over(references.shares(model(params).spectra, reference), 2)
    chosen = model.options.refine
    assert [group for group, _ in chosen] == ["reionization"]
    with pytest.warns(AccuracyWarning, match="The CMB from reionization"):
        model(params | {"tau_reion": 0.7})
    assert model.options.refine == chosen


@pytest.mark.slow
def test_closed_space_has_power_below_its_lowest_mode():
    output = Model(cmb=False, curvature=True).evaluate(POINT | {"Omega_k": -0.05})
    assert (output.Pk > 0).all()
    below = np.asarray(output.k < np.sqrt(8 * output.params["K"]) / 5)
    slope = np.diff(np.log(output.Pk[below])) / np.diff(np.log(output.k[below]))
    np.testing.assert_allclose(slope, output.params["n_s"], atol=0.02)


@pytest.mark.slow
def test_gradients_match_differences_under_a_refined_plan():
    point = {"xi_idr": 0.5, "a_idm_dr": 1e4, "nindex_idm_dr": 2.0}
    model = Model([models.DarkRadiation, models.InteractingDarkMatter], cmb=False, k_max=5).planned(point)
    assert "matter_modes" in dict(model.options.refine)

    @jax.jit
    def power(xi):
        return jnp.log(model.evaluate(point | {"xi_idr": xi}).spectra.matter.power(jnp.array([1.0, 4.0]), 0.0)).sum()

    value_and_slope = jax.jit(jax.value_and_grad(power))
    difference = (value_and_slope(0.5 + 1e-5)[0] - value_and_slope(0.5 - 1e-5)[0]) / 2e-5
    assert float(value_and_slope(0.5)[1]) == pytest.approx(float(difference), rel=1e-4)


def test_an_oscillating_field_doubles_the_steps_that_are_asked_for():
    class Sharp(models.EarlyQuintessence):
        refine = {"background": 2}

    def refinement(kind, **options):
        return Model([kind], **options).options.precision.steps.refinement

    assert refinement(models.ExponentialQuintessence) == 1
    assert refinement(models.EarlyQuintessence) == refinement(Sharp) == 2
    assert refinement(models.EarlyQuintessence, refine={"steps": 2}) == 4
    assert Model([Sharp]).with_options(l_max=100).options.precision.steps.refinement == 2


@pytest.mark.slow
def test_the_usual_steps_follow_an_oscillating_field():
    usual, fine = (Model([models.EarlyQuintessence], cmb=False, refine=refine) for refine in ({}, {"steps": 2.5}))
    for zc in (3500.0, 1e4, 1.4e4):
        point = {"fde_zc": 0.1, "zc": zc, "theta_i": 2.83}
        np.testing.assert_allclose(usual.evaluate(point).Pk, fine.evaluate(point).Pk, rtol=1e-3)


MATTER = {"cmb": False, "k_max": 5}
CMB = {"l_max": 1000, "k_max": None}
# For each group: the least model that uses it, and a point at which it matters.
COARSENED = {
    "background": (MATTER, {}),
    "steps": (MATTER, {}),
    "modes": (MATTER, {}),
    "matter_modes": (MATTER, {"omega_b": 0.04}),
    "ladders": (MATTER, {}),
    "momenta": (MATTER, {"N_nu_massive": 3.0, "m_nu_massive": 1.0}),
    "sight": (CMB | {"l_max": 2500, "lensing": True}, {}),
    "reionization": (CMB, {}),
    "multipoles": (CMB, {}),
    "lensing": (CMB | {"lensing": True}, {}),
    "halo_model": (MATTER | {"non_linear": "hmcode"}, {}),
    "tensors": (CMB | {"tensors": True}, {"r": 0.1, "n_t": 1.0}),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::solver.AccuracyWarning")
@pytest.mark.parametrize("group", COARSENED)
def test_a_group_that_is_coarsened_alone_is_noticed_and_named(group):
    options, point = COARSENED[group]
    factor = 0.35 if group == "ladders" else 0.25  # a shorter ladder is refused
    model = Model([species.MassiveNeutrino] if group == "momenta" else [], **options, refine={group: factor})
    ringing = plan.needs_of([model.evaluate(point).status])
    # An alarm names its group at no cost. The groups without one are found by the verdict.
    assert group in ringing or check_accuracy(model, point, 2).verdict.group == group


def test_recombination_refuses_to_be_coarsened_as_far():
    with pytest.raises(SetupError, match="Recombination needs"):
        Model(cmb=False, refine={"recombination": 0.25}).background()


@pytest.mark.slow
def test_a_coarse_grid_of_power_fails_the_command_by_name(tmp_path, capsys):
    params = {"H0": 67.4, "ombh2": 0.0224, "omch2": 0.12, "mnu": 0}
    requires = {"Pk_grid": {"z": [0], "k_max": 1, "nonlinear": False}}
    info = {
        "theory": {"abcmb_cobaya.ABCMB": {"extra_args": {"refine": {"output": 0.25}}}},
        "likelihood": {"asking": {"external": "lambda _self: 0.0", "requires": requires}},
        "params": params,
    }
    (tmp_path / "coarse.yaml").write_text(yaml.safe_dump(info))
    assert main(["accuracy", str(tmp_path / "coarse.yaml"), "--factor", "2"]) == 1
    assert "The settings 'output' alone make" in capsys.readouterr().err
