import jax
import numpy as np
import pytest
from blackjax import diagnostics
from getdist import MCSamples
from scipy.signal import lfilter

from abcmb_cobaya.samplers.convergence import effective_size, least_effective_size, r_minus_one, tails
from abcmb_cobaya.samplers.coordinates import Coordinates
from abcmb_cobaya.samplers.expansion import Polynomial, Rounded
from abcmb_cobaya.samplers.training import fit_patterns, fit_polynomial
from abcmb_cobaya.samplers.tuning import learn_metric

LOW, HIGH = np.array([-np.inf, 0, -1e-4, -np.inf]), np.array([np.inf, np.inf, 1e-4, 3])


place = jax.jit(jax.vmap(Coordinates.to_parameters, (None, 0)))


def random_covariance(rng, widths):
    root = rng.normal(size=(len(widths),) * 2) * np.array(widths)[:, None]
    return root @ root.T


@pytest.mark.parametrize("seed", range(4))
def test_coordinates_stay_inside_and_know_their_jacobian(seed):
    rng = np.random.default_rng(seed)
    centre = np.array([5, 0, 0, 2.5])
    coordinates = Coordinates.around(centre, random_covariance(rng, [1, 0.1, 1e-4, 1]), LOW, HIGH)
    x, _ = place(coordinates, 30 * rng.normal(size=(9, 4)))
    assert np.all((x >= LOW) & (x <= HIGH))

    u = rng.normal(size=4)
    x, log_jacobians = place(coordinates, np.array([u, *(u + 1e-5 * np.eye(4)), *(u - 1e-5 * np.eye(4))]))
    constant = np.log(np.diag(coordinates.basis)).sum()
    order = np.asarray(coordinates.order)
    assert np.linalg.slogdet((x[1:5] - x[5:]) / 2e-5)[1] == pytest.approx(float(log_jacobians[0]) + constant, abs=1e-4)

    start = np.asarray(place(coordinates, np.tile(coordinates.start(), (9, 1)))[0][0])
    assert np.all((start > LOW) & (start < HIGH))
    assert np.abs(np.linalg.solve(coordinates.basis, (start - centre)[order])).max() < 0.06


def test_metric_of_a_gaussian_needs_few_draws():
    rng = np.random.default_rng(0)
    covariance = random_covariance(rng, [0.3] * 10) + 0.5 * np.eye(10)
    draws = rng.multivariate_normal(np.zeros(10), covariance, 60)
    ratios = np.linalg.eigvals(np.linalg.solve(covariance, learn_metric(draws, -draws @ np.linalg.inv(covariance))))
    np.testing.assert_allclose(ratios.real, 1, rtol=0.35)


def test_fit_finds_a_sparse_polynomial_from_fewer_points_than_terms():
    def truth(z):
        return np.array([1 + z.sum() + z[0] ** 2 + 0.3 * z[0] ** 4, z[3] * z[7] - 0.2 * z[1] ** 2 * z[2], 7, np.nan])

    rng = np.random.default_rng(0)
    points, trials = rng.normal(size=(80, 12)), rng.normal(size=(5, 12))
    fitted = fit_polynomial(np.zeros(12), np.eye(12), points, np.array([truth(z) for z in points]), np.ones(80), 96)
    for z in trials:
        np.testing.assert_allclose((fitted.terms(z) @ fitted.coefficients)[:3], truth(z)[:3], atol=1e-9)


def test_a_rounded_polynomial_errs_by_a_millionth_of_its_change_at_any_scale():
    rng = np.random.default_rng(0)
    coefficients = rng.normal(size=(4, 4)) * [[1], [1e-6], [1e-6], [1e-6]] * [1e-60, 1, 1e60, 0]
    exact = Polynomial(np.ones(2), np.eye(2), np.array([[-1, -1], [0, -1], [1, -1], [0, 1]]), coefficients)
    rounded, x = Rounded(exact), np.array([2.0, -0.5])
    np.testing.assert_array_equal(rounded(exact.centre), exact(exact.centre))
    np.testing.assert_allclose(rounded(x), exact(x), rtol=1e-11)
    np.testing.assert_allclose(jax.jacfwd(rounded)(x), jax.jacfwd(exact)(x), rtol=1e-5)


def test_the_richer_fit_finds_high_degrees_and_logarithms():
    def truth(z):
        return np.array([np.exp(0.3 * z.sum() + 0.1 * z[1] ** 2), z[0] * (z[1] ** 3 + z[1] ** 5), 7, np.nan])

    rng = np.random.default_rng(0)
    points, trials = rng.uniform(-2, 2, (300, 5)), rng.uniform(-2, 2, (5, 5))
    fitted = fit_patterns(np.zeros(5), np.eye(5), points, np.array([truth(z) for z in points]), np.ones(300), 100)
    for z in trials:
        np.testing.assert_allclose(fitted(z)[:3], truth(z)[:3], atol=1e-8)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_effective_size_of_an_autoregression(correlation):
    series = lfilter([1], [1, -correlation], np.random.default_rng(0).normal(size=100_000))
    assert effective_size(series) == pytest.approx(100_000 * (1 - correlation) / (1 + correlation), rel=0.1)


def test_flipping_signs_is_not_mistaken_for_mixing():
    sizes = np.repeat(np.random.default_rng(0).normal(size=20), 100)
    assert least_effective_size([(sizes * (-1) ** np.arange(2000))[:, None]]) < 50


def test_ranks_see_what_the_means_do_not():
    rng = np.random.default_rng(0)
    draws = rng.normal(size=(4, 1024, 1))
    assert tails(list(draws)) == pytest.approx((1, 4096, 4096), rel=0.15)

    one_wider = list(draws * np.array([1, 1, 1, 2])[:, None, None])
    assert r_minus_one(one_wider) < 0.01 and tails(one_wider).Rhat > 1.02

    # Each chain visits its upper 5% in just two long stays.
    for chain in draws[:, :, 0]:
        ranked = np.sort(chain)
        rest = rng.permutation(ranked[:-52])
        chain[:] = np.concatenate([rest[:200], ranked[-52::2], rest[200:700], ranked[-51::2], rest[700:]])
    assert r_minus_one(list(draws)) < 0.01 and tails(list(draws)).ess_tail < 300


def test_the_measures_by_ranks_are_blackjaxs():
    draws = lfilter([1], [1, -0.6], np.random.default_rng(1).standard_t(3, size=(3, 4000, 2)), axis=1)
    draws[0] *= 1.2
    ours = tails(list(draws))
    measures = (diagnostics.rhat, diagnostics.ess_bulk, diagnostics.ess_tail)
    Rhat, bulk, tail = (np.asarray(measure(draws)) for measure in measures)
    assert ours.Rhat - 1 == pytest.approx(Rhat.max() - 1, rel=0.01)
    assert ours[1:] == pytest.approx([bulk.min(), tail.min()], rel=0.05)


def test_chains_that_disagree_have_few_effective_samples():
    first, second = np.random.default_rng(0).normal(size=(2, 1000))
    assert effective_size(first, second[:500]) > 1200 and effective_size(first, second + 2) < 20


def test_r_minus_one_is_getdists():
    rng = np.random.default_rng(0)
    chains = [rng.normal(size=(2000, 3)) + 0.2 * rng.normal(size=3) for _ in range(4)]
    expected = MCSamples(samples=chains, loglikes=[np.zeros(2000)] * 4).getGelmanRubin()
    assert r_minus_one(chains) == pytest.approx(expected, rel=1e-3)
    assert r_minus_one([np.concatenate(chains)]) == pytest.approx(expected, rel=1e-3)
    assert r_minus_one([np.ones((100, 3))]) == np.inf
