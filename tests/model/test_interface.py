"""The paper's interface: its results, its options, and its adaptive integrator."""

import dataclasses

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import pytest

from solver import Model, SetupError, check_accuracy, grids, species
from solver.options import Options
from solver.perturbations import evolve as stage

evolve = eqx.filter_jit(stage.evolve)

OPTIONS = {"l_min": 3, "l_max": 500}


@pytest.fixture(scope="module")
def model():
    return Model(**OPTIONS)


def test_output_has_the_papers_fields(model):
    output = model()
    assert output.l[0] == 3
    assert output.l.shape == output.ClTT.shape == output.ClTE.shape == output.ClEE.shape == (498,)
    assert output.k.shape == output.Pk.shape
    assert output.k[-1] == pytest.approx(0.5)
    assert output.params["H0"] == pytest.approx(67.36)
    assert output.BG.z_d() == pytest.approx(1060, abs=1)
    assert output.BG.rs_d() == pytest.approx(147.1, abs=0.1)

    PT = output.PT
    delta = PT.species_perturbations["Photon"]["delta"]
    assert delta.shape == (len(PT.lna), len(PT.k))
    x = PT.k[100] * output.BG.tau(PT.lna)
    early = np.argmin(abs(x - 0.1))
    assert delta[early, 100] == pytest.approx(-float(x[early] ** 2) / 3, rel=0.02)


def test_modes_on_three_threads_end_as_they_do_on_one(model, monkeypatch):
    BG, fast = model.background(), stage.integrator(model.roster, False)
    monkeypatch.setattr("solver.perturbations.threads.thread_count", lambda: 3)
    monkeypatch.setitem(vars(fast), "groups", type(fast).groups.func(fast))
    groups = stage.integrate_ahead(BG).groups
    together = eqx.filter_jit(stage.integrate)(BG, False, False)[1]
    assert len(groups) == 3
    assert (abs(np.concatenate(groups, -1) - together) <= 1e-9 * abs(together).max(1, keepdims=True)).all()


def test_the_adaptive_integrator_agrees_with_the_fast_one():
    few = {"cmb": False, "k_step_sub": 2, "k_step_super": 0.5, "k_step_super_reduction": 1} | dict.fromkeys(
        grids.LADDERS, 8
    )
    adaptive = Model(integrator="diffrax", rtol_large_k_PE=1e-6, atol_large_k_PE=1e-8, max_steps_PE=9000, **few)
    ours, theirs = (evolve(model.background()) for model in (Model(**few), adaptive))
    assert theirs.status.ok
    lna = grids.time_axis(adaptive.options).nodes[1:]
    visible, modes = (lna > -7.4) & (lna < -6.7), (ours.k > 1e-3) & (ours.k < 0.2)
    assert modes.sum() > 4
    for name in ("delta_g", "theta_b", "Pi", "eta", "k2_alpha", "delta_total"):
        times = lna > -5 if name == "delta_total" else visible
        fast, exact = (evolution.seen[name][0, times][:, modes] for evolution in (ours, theirs))
        assert (abs(fast - exact).max(0) < 1e-3 * abs(exact).max(0)).all(), name


def test_adaptive_options_warn_when_idle():
    with pytest.warns(UserWarning, match="max_steps_PE act only"):
        Model(cmb=False, max_steps_PE=10)


def test_check_accuracy_sees_a_coarse_model():
    change = check_accuracy(Model(accuracy=0.5, tolerance=0.1, **OPTIONS), factor=2)
    assert set(change["tt"]) == {(2, 29), (30, 500)}
    assert 1e-4 < change["tt"][30, 500] < 0.1
    assert {"linear P(k)", "D_A(z)", "sigma8"} <= {row.quantity for row in change.verdict.changes}


def test_own_primordial_spectrum_and_sources(model):
    def power(k, params):
        return params["height"] * params["A_s"] * (k / 0.05) ** (params["n_s"] - 1)

    doubled = {f"scale_{name}": 2.0 for name in ("sw", "isw", "dop", "pol")}
    own = Model(scalar_power=power, **doubled, **OPTIONS)
    assert own.user_parameters == {"height": True}
    theirs, standard = own({"height": 3.0}), model()
    np.testing.assert_allclose(theirs.ClTT, 12 * standard.ClTT, rtol=1e-9)
    np.testing.assert_allclose(theirs.ClEE, 3 * standard.ClEE, rtol=1e-9)


def test_a_table_of_primordial_power_and_sigma8(model):
    transfer, k = model.transfer(model.background()), np.geomspace(1e-3, 1, 30)
    standard = model.spectra(transfer)
    tabulated = model.spectra(transfer, {"sigma8": 2 * standard.params["sigma8"]}, (k, 1e-9 * k**-0.0351))
    np.testing.assert_allclose(tabulated.unlensed["tt"], 4 * standard.unlensed["tt"], rtol=1e-9)
    assert tabulated.params["A_s"] == pytest.approx(8.4e-9)


def grid_sizes(options):
    axes = [grids.mode_axis(options), grids.time_axis(options), grids.sight_axis(options)]
    axes.append(grids.projection_axis(options, grids.projected_u_max(options, 2500), 1))
    return [axis.nodes.tolist() for axis in axes] + [grids.ladder_length(options, name) for name in grids.LADDERS]


GRID_OPTIONS = [
    f.name
    for f in dataclasses.fields(Options)
    if f.name.startswith(("k_step", "k_tra", "l_max_", "k_m")) or f.name.endswith("_fid")
]


@pytest.mark.parametrize("name", [*GRID_OPTIONS, "accuracy"])
def test_a_precision_option_changes_a_grid(name):
    value = 20 if name == "k_max" else 0.9 * (Options()[name] or 10)
    assert grid_sizes(Options(**{name: value})) != grid_sizes(Options())


@pytest.mark.parametrize(("R_tc", "R_large", "binding"), [(1.5e-3, 7e-2, "R_large"), (1e-8, 7e-2, "R_tc")])
def test_the_stricter_condition_sets_the_first_time(R_tc, R_large, binding):
    given = {"R_tc": R_tc, "R_large": R_large}
    first = grids.time_axis(Options(**given)).nodes[0]
    for name, value in given.items():
        earlier = first - grids.time_axis(Options(**given | {name: 0.9 * value})).nodes[0]
        assert earlier == pytest.approx(-np.log(0.9) if name == binding else 0, abs=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lmax": 100}, "Did you mean 'l_max'"),
        ({"l_max": 1e6}, "l_max"),
        ({"bbn_type": "tabel"}, "one of"),
        ({"use_LCDM_species": False}, "needs a species named 'Photon'"),
        ({"user_species": ["MassiveNeutrino"]}, "takes classes"),
        ({"user_species": [species.Baryon]}, "use_LCDM_species=False"),
    ],
)
def test_a_wrong_option_stops(options, message):
    with pytest.raises(SetupError, match=message):
        Model(**options)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"omega_bb": 0.02}, "Did you mean 'omega_b'"),
        ({"H0": 67}, "Set 'h'"),
        ({"h": 0.7, "thetastar": 0.01}, "'h' and 'thetastar'"),
        ({"Neff": 3, "N_nu_massless": 3}, "Give only one"),
        ({"m_nu_massive": 0.1}, "needs species.MassiveNeutrino"),
        ({"r": 0.1}, "tensors=True"),
        ({"h": "0.7x"}, "must be a number"),
        ({"h": None}, "must be a number"),
        ({"h": jnp.ones(2)}, "vmap"),
    ],
)
def test_a_wrong_parameter_stops(model, params, message):
    with pytest.raises(SetupError, match=message):
        model(params)
