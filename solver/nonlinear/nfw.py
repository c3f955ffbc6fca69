"""The Fourier transform of an NFW halo cut off at its virial radius."""

from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import exp1

from solver.numerics.splines import Spline

LN_X = np.linspace(-12.0, 12.0, 241)


@cache
def _auxiliary() -> tuple[Spline, Spline]:
    """The auxiliary functions f(x) and g(x) of Si and Ci, against ln x."""
    x = np.exp(LN_X)
    g_minus_if = np.exp(1j * x) * exp1(1j * x)
    f, g = -g_minus_if.imag, g_minus_if.real
    with jax.ensure_compile_time_eval():
        return Spline(LN_X[0], LN_X[-1], f), Spline(LN_X[0], LN_X[-1], g)


def window(ln_k_rv: Array, c: Array, resolved: float) -> Array:
    """The transform, 1 at k = 0, at ln(k r_v) for concentration c.

    The edge of the halo adds a ripple in k r_v that cancels in an integral over mass. It is damped beyond the phase
    `resolved`, where the nodes of that integral would alias it.
    """
    f, g = _auxiliary()
    ln_outer_over_inner = jnp.log1p(c)
    ln_inner = jnp.clip(ln_k_rv - jnp.log(c), LN_X[0], LN_X[-1] - ln_outer_over_inner)  # ln(k r_s)
    ln_outer = ln_inner + ln_outer_over_inner
    inner = jnp.exp(ln_inner)
    phase = jnp.minimum(c * inner, 3 * resolved)
    edge = (f(ln_outer) - 1 / (inner * (1 + c))) * jnp.sin(phase) - g(ln_outer) * jnp.cos(phase)
    return (g(ln_inner) + edge * jnp.exp(-((phase / resolved) ** 6))) / (ln_outer_over_inner - c / (1 + c))
