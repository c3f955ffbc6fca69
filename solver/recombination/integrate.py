"""Fifth-order backward differences (BDF5), solved by Newton's method on the whole history at once.

The rates are then evaluated as vectors, and the one loop over time is a small linear recurrence.
The same recurrence gives the derivatives of the converged history.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from solver.recombination.plasma import Plasma

BDF = np.array([137 / 60, -5, 5, -10 / 3, 5 / 4, -1 / 5])  # weights of a node and of the five before it
ORDER = len(BDF) - 1
IONIZED = np.array([[1.0], [0.0], [0.0]])  # the state before the first node
TOLERANCE = 1e-7  # on the last Newton step, which leaves an error of about its square
MAX_ITERATIONS = 40


def _residual(plasma: Plasma, step: Array, unknowns: Array) -> Array:
    change = jnp.pad(plasma.state(unknowns) - IONIZED, ((0, 0), (ORDER, 0)))
    difference = sum(weight * change[:, ORDER - lag : ORDER - lag + len(step)] for lag, weight in enumerate(BDF))
    return difference - step * plasma.rates(unknowns)


def _inverse(m: list[list[Array]]) -> Array:
    """The inverses [node, 3, 3] of the 3 x 3 matrices m[row][column][node], by cofactors."""
    cofactors = [
        [m[i - 2][j - 2] * m[i - 1][j - 1] - m[i - 2][j - 1] * m[i - 1][j - 2] for j in range(3)] for i in range(3)
    ]
    determinant = sum(m[0][j] * cofactors[0][j] for j in range(3))
    return (jnp.array(cofactors) / determinant).T


def _cancel(plasma: Plasma, step: Array, unknowns: Array, residual: Array) -> Array:
    """The change of the unknowns that cancels `residual` to first order."""
    slope = plasma.state_slope(unknowns)
    directions = np.broadcast_to(np.eye(3)[:, :, None], (3, *unknowns.shape))
    columns = jax.vmap(lambda direction: jax.jvp(plasma.rates, (unknowns,), (direction,))[1])(directions)
    matrix = BDF[0] * np.eye(3)[:, :, None] - step * columns.swapaxes(0, 1) / slope
    inverse = _inverse([list(row) for row in matrix])

    def advance(earlier: Array, node: tuple[Array, Array]) -> tuple[Array, Array]:
        inverse, residual = node
        change = -(inverse * (residual + (BDF[1:, None] * earlier).sum(0))).sum(1)
        return jnp.concatenate([change[None], earlier[:-1]]), change

    return lax.scan(advance, jnp.zeros((ORDER, 3)), (inverse, residual.T))[1].T / slope


@jax.custom_jvp
def integrate(plasma: Plasma, step: Array) -> tuple[Array, Array]:
    """The unknowns [3, node], and the size of the last Newton step. `step` is d ln a / d(node index)."""

    def unfinished(carry: tuple[Array, Array, Array]) -> Array:
        _, size, count = carry
        return (size > TOLERANCE) & (count < MAX_ITERATIONS)

    def improve(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        unknowns, _, count = carry
        change = _cancel(plasma, step, unknowns, _residual(plasma, step, unknowns))
        # The unknowns are logarithms: a linear step d in a fraction is a step ln(1 + d) in them.
        return unknowns + jnp.sign(change) * jnp.log1p(jnp.abs(change)), jnp.abs(change).max(), count + 1

    unknowns, size, _ = lax.while_loop(unfinished, improve, (plasma.guess(step), jnp.array(np.inf), jnp.array(0)))
    return unknowns, size


@integrate.defjvp
def _implicit_derivative(primals: tuple, tangents: tuple) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    unknowns, size = integrate(*primals)
    _, residual = jax.jvp(lambda plasma, step: _residual(plasma, step, unknowns), primals, tangents)
    return (unknowns, size), (_cancel(primals[0], primals[1], unknowns, residual), jnp.zeros_like(size))
