"""The background through CAMBdata and CLASS's tables, each beside its own code, in a universe with everything."""

import camb
import numpy as np
import pytest
from cobaya.log import LoggedError
from scipy.interpolate import CubicSpline

Z = np.array([0.01, 0.5, 2.0, 7.7, 50.0, 900.0, 1090.0, 3000.0])
TABLES = ("CLASS_background", "CLASS_thermodynamics")
POINT = {"omega_b": 0.0224, "omega_cdm": 0.12, "H0": 69.0, "tau_reio": 0.055, "Omega_k": -0.02, "YHe": 0.245}
POINT |= {"w0_fld": -0.9, "wa_fld": 0.2}
EXTRA_ARGS = {"N_ncdm": 2, "m_ncdm": "0.05, 0.2", "N_ur": 1.0176, "Omega_Lambda": 0.0}


def provider_of(model):
    assert np.isfinite(model.logpost({}))
    return model.provider


@pytest.fixture(scope="module")
def ours(build):
    return provider_of(build(POINT, EXTRA_ARGS, dict.fromkeys([*TABLES, "CAMBdata"])))


@pytest.fixture(scope="module")
def classy(build):
    return provider_of(build(POINT, EXTRA_ARGS, dict.fromkeys(TABLES), theory="classy"))


@pytest.fixture(scope="module")
def real(ours):
    """CAMB in the same universe."""
    params = camb.set_params(
        H0=69.0, ombh2=0.0224, omch2=0.12, omk=-0.02, tau=0.055, YHe=0.245, w=-0.9, wa=0.2, dark_energy_model="ppf"
    )
    each = (0.71611 / (4 / 11) ** (1 / 3)) ** 4
    params.omnuh2, params.share_delta_neff = 0.25 / 93.14, False
    params.nu_mass_eigenstates, params.num_nu_massive, params.num_nu_massless = 2, 2, 1.0176
    params.nu_mass_numbers, params.nu_mass_degeneracies, params.nu_mass_fractions = [1, 1], [each, each], [0.2, 0.8]
    return camb.get_background(params)


@pytest.mark.parametrize("name", TABLES)
def test_class_tables(ours, classy, name):
    mine, theirs = (getattr(provider, f"get_{name}")() for provider in (ours, classy))
    assert set(mine) == set(theirs)
    assert (mine["z"][0] > mine["z"][-1]) == (theirs["z"][0] > theirs["z"][-1])

    def column(table, title):
        order = np.argsort(table["z"])
        return CubicSpline(np.log1p(table["z"][order]), table[title][order])(np.log1p(Z))

    for title in theirs:
        # CLASS heats the gas by reionization's electrons, and starts the growth with some of the decaying mode.
        rows = Z > 20 if title in ("Tb [K]", "dTb [K]", "w_b", "c_b^2") else Z < 2000 if "fac" in title else Z > 0
        rtol = 2e-3 if name == "CLASS_thermodynamics" or "fac" in title else 1e-4
        atol = 1e-12 if title in ("exp(-kappa)", "g [Mpc^-1]") else 0.0
        np.testing.assert_allclose(column(mine, title)[rows], column(theirs, title)[rows], rtol, atol, err_msg=title)


@pytest.mark.parametrize(
    "method",
    [
        *("h_of_z", "hubble_parameter", "comoving_radial_distance", "angular_diameter_distance"),
        *("luminosity_distance", "conformal_time", "physical_time", "sound_horizon"),
    ],
)
def test_cambdata_by_redshift(ours, real, method):
    for z in (Z[::-1].copy(), 0.3, [0.0, 1.0]):
        mine, theirs = (getattr(results, method)(z) for results in (ours.get_CAMBdata(), real))
        np.testing.assert_allclose(mine, theirs, rtol=1e-4, atol=1e-9, strict=True)


@pytest.mark.parametrize(
    ("read", "rtol"),
    [
        (lambda d: [d.tau0, d.curv, d.curvature_radius, d.closed, d.flat, d.omega_de], 2e-4),
        (lambda d: [d.get_derived_params()[name] for name in camb.model.derived_names], 1e-3),
        (lambda d: [d.cosmomc_theta(), d.physical_time_a1_a2(0, 0.5), d.conformal_time_a1_a2(0.1, 0.5)], 1e-4),
        (lambda d: d.redshift_at_comoving_radial_distance([10.0, 3000.0, d.tau0 - 280.0]), 2e-4),
        (lambda d: d.angular_diameter_distance2([0.5, 1.0], [1.0, 0.5]), 1e-4),
        (lambda d: d.copy().get_BAO([0.3, 1.0]), 2e-4),
        (lambda d: d.get_dark_energy_rho_w([0.1, 0.5]), 1e-6),
        (lambda d: d.get_background_densities(np.array([1e-5, 0.5]), format="array"), 2e-3),
        (lambda d: [d.get_Omega(name, 1.0) for name in camb.model.density_names[1:]], 2e-3),
        (lambda d: d.get_background_redshift_evolution(Z[:-1], ["x_e", "opacity", "visibility", "T_b"], "array"), 5e-3),
        (lambda d: d.get_background_time_evolution([260.0, 350.0], ["dopacity", "dvisibility"], "array"), 5e-3),
        (lambda d: [d.Params.H0, d.Params.omegam, d.Params.omk, d.Params.YHe, d.Params.DarkEnergy.wa], 1e-4),
        (lambda d: [d.Params.Reion.optical_depth, d.Params.get_zre(), d.Params.N_eff], 1e-3),
    ],
)
def test_the_rest_of_cambdatas_background(ours, real, read, rtol):
    np.testing.assert_allclose(read(ours.get_CAMBdata()), read(real), rtol=rtol, strict=True)


def test_tau_maxvis_is_the_peak_of_cambs_visibility(ours, real):
    """CAMB's own `tau_maxvis` is a node of a table, which jumps by 3e-4 with the last digits of the input."""
    times = np.linspace(275.0, 286.0, 11001)
    visibility = real.get_background_time_evolution(times, ["visibility"])["visibility"]
    assert ours.get_CAMBdata().tau_maxvis == pytest.approx(times[visibility.argmax()], rel=2e-4)


@pytest.mark.parametrize(
    ("read", "error", "message"),
    [
        (lambda d: d.get_sigma8(), LoggedError, "Add Pk_grid or sigma8_z"),
        (lambda d: d.get_total_cls(), LoggedError, "Add Cl"),
        (lambda d: d.Params.scalar_power(0.05), LoggedError, "Add CLASS_primordial"),
        (lambda d: d.get_BAO([1.0], camb.CAMBparams()), LoggedError, "other `params`"),
        (lambda d: d.Params.InitPower.As, AttributeError, "Add 'As' to the likelihood's requirements"),
        (lambda d: d.get_partially_lensed_cls, AttributeError, "no 'get_partially_lensed_cls'.*needs CAMB itself"),
        (lambda d: setattr(d.Params, "H0", 70), AttributeError, "cannot be set"),
        (lambda d: d.h_of_z(-0.5), KeyError, "z = -0.5 is outside"),
        (lambda d: d.redshift_at_comoving_radial_distance(1e5), KeyError, "is outside"),
    ],
)
def test_what_cambdata_lacks_stops_the_run(ours, read, error, message):
    """Cobaya stops on these three errors, and would reject the point on others."""
    with pytest.raises(error, match=message):
        read(ours.get_CAMBdata())
