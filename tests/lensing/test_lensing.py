"""Lensing beside CAMB's sum over every multipole and angle, and what any lensing must obey."""

import camb
import equinox as eqx
import jax
import numpy as np
import pytest
from camb.correlations import lensed_cls
from scipy.special import eval_jacobi, eval_legendre

from solver.errors import SetupError
from solver.lensing import Lensing
from solver.lensing.wigner import gauss_angles, wigner_d

CAMB_ORDER = ("tt", "ee", "bb", "te")
LAST = 5500  # the test's sky has no power beyond this
L = np.arange(8001.0)
TO_DL = np.maximum(L * (L + 1), 1) / (2 * np.pi)


@pytest.fixture(scope="module")
def sky():
    """CAMB's unlensed spectra and potential, as plain C_l, with made-up B modes at low l."""
    results = camb.get_results(camb.set_params(H0=67, ombh2=0.0224, omch2=0.12, tau=0.05, mnu=0, lmax=LAST))
    columns = [results.get_unlensed_scalar_cls(LAST, raw_cl=True), results.get_lens_potential_cls(LAST, raw_cl=True)]
    spectra = np.pad(np.hstack(columns).T, ((0, 0), (0, len(L) - LAST - 1)))
    unlensed = dict(zip(CAMB_ORDER, spectra[:4], strict=True))
    unlensed["bb"] = 1e-15 * (L / 80) ** 2 * np.exp(-((L / 80) ** 2)) * (L >= 2) / TO_DL
    return unlensed, spectra[4]


@pytest.fixture(scope="module")
def exact(sky):
    unlensed, pp = sky
    columns = np.stack([unlensed[name] * TO_DL for name in CAMB_ORDER], axis=1)
    lensed = lensed_cls(columns, pp * 2 * np.pi * TO_DL**2, LAST, sampling_factor=1.2, theta_max=None)
    return dict(zip(CAMB_ORDER, lensed.T / TO_DL[: LAST + 1], strict=True))


@pytest.fixture(scope="module")
def lensing():
    return Lensing(2508)


@eqx.filter_jit
def lens(lensing, unlensed, pp):
    cut = {name: cl[: lensing.l_max_unlensed + 1] for name, cl in unlensed.items()}
    return lensing(cut, pp[: lensing.l_max_potential + 1])


@pytest.mark.parametrize("l_max", [2, 2508])
def test_agrees_with_camb(sky, exact, l_max):
    lensed = lens(Lensing(l_max), *sky)
    scale = exact | {"te": np.sqrt(np.abs(exact["tt"] * exact["ee"]))}
    for name, tolerance in {"tt": 2e-4, "te": 2e-4, "ee": 2e-4, "bb": 3e-3}.items():
        assert lensed[name].shape == (l_max + 1,)
        assert not lensed[name][:2].any()
        band = slice(2, l_max + 1)
        assert np.abs((lensed[name][band] - exact[name][band]) / scale[name][band]).max() < tolerance, name


def test_no_potential_changes_nothing(lensing, sky):
    unlensed, pp = sky
    for name, cl in lens(lensing, unlensed, 0 * pp).items():
        scale = unlensed["ee" if name == "bb" else name][:2509]
        assert (np.abs(cl - unlensed[name][:2509]) <= 1e-9 * np.abs(scale)).all(), name


def test_a_spectrum_that_is_switched_off_stays_zero(lensing, sky):
    unlensed, pp = sky
    lensed = lens(lensing, unlensed | {"tt": 0 * L, "te": 0 * L}, pp)
    assert not lensed["tt"].any() and not lensed["te"].any()
    np.testing.assert_array_equal(lensed["ee"], lens(lensing, *sky)["ee"])


def test_both_modes_of_differentiation_match_differences(lensing, sky):
    unlensed, pp = sky

    def summary(x):
        tilted = {name: cl * np.e ** (x[0] * np.log1p(L / 1000)) for name, cl in unlensed.items()}
        lensed = lens(lensing, tilted, x[1] * pp)
        return sum(lensed[name][2400] / unlensed["tt" if name == "tt" else "ee"][2400] for name in lensed)

    x, step = np.array([0.1, 1.2]), 3e-4
    differences = [(summary(x + step * e) - summary(x - step * e)) / (2 * step) for e in np.eye(2)]
    np.testing.assert_allclose(jax.jit(jax.jacfwd(summary))(x), differences, rtol=1e-6)
    np.testing.assert_allclose(jax.jit(jax.grad(summary))(x), differences, rtol=1e-6)


def test_inputs_of_the_wrong_length_are_named(lensing, sky):
    unlensed, pp = sky
    with pytest.raises(SetupError, match=f"tt for l = 0 to {lensing.l_max_unlensed}"):
        lensing(unlensed, pp)
    with pytest.raises(SetupError, match="l_max >= 2"):
        Lensing(1)


def test_wigner_functions_at_high_l_are_jacobi_polynomials():
    l, angles = np.array([2, 37, 14000]), np.random.default_rng(0).uniform(0, 0.1, 5)
    d, cosine = wigner_d([(0, 0), (2, -2)], l, angles), np.cos(angles)[:, None]
    np.testing.assert_allclose(d[0, 0], eval_legendre(l, cosine), atol=1e-9)
    np.testing.assert_allclose(d[2, -2], (1 - cosine) ** 2 / 4 * eval_jacobi(l - 2, 4, 0, cosine), atol=1e-9)


def test_angles_are_those_of_gauss_and_legendre():
    x, w = np.polynomial.legendre.leggauss(60)
    np.testing.assert_allclose(gauss_angles(60, np.pi), [np.arccos(x[::-1]), w], rtol=1e-10)
