"""Our own operations of JAX, against plain formulas under every transformation, and the compiler's settings."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.interpolate import BSpline

from solver.numerics import compiler, contraction
from solver.numerics.basis import evaluate
from solver.perturbations.threads import mode_groups

RNG = np.random.default_rng(0)


def by_scipy(coefficients, position, degree, derivative=0):
    return BSpline(np.arange(-degree, len(coefficients) + 1.0), coefficients, degree)(position, derivative)


@pytest.mark.parametrize(("degree", "curves", "points"), [(3, (), ()), (5, (), (4,)), (7, (2, 3), (2, 4))])
def test_splines_and_their_derivatives_are_scipys(degree, curves, points):
    c, x = RNG.normal(size=(12, *curves)), RNG.uniform(-0.5, 12.5 - degree, size=points)
    change, weights = RNG.normal(size=c.shape), RNG.normal(size=points + curves)

    def total(c, x):
        return (weights * evaluate(c, x, degree, 0)).sum()

    def expected(c, derivative):
        return (weights * by_scipy(c, x, degree, derivative)).reshape(*points, -1).sum(-1)

    np.testing.assert_allclose(evaluate(c, x, degree, 1), by_scipy(c, x, degree, 1), atol=1e-12)
    by_c, by_x = jax.jit(jax.grad(total, (0, 1)))(c, x)
    assert np.vdot(by_c, change) == pytest.approx(expected(change, 0).sum())
    np.testing.assert_allclose(by_x, expected(c, 1), atol=1e-12)
    second = jax.jit(lambda c, x: jax.jvp(jax.grad(total, 1), (c, x), (change, np.ones(points)))[1])(c, x)
    np.testing.assert_allclose(second, expected(change, 1) + expected(c, 2), atol=1e-11)


@pytest.mark.parametrize("outer", [(0, None), (None, 0), (0, 0)])
@pytest.mark.parametrize("inner", [(1, None), (None, 0), (1, 0)])
def test_splines_under_two_vmaps(outer, inner):
    def sizes(index):
        return [[size] * (axes[index] is not None) for size, axes in ((2, outer), (3, inner))]

    c = RNG.normal(size=(*sizes(0)[0], 9, *sizes(0)[1], 5))
    x = RNG.uniform(0, 6, size=(*sizes(1)[0], *sizes(1)[1], 4))

    def plain(c, x):
        distance = abs(x[:, None] + 1 - np.arange(9))
        return (jnp.maximum(2 - distance, 0) ** 3 - 4 * jnp.maximum(1 - distance, 0) ** 3) / 6 @ c

    def measure(one):
        many = jax.vmap(jax.vmap(one, inner), outer)
        return jax.jit(lambda c, x: (many(c, x), *jax.grad(lambda c, x: jnp.sin(many(c, x)).sum(), (0, 1))(c, x)))(c, x)

    for found, expected in zip(measure(partial(evaluate, degree=3, derivative=0)), measure(plain), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-12, strict=True)


@pytest.mark.parametrize("older", [False, True])
@pytest.mark.parametrize("count", [1, 3, 20])
def test_a_contraction_is_summed_in_double_precision(monkeypatch, older, count):
    monkeypatch.setattr(contraction, "has_older_generator", lambda: older)
    table, vectors = RNG.normal(size=(8, 5 + older, 16)).astype(np.float32), RNG.normal(size=(2, 8, count, 16))

    def measure(product):
        def total(table, vectors):
            return jnp.sin(product(table, vectors)).sum()

        def everything(table, vectors):
            slopes = jax.vmap(jax.grad(total, (0, 1)), (None, 0))(table, vectors)
            return product(table, vectors[0]), jax.vmap(product)(jnp.stack([table, -table]), vectors), *slopes

        return jax.jit(everything)(table, vectors)

    plain = measure(lambda table, vectors: jnp.einsum("urc,uvc->uvr", table.astype(float), vectors))
    for found, expected in zip(measure(contraction.contract), plain, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e3 * np.finfo(expected.dtype).eps, strict=True)


def test_under_shard_map_the_results_are_known_to_differ_between_devices():
    """Or JAX would add up their derivatives."""
    each = jax.sharding.PartitionSpec("device")

    def on_device(x):
        results = evaluate(np.ones(8), x, 3, 0), contraction.contract(np.ones((4, 1, 1), np.float32), x[:, None, None])
        assert all("device" in str(jax.typeof(result)) for result in results)
        return results

    mesh = jax.sharding.Mesh(np.array(jax.devices()[:1]), ["device"])
    spline, _ = jax.jit(jax.shard_map(on_device, mesh=mesh, in_specs=each, out_specs=each))(np.arange(4.0))
    np.testing.assert_allclose(spline, 1)


def test_a_program_has_our_settings_alone_and_still_nests(monkeypatch):
    monkeypatch.setenv("XLA_FLAGS", "")
    sine = compiler.program(jnp.sin)

    def at_set_up(x):
        with jax.core.eval_context():
            factor = float(sine(np.ones(())))
        return factor * x

    assert not compiler.is_tracing()
    for function in (sine, jax.jit(sine), jax.jit(lambda _: sine(np.ones(()))), jax.jit(at_set_up)):
        assert function(jnp.ones(())) == pytest.approx(np.sin(1))
    assert jax.grad(sine)(1.0) == pytest.approx(np.cos(1))

    monkeypatch.setattr(compiler, "open_settings", lambda *_: {"no_such_setting": 1})
    with pytest.raises(Exception, match="no_such_setting"):
        compiler.program(jnp.cos)(jnp.ones(()))


@pytest.mark.parametrize(
    ("threads", "modes", "count"), [(1, 144, 1), (2, 144, 2), (3, 150, 3), (64, 500, 4), (4, 40, 1)]
)
def test_each_mode_is_in_one_group(monkeypatch, threads, modes, count):
    monkeypatch.setattr("solver.perturbations.threads.thread_count", lambda: threads)
    groups = mode_groups(modes)
    assert len(groups) == count
    np.testing.assert_array_equal(np.concatenate([np.arange(modes)[group] for group in groups]), np.arange(modes))
