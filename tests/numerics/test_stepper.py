"""Both back ends of the stepper, against dense linear algebra and SciPy."""

import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from solver.perturbations import esdirk
from solver.perturbations.resolution import DAMPING
from solver.perturbations.stage import Matrices, Stage
from solver.perturbations.stepper import Stepper
from solver.perturbations.structure import TRIAL_K, Structure
from solver.perturbations.wide import WideStepper

U = np.array([0.3, 1.0, 2.0])


def random_system(seed, size=24, core=8):
    """A sparse core with a constraint and an entry that is no power of k, and ladders that hang from it."""
    rng = np.random.default_rng(seed)
    pattern = np.eye(size, dtype=bool)
    pattern[:core, :core] |= rng.random((core, core)) < 0.3
    for i in range(core, size):
        parent = i - 1 if i > core and rng.random() < 0.8 else rng.integers(core)
        pattern[i, parent], pattern[parent, i] = True, rng.random() < 0.9
    constant, linear = (pattern * rng.normal(0, 0.1, pattern.shape) * (rng.random(pattern.shape) < 0.7) for _ in "ab")
    constant[0, 0] = -1

    def matrix(k):
        return constant + linear * k + np.outer(np.eye(size)[1], np.eye(size)[2]) * np.tanh(k) / 5

    structure = Structure(np.array([[matrix(k) for k in TRIAL_K]]), np.arange(size) > 0)
    terms = structure.terms
    values = np.where(terms.power == 0, constant[terms.row, terms.column], linear[terms.row, terms.column])
    dense = np.array([matrix(u) for u in U])
    return structure, Matrices(values * terms.present, dense[:, *structure.tabulated.T].T), dense


@pytest.mark.parametrize("seed", range(3))
def test_a_stage_matches_a_dense_solve(seed):
    structure, A, dense = random_system(seed)
    assert sum(len(tail) - 1 for tail in structure.tails) > 10
    stage, x = Stage(structure, structure.monomials(U)), np.random.default_rng(seed).normal(size=(24, len(U)))
    for transposed, equation in ((False, "mij,jm->im"), (True, "mji,jm->im")):
        solution = jax.jit(stage.solve, static_argnums=4)(A, x, stage.room(x), 2, transposed).stages[2]
        np.testing.assert_allclose(np.einsum(equation, np.diag(structure.evolves) - dense, solution), x, atol=1e-12)


def test_the_back_ends_agree_and_so_do_their_derivatives():
    structure, A, _ = random_system(4)
    rng = np.random.default_rng(0)
    in_time, start = rng.uniform(0.5, 1, (11, esdirk.STAGES)), rng.normal(size=(24, len(U)))
    point = (Matrices(*(np.multiply.outer(in_time, part) for part in A)), start)

    def measured(kind):
        stepper = kind(structure, U, np.array([1, 5, 20]))
        gradient = jax.grad(lambda point: jnp.sin(stepper(*point)).sum())(point)
        return (
            jax.jvp(stepper, point, point),
            gradient[0].terms * structure.terms.present,
            gradient[0].tables,
            gradient[1],
        )

    serial, wide = (jax.tree.leaves(jax.jit(lambda kind=kind: measured(kind))()) for kind in (Stepper, WideStepper))
    for one, other in zip(serial, wide, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-10 * abs(one).max())


@pytest.mark.parametrize("modes", [3, 75])  # the second takes three blocks, of which two overlap
def test_tangents_in_one_batch_match_those_one_at_a_time(modes, monkeypatch):
    monkeypatch.setattr("solver.perturbations.stepper.CACHED_NUMBERS", 1000)
    structure, A, _ = random_system(5)
    rng, u = np.random.default_rng(1), np.linspace(0.3, 2, modes)
    A = Matrices(A.terms, np.tanh(u)[None] / 5)
    point = (
        Matrices(*(np.multiply.outer(rng.uniform(0.5, 1, (7, esdirk.STAGES)), x) for x in A)),
        rng.normal(size=(24, modes)),
    )
    changes = jax.tree.map(lambda x: x * rng.normal(size=(3, *x.shape)), point)
    stepper = Stepper(structure, u, np.array([1, 5, 20]))

    def measured(each):
        def total(changes):
            tangents = each(lambda change: jax.jvp(stepper, point, change)[1], changes)
            return jnp.sin(tangents).sum(), tangents

        return jax.tree.leaves(jax.jit(jax.grad(total, has_aux=True))(changes))

    for one, other in zip(measured(jax.lax.map), measured(lambda f, x: jax.vmap(f)(x)), strict=True):
        np.testing.assert_allclose(one, other, atol=1e-10 * abs(one).max())


@pytest.mark.parametrize("directions", [1, 3])
def test_no_row_operation_copies_all_stages(directions):
    """XLA does so if it merges two updates, and a step is then thirty times as slow."""
    structure, A, _ = random_system(5)
    u = np.geomspace(1, 2, 16)
    stepper = Stepper(structure, u, np.array([1, 5, 20]))
    matrices = Matrices(A.terms, np.ones((len(A.tables), len(u))))
    point = Matrices(*(np.broadcast_to(x, (7, esdirk.STAGES, *x.shape)) for x in matrices)), np.ones((24, len(u)))

    def derivatives(point, changes):
        tangents = jax.vmap(lambda change: jax.jvp(stepper, point, change)[1])(changes)
        return tangents, jax.grad(lambda point: jnp.sin(stepper(*point)).sum())(point), stepper(*point)

    changes = jax.tree.map(lambda x: np.stack([x] * directions), point)
    loops, _, _ = jax.jit(derivatives).lower(point, changes).compile().as_text().partition("\nENTRY ")
    all_rows = rf"= f64\[{24 * esdirk.STAGES},[\d,]+\]\S* "
    assert re.search(all_rows + r"fusion\(", loops) and not re.search(all_rows + r"copy\(", loops)


def test_structure_finds_the_powers_of_k():
    k, zero = TRIAL_K, 0 * TRIAL_K
    samples = np.array([[zero - 1, k**2, zero], [k - 1e-9 / k, zero, np.tanh(k)], [zero, 1 / k, zero]])
    structure = Structure(samples.transpose(2, 0, 1)[None], np.ones(3, bool))
    found = {(row, column, power) for row, column, power, _, present in zip(*structure.terms, strict=True) if present}
    assert found == {(0, 0, 0), (0, 1, 2), (1, 0, 1), (1, 0, -1), (2, 1, -1)}
    assert structure.tabulated.tolist() == [[1, 2]]


def test_the_tableau_meets_its_conditions():
    A, c = np.vstack([np.zeros(esdirk.STAGES + 1), esdirk.TABLEAU]), np.append(0, esdirk.TIMES)
    b = A[-1]
    np.testing.assert_allclose(A @ c, c**2 / 2, atol=1e-14)
    found = [b.sum(), b @ c**2, b @ c**3, b @ A @ c**2, b @ A @ A @ A @ c]
    np.testing.assert_allclose(found, [1, 1 / 3, 1 / 4, 1 / 12, 1 / 120], atol=1e-14)
    assert c.min() == 0 and c.max() == 1

    def growth(z):
        return abs(np.linalg.solve(np.eye(len(c)) - z * A, np.ones(len(c)))[-1])

    assert max(growth(1j * y) for y in np.geomspace(0.1, 1e4, 200)) < 1 and growth(-1e8) < 1e-6
    assert 1 - growth(0.2j) == pytest.approx(DAMPING * 0.2**6, rel=0.02)


def test_the_stepper_has_order_four_or_more_and_second_derivatives():
    """y'' = -u^2 t y, which starts with no slope, as the stepper assumes."""
    u, one = np.array([1.0, 2.0]), np.ones_like(TRIAL_K)
    structure = Structure(np.array([[0 * one, one], [TRIAL_K**2, 0 * one]]).transpose(2, 0, 1)[None], np.ones(2, bool))
    stepper = Stepper(structure, u, np.array([0]))

    def end(strength, steps):
        t = (np.arange(steps)[:, None, None] + esdirk.TIMES[:, None]) * 2 / steps
        terms = structure.terms.present * jnp.where(structure.terms.row == 0, 1, -strength * t)
        matrices = Matrices(terms * esdirk.GAMMA * 2 / steps, jnp.zeros((steps, esdirk.STAGES, 0, 2)))
        return stepper(matrices, jnp.array([[1.0, 1], [0, 0]]))[-1, 0, 1]

    exact = solve_ivp(lambda t, y: [y[1], -4 * t * y[0]], (0, 2), [1, 0], rtol=1e-12, atol=1e-12).y[0, -1]
    assert abs(end(1.0, 20) - exact) > 16 * abs(end(1.0, 40) - exact) > 0
    slope = jax.jit(jax.grad(lambda strength: end(strength, 20)))
    assert slope(1.0) == pytest.approx(float(end(1.0001, 20) - end(0.9999, 20)) / 2e-4, rel=1e-6)
    assert jax.jacfwd(slope)(1.0) == pytest.approx(float(slope(1.0001) - slope(0.9999)) / 2e-4, rel=1e-6)
