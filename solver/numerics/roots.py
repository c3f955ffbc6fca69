"""Roots of scalar equations, differentiated through the equation rather than the iteration."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

TINY_STEP = 1e-9  # of the first bracket


def find_root(f: Callable[[Array], Array], low: ArrayLike, high: ArrayLike, steps: int = 12) -> Array:
    """The x in [low, high] with f(x) = 0, for an increasing f that acts on each element alone.

    Newton steps fall back to bisection when they leave the bracket. With no root inside, the result
    lies near one end: the caller checks the residual.
    """

    def with_slope(x: Array) -> tuple[Array, Array]:
        return lax.stop_gradient(jax.jvp(f, (x,), (jnp.ones_like(x),)))

    def step(_: int, state: tuple[Array, ...]) -> tuple[Array, ...]:
        x, low, high, _slope = state
        value, slope = with_slope(x)
        low, high = jnp.where(value < 0, x, low), jnp.where(value < 0, high, x)
        newton = x - value / slope
        # At the root, round-off sets the sign of `value`, and XLA may compute it twice with different signs.
        # So a tiny step is taken even if it leaves the bracket: bisection would throw the root away.
        usable = ((newton >= low) & (newton <= high)) | (abs(newton - x) < TINY_STEP * (ends[1] - ends[0]))
        return jnp.where(usable, newton, (low + high) / 2), low, high, slope

    ends = lax.stop_gradient(jnp.broadcast_arrays(jnp.asarray(low, float), jnp.asarray(high, float)))
    x, _, _, slope = lax.stop_gradient(lax.fori_loop(0, steps, step, ((ends[0] + ends[1]) / 2, *ends, ends[0])))
    # A last Newton step of zero length carries the derivative -(df/dp)/(df/dx).
    residual = f(x)
    return x - (residual - lax.stop_gradient(residual)) / slope
