"""The manual's parts, and the models that tests/accuracy lacks, each beside something independent."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
import references
from accuracy import effects
from listings import ROOT, run
from scipy.integrate import solve_ivp

from solver import Model, constants, models
from solver.spectra.matter import Matter

pytestmark = pytest.mark.slow
PEERS = dict(np.load(ROOT / "tests" / "parts" / "effects-v1.npz"))
L, K = PEERS["l"], PEERS["k"]


def manual(*names):
    return [run("docs/parts.md")[name] for name in names]


def observed(output, lensed=True):
    assert output.status.ok
    assert not [message for message in output.status.warnings() if "conserve" in message]
    cl = (output.spectra.lensed if lensed else output.spectra.unlensed) or {}
    return {name: cl[name][L] for name in cl} | {"pk": references.linear_power(output.spectra.matter, K, 0.0)[0]}


def assert_effect(case, on, off, **tolerances):
    """`tt_low` is below l = 30."""
    errors = {name: abs(on[name] / off[name] / PEERS[f"{case}/{name}"] - 1) for name in on if f"{case}/{name}" in PEERS}
    if "tt" in errors:
        errors |= {"tt_low": errors["tt"][L < 30], "tt": errors["tt"][L >= 30]}
    worst = {name: float(errors[name].max()) for name in tolerances}
    print(case, worst)
    assert all(worst[name] < tolerances[name] for name in worst), worst


@pytest.fixture(scope="module")
def dark_sector():
    return Model(manual("DarkFluid", "ThawingField"), lensing=True, k_max=5)


def test_the_fluid_matches_class(dark_sector):
    params, reference = references.load(references.FLUIDS, "dark_radiation")
    params["N_fluid"] = params.pop("N_idr")
    shares = references.shares(dark_sector.evaluate(params | {"m_field": 1.0}).spectra, reference)
    print(max(shares.values()))
    assert not references.over(shares)


def test_the_field_matches_cambs_fluid_of_the_same_w(dark_sector):
    on, off = (observed(dark_sector.evaluate({"m_field": mass})) for mass in (90.0, 1.0))
    assert_effect("thawing", on, off, tt=1.5e-3, ee=3e-3, tt_low=5e-3, pk=1e-3)


@pytest.fixture(scope="module")
def early_universe():
    own = manual("CompensatedIsocurvature", "ScalarBump", "TensorBump")
    return Model([models.BaryonIsocurvature, models.NeutrinoIsocurvature, *own], l_max=2000)


@pytest.mark.parametrize(("tag", "amplitude"), [("bi", 2.0), ("nid", 0.5)])
def test_isocurvature_matches_class(early_universe, tag, amplitude):
    on, off = (observed(early_universe.evaluate({f"f_{tag}": f, f"c_ad_{tag}": 0.5}), False) for f in (amplitude, 0.0))
    assert_effect(tag, on, off, tt=2e-3, ee=5e-3, tt_low=5e-3, pk=2e-3)


def test_compensated_isocurvature_leaves_no_trace(early_universe):
    on, off = (observed(early_universe.evaluate({"f_cip": f, "c_ad_cip": 0.5}), False) for f in (2.0, 0.0))
    for name in ("tt", "ee", "pk"):
        np.testing.assert_allclose(on[name], off[name], rtol=1e-5)
    assert abs(PEERS["bi/tt"] - 1).max() > 0.1  # what the baryons alone would do


@pytest.mark.parametrize(
    ("name", "feature", "none"),
    [
        ("LogOscillation", {"A_log": 0.1, "omega_log": 30.0, "phase_log": 1.0}, {"A_log": 0.0}),
        ("LinearOscillation", {"A_lin": 0.1, "omega_lin": 300.0, "phase_lin": 1.0}, {"A_lin": 0.0}),
        ("PowerStep", {"A_step": -0.3, "k_step": 0.002, "width_step": 0.5}, {"A_step": 0.0}),
        ("PowerCutOff", {"k_cut": 3e-4}, {"k_cut": 1e-7}),
    ],
)
def test_primordial_features_match_camb(name, feature, none):
    model = Model([getattr(models, name)], lensing=True)
    on, off = observed(model(feature)), observed(model(feature | none))
    assert_effect(name, on, off, tt=1e-3, ee=3e-3, tt_low=3e-3)


def test_primordial_bumps(early_universe):
    on, off = (
        observed(early_universe.evaluate(p), False)
        for p in ({"bump": 0.3, "r_peak": 1.0}, {"bump": 0.0, "r_peak": 0.0})
    )
    np.testing.assert_allclose(on["pk"] / off["pk"], 1 + 0.3 * np.exp(-(np.log(K / 0.1) ** 2)), rtol=1e-9)
    l = L[L <= 300]
    error = on["bb"][L <= 300] * l * (l + 1) / (2 * np.pi) / PEERS["tensor_bump/bb"] - 1
    print("tensor bump", abs(error).max())
    assert abs(error).max() < 0.015

    transfer = early_universe.transfer(early_universe.background())
    _, slope = jax.jvp(lambda r: early_universe.spectra(transfer, {"r_peak": r}).unlensed["bb"][L], (0.5,), (1.0,))
    np.testing.assert_allclose(slope, on["bb"] - off["bb"], rtol=1e-9)


def newtonian_dust(k, mu, Sigma):
    """Delta and phi + psi today, of dust beside a cosmological constant, evolved in the Newtonian gauge."""
    matter = 0.14237 / 0.6736**2

    def potentials(lna, y):
        share = matter / (matter + (1 - matter) * np.exp(3 * lna))
        aH2 = (0.6736 / 2997.92458) ** 2 * matter * np.exp(-lna) / share
        gravity, m, S = 1.5 * share * aH2 / k**2, mu(k, lna, 1 - share), Sigma(k, lna, 1 - share)
        zeta, theta = y  # delta - 3 phi, and theta
        Delta = (zeta + 3 * np.sqrt(aH2) * theta / k**2) / (1 + 3 * (2 * S - m) * gravity)
        return np.sqrt(aH2), -m * gravity * Delta, Delta, -2 * S * gravity * Delta

    def rates(lna, y):
        aH, psi, _, _ = potentials(lna, y)
        return [-y[1] / aH, -y[1] + k**2 * psi / aH]

    aH = potentials(-6, [0, 0])[0]
    growing = [-2 / 3 * (k / aH) ** 2 - 5, 2 / 3 * k**2 / aH]
    return np.array(potentials(0, solve_ivp(rates, (-6, 0), growing, rtol=1e-9, atol=1e-14).y[:, -1])[2:])


def assert_gravity(on, off, mu, Sigma):
    """From outside the horizon to well inside it."""
    k = np.geomspace(1e-4, 0.3, 12)
    expected = np.array([newtonian_dust(x, mu, Sigma) / newtonian_dust(x, *[lambda *_: 1] * 2) for x in k]).T ** 2
    for field, wanted in zip(("total", "weyl"), expected, strict=True):
        modified, plain = (eqx.filter_jit(Matter.power)(x.spectra.matter, k, 0.0, (field, field))[0] for x in (on, off))
        print(field, abs(modified / plain / wanted - 1).max())
        assert abs(wanted - 1).max() > 0.05
        np.testing.assert_allclose(modified / plain, wanted, rtol=2e-3)


def test_mu_and_eta_give_the_newtonian_gauges_answer():
    model = Model([models.MuEta], cmb=False)
    on, off = model.evaluate({"E11": -0.3, "E22": 1.5}), model.evaluate({"E11": 0.0, "E22": 0.0})
    assert_gravity(on, off, lambda k, lna, x: 1 - 0.3 * x, lambda k, lna, x: (1 - 0.3 * x) * (1 + 0.75 * x))


def test_mu_and_sigma_give_the_newtonian_gauges_answer():
    model, today = Model([models.MuSigma], cmb=False), 1 - 0.14237 / 0.6736**2
    on, off = model.evaluate({"mu0": 0.4, "Sigma0": 0.2}), model.evaluate({"mu0": 0.0, "Sigma0": 0.0})
    assert_gravity(on, off, lambda k, lna, x: 1 + 0.4 * x / today, lambda k, lna, x: 1 + 0.2 * x / today)


POINT = {"N_nu_massive": 1.0, "m_nu_massive": 0.3, "N_nu_massless": 3.0, "xi_nu": 0.0, "force_range": 0.0}


@pytest.fixture(scope="module")
def mixture():
    return Model(manual("DegenerateNeutrino", "FifthForce", "Drag"), cmb=False)


def test_the_relic_matches_class(mixture):
    assert_effect(
        "degenerate", observed(mixture.evaluate(POINT | {"xi_nu": 1.0})), observed(mixture.evaluate(POINT)), pk=1e-3
    )


def test_the_fifth_force_gives_the_newtonian_gauges_answer(mixture):
    def mu(k, lna, _):
        x = (30 * k) ** 2 * np.exp(4 * lna)
        return (1 + 4 / 3 * x) / (1 + x)

    on, off = (mixture.evaluate(POINT | {"N_nu_massive": 0.0, "force_range": length}) for length in (30.0, 0.0))
    assert_gravity(on, off, mu, lambda *_: 1)


def test_drag_takes_the_neutrinos_velocity_to_the_fluids(mixture):
    PT = mixture.evaluate(POINT | {"N_fluid": 0.5, "drag_rate": 1e7}).PT
    neutrinos, fluid = PT.species_perturbations["MasslessNeutrino"], PT.species_perturbations["DarkFluid"]
    assert abs(3 / 4 * fluid["u"] - neutrinos["theta"]).max() < 1e-4 * abs(neutrinos["theta"]).max()


def log_power(model, point):
    return jnp.log(model.evaluate(point).Pk[200::40]).sum()


def assert_slopes(value_and_slope, point, varied):
    point = jax.tree.map(lambda x: jnp.asarray(x, float), point)
    for name in varied:
        step = 2e-5 * point[name]
        above, below = (value_and_slope(point | {name: point[name] + x}, name)[0] for x in (step, -step))
        difference, slope = float((above - below) / (2 * step)), float(value_and_slope(point, name)[1])
        print(name, difference, slope / difference - 1)
        assert slope == pytest.approx(difference, rel=1e-4), name


def test_gradient_of_early_dark_energy():
    model = Model([models.EarlyQuintessence], cmb=False)
    reverse = eqx.filter_jit(lambda model, point: jax.value_and_grad(lambda p: log_power(model, p))(point))

    def value_and_slope(point, name):
        value, gradient = reverse(model, point)
        return value, gradient[name]

    point = {"fde_zc": 0.1, "zc": 3500.0, "theta_i": 2.83, "h": 0.72}
    assert_slopes(value_and_slope, point, point)


@pytest.mark.parametrize(
    ("names", "fixed", "varied"),
    [
        (
            ("ThawingField", "Drag", "FifthForce", "ScalarBump"),
            {},
            {"m_field": 70, "N_fluid": 0.5, "cs2_fluid": 0.2, "drag_rate": 0.01, "force_range": 30, "bump": 0.3},
        ),
        (
            ("DegenerateNeutrino", "CompensatedIsocurvature"),
            {"N_nu_massive": 1, "m_nu_massive": 0.3, "c_ad_cip": 0.5},
            {"xi_nu": 0.5, "f_cip": 1e4},
        ),
    ],
)
def test_derivatives_of_the_manuals_parts(names, fixed, varied):
    assert_forward_slopes(Model(manual(*names), cmb=False), fixed, varied)


@pytest.mark.parametrize(
    ("names", "options", "varied"),
    [
        (
            ("AxionEffectiveFluid", "DarkEnergyFluid", "DecayingDarkMatter", "NeutrinoSelfInteraction"),
            {},
            {"fde_zc": 0.1, "zc": 3500, "theta_i": 2.8, "w0": -0.7, "cs2": 1e-3}
            | {"omega_ini_dcdm": 0.02, "Gamma_dcdm": 100, "log10_G_eff": -2},
        ),
        (
            ("TabulatedDarkEnergy", "MuSigma", "WarmDarkMatter"),
            {"w_table_a": (0.0, 1.0)},
            {"w_table_0": -1.2, "w_table_1": -0.8, "mu0": 0.3, "Sigma0": 0.2, "m_wdm": 300, "f_wdm": 0.3},
        ),
    ],
)
def test_derivatives_of_the_library(names, options, varied):
    assert_forward_slopes(Model([getattr(models, name) for name in names], cmb=False, **options), {}, varied)


def assert_forward_slopes(model, fixed, varied):
    forward = eqx.filter_jit(lambda model, point, change: jax.jvp(lambda p: log_power(model, p), (point,), (change,)))

    def value_and_slope(point, name):
        return forward(model, point, {other: jnp.asarray(float(other == name), float) for other in point})

    assert_slopes(value_and_slope, fixed | varied, varied)


def test_a_thermal_relic_is_the_warm_matter_of_class():
    case = effects.CASES["warm"] | {"on": {"params": {"m_wdm": 1e3}}, "off": {"params": {"m_wdm": 1e5}}}
    found, right = effects.effect(effects.OURS, case)["pk"], np.load(effects.FOLDER / "warm.npz")["pk"]
    error = abs(found - right) / np.maximum(right, 0.01)
    print("warm matter", error.max())
    assert error.max() < 0.01 and right.min() < 0.1


def test_a_table_of_w_is_w0_and_wa():
    table = Model([models.TabulatedDarkEnergy], cmb=False, w_table_a=(0.0, 0.4, 1.0))
    found = table.evaluate({"w_table_0": -1.3, "w_table_1": -1.1, "w_table_2": -0.8})
    expected = Model(dark_energy="ppf", cmb=False).evaluate({"w0": -0.8, "wa": -0.5})
    np.testing.assert_allclose(found.Pk, expected.Pk, rtol=1e-5)


def test_strongly_interacting_neutrinos_are_a_fluid():
    model = Model([models.NeutrinoSelfInteraction, models.FluidDarkRadiation], cmb=False)
    point = {"T_nu_massless": constants.T_nu_instant}
    coupled = model.evaluate(point | {"log10_G_eff": 9.0, "N_nu_massless": 3.0, "N_idr": 0.0})
    fluid = model.evaluate(point | {"log10_G_eff": -12.0, "N_nu_massless": 0.0, "N_idr": 3.0})
    free = model.evaluate(point | {"log10_G_eff": -12.0, "N_nu_massless": 3.0, "N_idr": 0.0})
    np.testing.assert_allclose(coupled.Pk, fluid.Pk, rtol=1e-3)
    assert abs(free.Pk / fluid.Pk - 1).max() > 0.05
