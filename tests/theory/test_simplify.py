"""A simplified function is the same function, with fewer operations."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from abcmb_cobaya.compiling.simplify import simplified, with_exact_zeros
from solver.numerics.barrier import apart
from solver.numerics.roots import find_root

UNARY = [jnp.sin, jnp.negative, jnp.abs, apart, jax.lax.stop_gradient, jnp.sum, jnp.ravel, jax.nn.softplus]
UNARY += [
    lambda a: jnp.exp(jnp.tanh(a)),
    lambda a: jnp.log(2 + jnp.cos(a)),
    lambda a: a.astype(np.float32).astype(float),
]
BINARY = [jnp.add, jnp.subtract, jnp.multiply, lambda a, b: a / (1 + b**2), lambda a, b: jnp.where(a > 0.25, a, b)]


def random_function(seed):
    """Sixty operations on earlier results, rich in repeats, zeros and ones."""

    def function(x):
        rng = np.random.default_rng(seed)
        known = [x, x[0], *map(jnp.asarray, (0.0, 1.0, -0.5, np.zeros(3), np.arange(3.0))), jnp.zeros(3), jnp.ones(3)]
        for _ in range(60):
            a, b = (known[i] for i in rng.integers(len(known), size=2) // rng.integers(1, 4))
            known.append(rng.choice(UNARY)(a) if rng.random() < 0.4 else rng.choice(BINARY)(a, b))
        return known

    return function


def count(function, name):
    return sum(
        one.primitive.name == name for one in jax.make_jaxpr(lambda x: simplified(lambda: function(x)))(1.0).eqns
    )


@pytest.mark.parametrize("seed", range(8))
def test_values_and_derivatives_stay_as_they_are(seed):
    function, x = random_function(seed), np.array([0.3, -1.2, 2.0])

    def measured(f):
        return jax.jit(lambda x: (f(x), jax.grad(lambda x: sum(map(jnp.sum, f(x))))(x)))(x)

    expected, found = (
        jax.tree.leaves(measured(f)) for f in (function, lambda x: simplified(lambda: with_exact_zeros(function)(x)))
    )
    for one, other in zip(expected, found, strict=True):
        np.testing.assert_allclose(other, one, rtol=1e-6, atol=1e-12, strict=True)


def test_repeats_products_with_zero_and_unused_results_go():
    assert count(lambda x: jnp.sin(x) * jnp.sin(x), "sin") == 1
    assert count(lambda x: jnp.sin(x) + jnp.sin(2 * x), "sin") == 2
    assert count(with_exact_zeros(lambda x: x + jnp.log(jnp.exp(0.0)) * jnp.sin(x)), "sin") == 0
    assert count(lambda x: (jnp.sin(x), x)[1], "sin") == 0


def test_elsewhere_zero_times_nan_still_rejects_a_point():
    assert np.isnan(jax.jit(lambda x: simplified(lambda: 0.0 * jnp.log(x)))(-1.0))


def test_loops_and_own_derivatives_keep_their_meaning():
    def roots(x):
        return find_root(lambda y: y**2 - x, 0.0, 9.0) + find_root(lambda y: y**3 - x, 0.0, 9.0, steps=20)

    curvature = jax.jit(jax.hessian(lambda x: simplified(lambda: roots(x))))(8.0)
    assert curvature == pytest.approx(-(8**-1.5) / 4 - 2 / 9 * 8 ** (-5 / 3))


def test_effects_are_neither_merged_nor_dropped():
    seen = []

    def twice(x):
        for _ in range(2):
            jax.debug.callback(seen.append, x)
        return x

    jax.block_until_ready(jax.jit(lambda x: simplified(lambda: twice(x)))(1.0))
    jax.effects_barrier()
    assert seen == [1.0, 1.0]
