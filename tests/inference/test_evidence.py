import json

import numpy as np
import pytest
from inference.funnel import FUNNELS, PRIOR
from inference.toys import KNOWN, ROOT_2PI, toy, w0wa, write
from scipy.integrate import quad
from scipy.special import erf
from scipy.stats import multivariate_t

from abcmb_cobaya import evidence
from abcmb_cobaya.inference.curved import fit_curved
from abcmb_cobaya.inference.evidence import evidence_of
from abcmb_cobaya.inference.funnels import find_funnel
from abcmb_cobaya.inference.importance import integrate
from abcmb_cobaya.inference.maxima import STARTS, find_maxima
from abcmb_cobaya.inference.mixture import Mixture
from abcmb_cobaya.inference.priors import prior_mass
from abcmb_cobaya.inference.study import Study


@pytest.mark.parametrize("name", KNOWN)
def test_known_evidence(name):
    info, Z = KNOWN[name]
    found = evidence(info)
    assert not found.problems and found.error <= 0.05
    assert found.ln_evidence == pytest.approx(np.log(Z), abs=3 * found.error)
    assert found.maxima == (2 if name == "two modes" else 1)
    assert not any("funnel" in note for note in found.notes)


def test_a_funnel_is_found_and_its_work_reused(tmp_path):
    funnel = FUNNELS["narrow neck"]  # ellipsoids alone miss a fifth of it
    found = evidence(funnel.info(), starts=1, output=tmp_path / "run")
    assert not found.problems and "f can free z, theta" in found.notes[0]
    assert found.error <= 0.05 and found.draws <= 7500
    assert found.ln_evidence == pytest.approx(funnel.ln_evidence(), abs=3 * found.error)
    pieces = sorted(tmp_path.glob("run.work/*/*"))
    for piece in pieces[::20]:
        piece.unlink()
    assert evidence(funnel.info(), starts=1, output=tmp_path / "run") == found
    assert sorted(tmp_path.glob("run.work/*/*")) == pieces


def test_a_funnel_with_no_other_parameter():
    found = evidence(toy("-((f - 0.6) / 0.2)**2 / 2 - (f * b / 0.1)**2 / 2", f=(0, 2), b=(-9, 9)), starts=1)
    Z = quad(lambda f: np.exp(-(((f - 0.6) / 0.2) ** 2) / 2) * erf(90 * f / np.sqrt(2)) / f, 0, 2, points=[0.05])[0]
    assert not found.problems and "f can free b" in found.notes[0]
    assert found.ln_evidence == pytest.approx(np.log(Z * 0.1 * ROOT_2PI / (2 * 18)), abs=3 * found.error)


def check_calibration(name, misses, errors, draws):
    pulls = np.divide(misses, errors)
    rms, error = np.sqrt(np.mean(pulls**2)), np.mean(errors)
    print(f"{name}: error {error:.3f}; pulls have mean {pulls.mean():.2f}, rms {rms:.2f}, most {abs(pulls).max():.1f}")
    print(f"  draws have median {np.median(draws):.0f}, most {max(draws)}", flush=True)
    assert abs(pulls.mean()) < 3 / np.sqrt(20) and 0.57 < rms < 1.5  # three standard errors


LOW_BY_ONE_ERROR = {"second branch": pytest.mark.xfail(reason="few draws reach it, and ln Z is low by 0.03")}


@pytest.mark.slow
@pytest.mark.parametrize("name", [pytest.param(name, marks=LOW_BY_ONE_ERROR.get(name, ())) for name in FUNNELS])
def test_errors_are_calibrated_in_a_funnel(name):
    logpost, best, ln_Z = FUNNELS[name].logpost, FUNNELS[name].maximum(), FUNNELS[name].ln_evidence()
    funnel = find_funnel(logpost, PRIOR, best.centres[0], best.covariances[0])
    runs = [integrate(logpost, PRIOR, best, 0.05, 100_000, np.random.default_rng(seed), funnel) for seed in range(20)]
    check_calibration(name, *zip(*((run.log - ln_Z, run.error, run.draws) for run in runs), strict=True))
    assert all(run.trusted for run in runs)


@pytest.mark.slow
@pytest.mark.parametrize("name", KNOWN)
def test_errors_are_calibrated(name):
    info, Z = KNOWN[name]
    study = Study(info, None)
    runs = [evidence_of(study, find_maxima(study, STARTS, seed), 0.05, 100_000, seed) for seed in range(20)]
    check_calibration(name, *zip(*((run.ln_evidence - np.log(Z), run.error, run.draws) for run in runs), strict=True))
    assert not any(found.problems for found in runs)


def test_a_cut_and_a_gaussian_prior_are_normalised(command):
    info = toy("-(a**2 + (b + 5)**2) / 2", a=(-10, 10), b=(-10, 10))
    info["params"]["a"]["prior"] = {"dist": "norm", "loc": 0, "scale": 2}
    info["params"]["b"]["ref"] = -1
    write("cut.yaml", info | {"prior": {"negative": "lambda b: 0 if b < 0 else -np.inf"}})
    status, out, _ = command("evidence cut.yaml --json --starts 1")
    found = json.loads(out)
    assert status == 0 and "renormalised for the prior 'negative'" in found["notes"][0]
    assert found["ln_evidence"] == pytest.approx(np.log(ROOT_2PI / 10 / np.sqrt(5)), abs=3 * found["error"])


def test_the_theorys_cut_on_w0_and_wa_is_found():
    study = Study(w0wa(["DESIDR2", "Union3"]), None)
    mass = prior_mass(study, find_maxima(study, 1, 0).fits[0], 0.01, np.random.default_rng(0))
    assert mass.factors == ["the theory's cut w + wa < 0"]
    assert mass.log == pytest.approx(np.log(1 - 4.5 / 20), abs=3 * mass.error)  # a corner of the 4 by 5 box


@pytest.mark.parametrize("max_draws", [1500, 100_000])
def test_a_poor_guide_gives_a_large_error_or_is_outgrown(max_draws):
    def single(centre, variance):
        return Mixture(np.ones(1), np.full((1, 8), centre), variance * np.eye(8)[None])

    def logpost(x):
        return -np.sum(x**2, axis=1) / 2 - 8 * np.log(ROOT_2PI)

    found = integrate(logpost, single(0.0, 1e4), single(1.0, 0.05), 0.05, max_draws, np.random.default_rng(0))
    assert found.trusted == (max_draws > 1500) == (found.error < 1)
    assert abs(found.log) < 3 * found.error


def test_the_proposals_densities_are_those_of_their_draws():
    rng = np.random.default_rng(0)
    covariance = np.array([[2, 0.5], [0.5, 1]])
    mixture = Mixture(np.ones(1), np.array([[1.0, 2.0]]), covariance[None])
    x = mixture.draw(5, rng)
    np.testing.assert_allclose(mixture.log_density(x), multivariate_t([1, 2], covariance, df=7).logpdf(x))

    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    u = rng.normal(size=(1000, 3))
    assert fit_curved(u, np.ones(1000)) is None
    u[:, 1] = 0.2 * u[:, 1] + (u[:, 0] + 0.5) ** 2
    curved = fit_curved(u @ turn.T, np.ones(1000))
    x = curved.draw(20_000, rng)
    a, b, c = (x @ turn).T
    banana = np.exp(-(a**2 + ((b - (a + 0.5) ** 2) / 0.2) ** 2 + c**2) / 2) / ROOT_2PI**3 / 0.2
    weights = banana / np.exp(curved.log_density(x))
    assert weights.mean() == pytest.approx(1, abs=0.015) and weights.std() < 0.5
