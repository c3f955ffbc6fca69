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


def _inverse(matrix: Array) -> Array:
    """The inverses [node, 3, 3] of matrices [3, 3, node], by cofactors."""
    tiled = jnp.tile(matrix, (2, 2, 1))
    cofactors = tiled[1:4, 1:4] * tiled[2:5, 2:5] - tiled[1:4, 2:5] * tiled[2:5, 1:4]
    return (cofactors / sum(matrix[0] * cofactors[0])).T


def _cancel(plasma: Plasma, step: Array, unknowns: Array, residual: Array) -> Array:
    """The change of the unknowns that cancels `residual` to first order."""
    slope = plasma.state_slope(unknowns)
    # Nodes do not mix in the rates, so one shift of all of them gives the Jacobian [rate, unknown] at each.
    jacobian = jax.jacfwd(lambda shift: plasma.rates(unknowns + shift[:, None]))(jnp.zeros(3)).swapaxes(1, 2)
    inverse = _inverse(BDF[0] * np.eye(3)[:, :, None] - step * jacobian / slope)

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
