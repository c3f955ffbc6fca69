"""Both samplers against posteriors that are known by quadrature or in closed form."""

import jax
import numpy as np
import pytest
from cobaya import load_samples, run
from cobaya.log import LoggedError
from cobaya.model import get_model
from getdist import loadMCSamples
from posterior import funnel, toy

from abcmb_cobaya import NUTS
from abcmb_cobaya.likelihoods import JaxLikelihood
from abcmb_cobaya.samplers import chain as chain_module
from abcmb_cobaya.samplers import surrogate, training
from abcmb_cobaya.samplers.convergence import Tails, effective_size

NAMES = ["tilt", "logA", "mass"]


def sample(sampler, info, **options):
    return run(info | {"sampler": {f"abcmb_cobaya.{sampler}": {"seed": 0} | options}})[1].products()


def steps_of(products, names):
    data = products["sample"].data
    return np.repeat(data[names].to_numpy(), data["weight"].astype(int), axis=0)


def pulls(draws, mean, variance):
    """How far the means and the variances are from the truth, in Monte Carlo errors."""
    series = np.hstack([draws - mean, (draws - mean) ** 2 - variance]).T
    return np.array([s.mean() / s.std() * np.sqrt(effective_size(s)) for s in series])


def toy_pulls(products):
    points, weights = toy.grid_posterior()
    mean = weights @ points
    return pulls(steps_of(products, NAMES), mean, weights @ (points - mean) ** 2)


@pytest.mark.parametrize("sampler", ["NUTS", "SurrogateHMC"])
def test_a_converged_run_is_an_ordinary_chain_of_the_right_posterior(sampler, tmp_path):
    prefix = str(tmp_path / "run")
    products = sample(sampler, toy.info() | {"output": prefix}, min_ess=600)
    assert products["converged"] and products["Rminus1"] < 0.02 and products["ess"] >= 600
    assert products["Rhat"] < 1.01 and min(products["ess_bulk"], products["ess_tail"]) >= 600
    assert np.abs(toy_pulls(products)).max() < 4
    assert products["acceptance"] > 0.8
    assert products["counts"].get("divergences", 0) < 0.01 * products["counts"]["steps"]

    (chain,) = load_samples(prefix)
    assert chain["weight"].sum() == products["counts"]["steps"]
    row = chain.data.iloc[-1]
    expected = get_model(toy.info()).logposterior(row[NAMES].to_numpy())
    assert [-row["minuslogpost"], row["amplitude"], row["total"]] == pytest.approx(
        [expected.logpost, *expected.derived]
    )
    samples = loadMCSamples(prefix, no_cache=True)
    assert samples.getLower("mass") == 0
    np.testing.assert_allclose(np.loadtxt(prefix + ".covmat"), samples.cov(NAMES), rtol=0.01)


def test_the_warm_up_for_hard_posteriors_leaves_an_exact_chain_that_resumes(monkeypatch, tmp_path):
    monkeypatch.setattr(surrogate, "_GOOD_ACCEPTANCE", 1.01)
    monkeypatch.setattr(surrogate, "_FURTHER_ROUNDS", (1, 1))
    monkeypatch.setattr(surrogate, "trajectories_per_draw", lambda *_: 3)
    for steps in (100, 1000):
        info = toy.info() | {"output": str(tmp_path / "hard"), "resume": True}
        products = sample("SurrogateHMC", info, max_samples=steps, min_ess=1e4)
    assert products["counts"]["steps"] == 1000 and products["acceptance"] > 0.9
    assert np.load(tmp_path / "hard.1.tuning.npz")["Patterns.logarithmic"].any()
    assert np.abs(toy_pulls(products)).max() < 4


def test_a_parameter_that_another_switches_off_fills_its_prior_after_a_resume_too(capsys, tmp_path):
    for steps in (10, 3000):
        info = funnel.info() | {"output": str(tmp_path / "funnel"), "resume": True}
        products = sample("SurrogateHMC", info, seed=1, max_samples=steps, min_ess=1e5, check_every=3000)
    assert "the data say little about tilt" in capsys.readouterr().out
    time = steps_of(products, ["tilt"])
    assert 0.5 < np.mean(time > 0.2) / funnel.share_beyond(0.2) < 2  # the neck is at -0.4, and 0.1 wide


def test_a_poor_expansion_is_reported_and_still_exact(monkeypatch, capsys):
    fit, fitted = training.fit_polynomial, []

    def spoilt(*arguments):
        """A plane, too shallow and shifted. Left uncorrected, it would put logA's mean one sigma off."""
        polynomial = fit(*arguments)
        coefficients = np.array(polynomial.coefficients) * np.array([1.015, 0.7, 0.7, 0.7])[:, None]
        fitted.append(len(arguments[2]))
        return type(polynomial)(polynomial.centre, polynomial.whiten, polynomial.factors, coefficients)

    monkeypatch.setattr(training, "fit_polynomial", spoilt)
    products = sample("SurrogateHMC", toy.info(), expansion_terms=4, min_ess=300, check_every=1000, Rminus1_stop=0.1)
    assert products["acceptance"] < 0.5
    assert "Acceptance is low" in capsys.readouterr().out
    assert np.abs(toy_pulls(products)).max() < 4
    assert len(fitted) <= 5 and max(fitted) <= 200  # nothing is learnt after the warm-up


@pytest.mark.parametrize("sampler", ["NUTS", "SurrogateHMC"])
def test_a_tabulated_numpy_likelihood(sampler):
    info = toy.info("InNumpy")
    info["likelihood"]["posterior.toy.InNumpy"] = {"stair": 1e-3}
    products = sample(sampler, info, max_samples=1500, min_ess=1e4, check_every=1500)
    assert not products["converged"] and products["counts"]["steps"] == 1500
    assert products["ess"] > 300 and np.abs(toy_pulls(products)).max() < 3.5  # a bias of 0.2 sigma would show


@pytest.mark.parametrize("sampler", ["NUTS", "SurrogateHMC"])
def test_a_banana_beside_a_flat_range_and_a_wall(sampler):
    wide = {"prior": {"dist": "norm", "loc": 0, "scale": 1e4}, "ref": [0, 0.3]}
    info = {
        "likelihood": {"one": None},
        "prior": {
            "banana": "lambda a, b: -a**2 / 2 - (b - 0.5 * a**2)**2 / 2",
            "wall": "lambda d: np.where(d < 1, -d**2 / 2, -np.inf)",
        },
        "params": {"a": wide, "b": wide, "c": {"prior": {"min": 2, "max": 3}}, "d": wide},
    }
    edge = np.exp(-0.5) / np.sqrt(2 * np.pi) / 0.8413447
    draws = steps_of(sample(sampler, info, max_samples=2000, check_every=2000), list("abcd"))
    assert np.abs(pulls(draws, [0, 0.5, 2.5, -edge], [1, 1.5, 1 / 12, 1 - edge - edge**2])).max() < 4


@pytest.mark.parametrize("offset", [5, 0.03])
def test_nuts_refuses_a_likelihood_that_jax_sees_differently(monkeypatch, offset):
    monkeypatch.setattr(toy.InJax, "logp", lambda self, **params: JaxLikelihood.logp(self, **params) - offset)
    with pytest.raises(LoggedError, match=r"in JAX but .* in Cobaya"):
        sample("NUTS", toy.info(), warmup=10)


def test_a_run_does_not_stop_while_its_tails_are_poorly_known(monkeypatch):
    monkeypatch.setattr(chain_module, "tails", lambda chains: Tails(Rhat=1.0, ess_bulk=1000, ess_tail=10))
    products = sample("SurrogateHMC", toy.info(), min_ess=20, Rminus1_stop=1, max_samples=400)
    assert products["ess"] > 20 and products["ess_tail"] == 10
    assert not products["converged"] and products["counts"]["steps"] == 400


def test_warming_nuts_compiles_without_sampling(caplog):
    with jax.log_compiles():
        NUTS.warm(get_model(toy.info()))
    assert "_transition" in caplog.text


@pytest.mark.parametrize(
    ("sampler", "options", "message"),
    [
        ("NUTS", {"target_acceptance": 80}, "'target_acceptance' must be a number from 0.5"),
        ("NUTS", {"max_samples": "100d"}, "'max_samples' must be a number"),
        ("SurrogateHMC", {"expansion_terms": 2}, "'expansion_terms' must be a whole number from 4"),
        ("SurrogateHMC", {"covmat": [[1, 2], [2, 1]], "covmat_params": ["tilt", "mass"]}, "positive definite"),
        ("SurrogateHMC", {"Rminus1stop": 0.1}, "Rminus1_stop"),
        ("GaussNewton", {"jacobian": "auto"}, "'differences' or 'exact'"),
    ],
)
def test_wrong_options_stop_at_once(sampler, options, message):
    with pytest.raises(LoggedError, match=message):
        sample(sampler, toy.info(), **options)
