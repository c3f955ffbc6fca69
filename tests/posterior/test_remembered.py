"""A posterior's trace is kept on disk. It must serve that posterior, and no other."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from abcmb_cobaya import Posterior
from abcmb_cobaya.likelihoods import JaxLikelihood
from abcmb_cobaya.posterior.density import Density
from abcmb_cobaya.posterior.exact import store_gradient
from abcmb_cobaya.theory.pure import PureTheory

OFFSET = {"distance": 0.0}


class Distance(JaxLikelihood):
    measured: float = 1900.0
    loops: bool = False

    def get_requirements(self):
        return {"comoving_radial_distance": {"z": [0.5]}}

    def theory_inputs(self, provider):
        return {"distance": provider.get_comoving_radial_distance([0.5])[0]}

    def log_likelihood(self, theory, params):
        miss = jnp.mean(theory["distance"] - np.full(500, self.measured) - OFFSET["distance"]) / 50
        if self.loops:
            miss = jax.lax.while_loop(lambda x: abs(x) > 100, lambda x: x / 2, miss)
        return -(miss**2) / 2


def posterior(omch2=0.12, H0="lambda x: x", prior="lambda x: -x / 100", **options):
    params = {"x": {"prior": {"min": 50, "max": 90}, "drop": True}, "H0": H0, "omch2": omch2, "ombh2": 0.022}
    likelihood = {"distance": {"external": Distance, **options}}
    return Posterior(
        {"theory": {"abcmb_cobaya.ABCMB": None}, "likelihood": likelihood, "params": params, "prior": {"p": prior}}
    )


def by_cobaya(built, x):
    """The value, its slope and its curvature."""
    below, middle, above = (built.model.logpost([x + step]) for step in (-0.01, 0, 0.01))
    return middle, (above - below) / 0.02, (above - 2 * middle + below) / 1e-4


def assert_as_cobaya(built):
    value, gradient = jax.jit(jax.value_and_grad(built))(np.array([66.0]))
    assert (value, gradient[0]) == pytest.approx(by_cobaya(built, 66.0)[:2], rel=1e-5)


def test_the_same_posterior_is_not_traced_again(monkeypatch):
    assert_as_cobaya(posterior())
    again = posterior()
    monkeypatch.setattr(PureTheory, "slow", None)
    assert_as_cobaya(again)


def test_a_gradient_that_is_traced_ahead_serves_its_first_use(monkeypatch):
    ahead, built = posterior(omch2=0.125), posterior(omch2=0.125)
    store_gradient(Density._anywhere, ahead._density, jnp.array([70.0]))
    monkeypatch.setattr(PureTheory, "slow", None)
    assert_as_cobaya(built)


@pytest.mark.parametrize(
    "change", [{"omch2": 0.13}, {"H0": "lambda x: x + 1"}, {"prior": "lambda x: -x / 10"}, {"measured": 2000.0}]
)
def test_any_change_is_noticed(change):
    assert_as_cobaya(posterior())
    assert_as_cobaya(posterior(**change))


def test_data_that_change_between_two_calls_do_not_spoil_the_store(monkeypatch):
    first, x = posterior(measured=1950.0), np.array([66.0])
    first(x)
    with monkeypatch.context() as patch:
        patch.setitem(OFFSET, "distance", 300.0)
        jax.grad(first)(x)
    assert_as_cobaya(posterior(measured=1950.0))


def test_a_value_needs_no_derivative(monkeypatch):
    monkeypatch.setattr(Distance, "log_likelihood", lambda self, theory, params: jnp.nextafter(theory["distance"], 0.0))
    built = posterior()
    assert built([66.0]) == pytest.approx(built.model.logpost([66.0]))


def test_the_posteriors_own_arrays_may_be_among_the_variables():
    built = posterior()
    gradient = eqx.filter_jit(eqx.filter_grad(lambda both: both[0](both[1])))((built, jnp.array([66.0])))[1]
    assert gradient[0] == pytest.approx(by_cobaya(built, 66.0)[1], rel=1e-5)


def test_batches_and_second_derivatives():
    built, points = posterior(), np.array([[66.0], [70.0]])
    values, gradients = jax.jit(jax.vmap(jax.value_and_grad(built)))(points)
    expected = np.array([by_cobaya(built, x) for (x,) in points])
    np.testing.assert_allclose(np.column_stack([values, gradients]), expected[:, :2], rtol=1e-5)
    assert jax.jit(jax.hessian(built))(points[0]).item() == pytest.approx(expected[0, 2], rel=1e-3)


def test_a_likelihood_without_a_reverse_mode_keeps_its_forward_mode():
    built = posterior(loops=True)
    assert jax.jit(jax.jacfwd(built))(jnp.array([66.0]))[0] == pytest.approx(by_cobaya(built, 66.0)[1], rel=1e-5)
