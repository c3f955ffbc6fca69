"""The background beside CAMB's, the acoustic angles, and the bookkeeping of radiation."""

import jax
import numpy as np
import pytest

from solver import Model, species
from solver.background.expansion import LNA, Expansion

MODEL = Model([species.MassiveNeutrino], cmb=False)
POINT = {"Neff": 3.044, "N_nu_massive": 1.0, "m_nu_massive": 0.06}


def test_matches_camb():
    camb = pytest.importorskip("camb")
    BG, z = MODEL.background(POINT | {"h": 0.7}), np.array([1e-3, 0.5, 3.0, 1000.0])
    neutrinos = float(BG.params["omega_m"]) - 0.12 - 0.02237
    settings = camb.set_params(H0=70, ombh2=0.02237, omch2=0.12, mnu=93.14 * neutrinos, YHe=0.245, tau=0.05430842)
    theirs = camb.get_background(settings)
    derived = theirs.get_derived_params()
    np.testing.assert_allclose(BG.hubble(z), theirs.h_of_z(z), rtol=2e-5)
    np.testing.assert_allclose(BG.luminosity_distance(z), theirs.luminosity_distance(z), rtol=2e-5)
    assert BG.age() == pytest.approx(derived["age"], rel=1e-4)
    assert BG.rs_d() == pytest.approx(derived["rdrag"], rel=1e-4)
    assert BG.z_star() == pytest.approx(derived["zstar"], rel=2e-4)
    assert BG.params["z_reion"] == pytest.approx(theirs.Params.get_zre(), rel=1e-3)


def test_growth_is_heaths_integral():
    from scipy.integrate import quad

    BG = MODEL.background(POINT | {"h": 0.7, "N_nu_massive": 0.0})
    matter = 0.14237 / 0.49

    def heath(a):
        return np.sqrt(matter / a**3 + 1 - matter) * quad(lambda x: (matter / x + (1 - matter) * x**2) ** -1.5, 0, a)[0]

    assert BG.growth(1.0)[0] == pytest.approx(heath(0.5) / heath(1.0), rel=5e-4)


def test_neff_sets_the_massless_neutrinos():
    params = MODEL.background(POINT | {"h": 0.7}).params
    weights = np.array([0.71636856, 0.71611]) ** 4 / (4 / 11) ** (4 / 3)
    assert weights @ [params["N_nu_massless"], 1] == pytest.approx(3.044, rel=1e-9)
    assert "already supply" in MODEL.background(POINT | {"h": 0.7, "Neff": 0.5}).status.reason()


@pytest.mark.parametrize(("angle", "value"), [("cosmomc_theta", 0.0104), ("thetastar", 0.0105)])
def test_an_angle_fixes_h(angle, value):
    def solve(theta):
        BG = MODEL.background(POINT | {angle: theta})
        return BG.params["h"], BG.status

    with_slope = jax.jit(jax.value_and_grad(solve, has_aux=True))
    (h, status), slope = with_slope(value)
    assert status.ok
    assert MODEL.background(POINT | {"h": h}).acoustic_angle(angle) == pytest.approx(value, rel=1e-7)
    assert (with_slope(value + 1e-7)[0][0] - with_slope(value - 1e-7)[0][0]) / 2e-7 == pytest.approx(
        float(slope), rel=1e-5
    )
    assert "No H0" in with_slope(0.05)[0][1].reason()


def test_z_reion_is_smooth_in_tau():
    tau = np.geomspace(0.004, 0.8, 1500)
    z = [MODEL.background(POINT | {"h": 0.7, "tau_reion": x}).params["z_reion"] for x in tau]
    assert abs(np.diff(np.log(z), 2)).max() < 1e-4


def test_reionization_can_be_turned_off():
    BG = MODEL.background({"z_reion": 0.0, "z_reion_He": 0.0})
    assert BG.params["tau_reion"] == 0
    assert BG.xe(0.0) < 1e-3


def test_derivatives_pass_through_linx():
    model = Model(cmb=False, bbn_type="LINX")

    @jax.jit
    @jax.value_and_grad
    def horizon(x):
        return model.background({"Delta_Neff_init": x[0], "tau_n_fac": 1 + x[1] / 100, "nuclear_rates_q": x[2:]}).rs_d()

    x = np.full(14, 0.1)
    for i, step in enumerate(1e-3 * np.eye(14)[:3]):
        difference = (horizon(x + step)[0] - horizon(x - step)[0]) / 2e-3
        assert difference != 0
        assert horizon(x)[1][i] == pytest.approx(float(difference), rel=1e-3)


def test_the_inverse_of_conformal_time_has_second_derivatives():
    """Radiation and matter give a = sqrt(Omega_r) tau + Omega_m tau^2/4, in units of H0."""
    radiation, tau = 1e-4, np.array([0.03, 1.0, 3.0])

    def found(matter):
        return Expansion((matter * np.exp(-3 * LNA) + radiation * np.exp(-4 * LNA)) ** 0.5).lna_at(tau)

    expected = -((tau**2 / 4 / (radiation**0.5 * tau + 0.3 * tau**2 / 4)) ** 2)
    np.testing.assert_allclose(jax.jit(jax.jacfwd(jax.jacfwd(found)))(0.3), expected, rtol=1e-5)
