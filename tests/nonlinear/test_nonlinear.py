"""Halofit and HMcode-2020 beside CAMB and CLASS on the same linear spectra, and their smoothness."""

from functools import cache

import camb
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.stats import qmc

from solver.errors import SetupError
from solver.nonlinear import K_LINEAR, METHODS, Cosmology, LinearMatter, boost

Z = np.array([0, 1, 3, 4.7])
K = np.geomspace(1e-3, 5, 100)
K[85] = 1.5
CAMB_VERSIONS = {"halofit": "takahashi", "hmcode": "mead2020", "hmcode_feedback": "mead2020_feedback"}
PLANCK = {"H0": 67.32, "ombh2": 0.022383, "omch2": 0.12011, "As": 2.1005e-9, "ns": 0.96605, "YHe": 0.2454}
CASES = {
    "planck": {},
    "extended": {"mnu": 0.45, "num_massive_neutrinos": 3, "omk": -0.03, "w": -0.75, "wa": -0.85},
}
LOG10_T_AGN = 8.0


@eqx.filter_jit
def compiled(method, linear, cosmology, k):
    return boost(method, linear, cosmology, k)


def run(method, linear, cosmology, k=K):
    """Every call has the same shapes and types, so that each method is compiled once."""
    return compiled(method, *jax.tree.map(lambda x: jnp.asarray(x, dtype=float), (linear, cosmology, k)))


def on_nodes(k, power, n_s):
    """Continued as a power law at low k, and as k^(n_s - 4) ln^2 k at high k."""
    spline, ln_k = CubicSpline(np.log(k), np.log(power), axis=1), np.log(K_LINEAR)
    inside = np.clip(ln_k, *np.log(k[[0, -1]]))
    slope, beyond = spline(inside, 1), ln_k - inside
    tail = (n_s - 4) * beyond + 2 * np.log1p(np.abs((slope + 4 - n_s) * beyond / 2))
    return np.exp(spline(inside) + np.where(beyond > 0, tail, slope * beyond))


@cache
def from_camb(case):
    """Our inputs, and CAMB's boost for each method."""
    # Each code continues the spectrum beyond kmax in its own way, which with kmax = 25 moves HMcode by 1% at z = 4.7.
    pars = camb.set_params(**PLANCK, **CASES[case], redshifts=Z[::-1], kmax=80, WantCls=False, dark_energy_model="ppf")
    pars.NonLinear = camb.model.NonLinear_pk
    results, in_mpc, boosts = camb.get_transfer_functions(pars), {"hubble_units": False, "k_hunit": False}, {}
    for method, version in CAMB_VERSIONS.items():
        results.Params.NonLinearModel.set_params(halofit_version=version, HMCode_logT_AGN=LOG10_T_AGN)
        results.calc_power_spectra()
        k, _, total = results.get_linear_matter_power_spectrum(**in_mpc)
        ratio = results.get_nonlinear_matter_power_spectrum(**in_mpc)[2] / total
        boosts[method] = CubicSpline(np.log(k), ratio, axis=1)(np.log(K))
    cold = results.get_linear_matter_power_spectrum("delta_nonu", "delta_nonu", **in_mpc)[2]
    w0, wa, n_s = pars.DarkEnergy.w, pars.DarkEnergy.wa, PLANCK["ns"]
    Omega_m = sum(results.get_Omega(name, Z) for name in ("cdm", "baryon", "nu"))
    background = Omega_m, results.get_Omega("de", Z), w0 + wa * Z / (1 + Z)
    densities = pars.omegam * pars.h**2, pars.ombh2, pars.omnuh2, pars.omk
    cosmology = Cosmology(pars.h, *densities, w0, wa, n_s, pars.TCMB, LOG10_T_AGN)
    return LinearMatter(Z, on_nodes(k, total, n_s), on_nodes(k, cold, n_s), *background), cosmology, boosts


def analytic(omega_cdm=0.12, A_s=2.1e-9, n_s=0.965, h=0.67, z=Z):
    """Flat LCDM with the transfer function of Bardeen et al. 1986 and the growth of Carroll, Press & Turner 1992."""
    omega_m = omega_cdm + 0.022
    Omega_m = omega_m / (omega_m + (h**2 - omega_m) / (1 + z) ** 3)
    growth = 2.5 * Omega_m / (Omega_m ** (4 / 7) - 1 + Omega_m + (1 + Omega_m / 2) * (1 + (1 - Omega_m) / 70)) / (1 + z)
    q = K_LINEAR / (0.8 * omega_m)
    shape = (1 + 3.89 * q + (16.1 * q) ** 2 + (5.46 * q) ** 3 + (6.71 * q) ** 4) ** -0.25
    delta = 0.4 * (2998 * K_LINEAR) ** 2 / omega_m * jnp.log1p(2.34 * q) / (2.34 * q) * shape * growth[:, None]
    power = 2 * np.pi**2 * A_s * (K_LINEAR / 0.05) ** (n_s - 1) * delta**2 / K_LINEAR**3
    linear = LinearMatter(z, power, power, Omega_m, 1 - Omega_m, -np.ones(len(Z)))
    return linear, Cosmology(h, omega_m, 0.022, 0.0, 0.0, -1.0, 0.0, n_s, 2.7255, LOG10_T_AGN)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("method", METHODS)
def test_agrees_with_camb(method, case):
    linear, cosmology, boosts = from_camb(case)
    result, status = run(method, linear, cosmology)
    assert status.reason() is None
    np.testing.assert_allclose(result, boosts[method], rtol=5e-3)


@pytest.mark.parametrize("method", ["halofit", "hmcode"])
def test_agrees_with_the_references(shared, method):
    reference = np.load(shared / f"reference/{method}.npz")
    result, _ = run(method, *from_camb("planck")[:2], reference["k"][3::4])
    np.testing.assert_allclose(result[:3], (reference["pk_nonlinear"] / reference["pk"])[:, 3::4], rtol=3e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_scan_of_the_cold_matter_density_has_no_jump(method):
    scan = np.log([run(method, *analytic(omega_cdm))[0] for omega_cdm in np.linspace(0.11, 0.13, 41)])
    assert np.ptp(scan[:, 3, 85]) > 1e-2  # k = 1.5/Mpc at z = 4.7
    assert np.abs(np.diff(scan, 3, axis=0)).max() < 1e-5


@pytest.mark.parametrize("method", METHODS)
def test_the_correction_fades_away_at_high_redshift(method):
    z = np.geomspace(5, 1100, 200).reshape(-1, len(Z))
    results, statuses = zip(*(run(method, *analytic(z=batch)) for batch in z), strict=True)
    assert all(status.reason() is None for status in statuses)
    scan = np.log(np.concatenate(results))
    assert scan[0, -1] > 0.5 and np.abs(scan[-1]).max() < 1e-6
    assert np.abs(np.diff(scan, axis=0)).max() < 0.1


@pytest.mark.parametrize("method", METHODS)
def test_a_wide_prior_is_computed(method):
    for point in qmc.scale(qmc.LatinHypercube(4, seed=3).random(30), [0.02, 5e-10, 0.8, 0.55], [0.28, 5e-9, 1.2, 1]):
        result, status = run(method, *analytic(*point))
        assert status.reason() is None, point
        np.testing.assert_allclose(result[:, 0], 1, atol=0.01)


@pytest.mark.parametrize(("method", "derivative"), [("halofit", jax.jacfwd), ("hmcode_feedback", jax.grad)])
def test_derivatives_match_differences(method, derivative):
    """One of the redshifts has no non-linear scale, where a careless branch would give NaN."""
    weights = np.random.default_rng(4).normal(size=(len(Z), len(K)))

    def summary(x):
        inputs = analytic(0.12 * (1 + x), 2.1e-9 * (1 + 2 * x), 0.965 - x, 0.67 + x, np.array([0, 4.7, 12, 500]))
        return (weights * jnp.log(run(method, *inputs)[0])).sum()

    difference = float(summary(1e-5) - summary(-1e-5)) / 2e-5
    assert float(jax.jit(derivative(summary))(0.0)) == pytest.approx(difference, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_bad_points_give_their_reasons(method):
    assert "not positive" in run(method, *analytic(A_s=np.nan))[1].reason()
    assert "linear on scales" in run(method, *analytic(A_s=1e-4))[1].reason()
    assert "0 < k <=" in run(method, *analytic(), 1e4 * K)[1].reason()


def test_an_unknown_method_is_named():
    with pytest.raises(SetupError, match="Did you mean 'hmcode'"):
        boost("HMcod", *analytic(), K)
