"""Linear growth and spherical collapse in HMcode's own background: matter, curvature and w0-wa dark energy.

Its fits are defined for that background, with no radiation and with neutrinos counted as matter.
"""

from functools import cache

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial import chebyshev

from solver.nonlinear.inputs import Cosmology
from solver.numerics.roots import find_root
from solver.numerics.splines import Spline

LN_A = np.linspace(np.log(1e-4), 0.0, 96)
ORDER = 32  # Chebyshev polynomials in ln a


class Growth(eqx.Module):
    """Functions of ln a. The growth factor g tends to a at early times."""

    ln_g: Spline
    accumulated: Spline  # G/a, with G the integral of g dln a
    ln_g_over_lcdm: Spline  # against flat LCDM with the same Omega_m

    def ln_a_at(self, ln_g: Array) -> Array:
        """The inverse of `ln_g`."""
        return find_root(lambda ln_a: self.ln_g(ln_a) - ln_g, jnp.maximum(ln_g - 2, LN_A[0] - 2), 0.05, steps=8)


def _background(ln_a: Array | np.ndarray, Omega_m: Array, Omega_k: Array, w0: Array, wa: Array) -> tuple[Array, Array]:
    """Omega_m(a) and dln H/dln a."""
    a = jnp.exp(ln_a)
    dark_energy = (1 - Omega_m - Omega_k) * jnp.exp(-3 * (w0 + wa) * ln_a - 3 * wa * (1 - a))
    total = Omega_m + Omega_k * a + dark_energy
    return Omega_m / total, -1.5 + (Omega_k * a - 3 * (w0 + wa * (1 - a)) * dark_energy) / (2 * total)


def _parameters(cosmology: Cosmology) -> Array:
    return jnp.array([cosmology.omega_m / cosmology.h**2, cosmology.Omega_k, cosmology.w0, cosmology.wa])


@cache
def _collocation() -> tuple[np.ndarray, ...]:
    """Nodes in ln a, and matrices from Chebyshev coefficients: to u, u', u'' there, and to u and G/a on `LN_A`."""
    half = -LN_A[0] / 2
    x = chebyshev.chebpts2(ORDER)
    derivatives = [chebyshev.chebval(x, chebyshev.chebder(np.eye(ORDER), m, 1 / half)).T for m in range(3)]
    on_grid = chebyshev.chebvander(LN_A / half + 1, ORDER - 1)
    # G/a = v obeys v' + v = u, and starts equal to u.
    value, slope = derivatives[:2]
    accumulate = np.linalg.solve(np.vstack([value[:1], (slope + value)[1:]]), value)
    return half * (x - 1), *derivatives, on_grid, on_grid @ accumulate


def solve_growth(cosmology: Cosmology) -> Growth:
    """Solve g'' + (2 + H'/H) g' = 3/2 Omega_m(a) g for u = g/a, where a prime is d/dln a."""
    ln_a, value, slope, curvature, on_grid, accumulated = _collocation()

    def coefficients(parameters: Array) -> Array:
        Omega_m, dlnH = _background(ln_a[:, None], *parameters)
        equations = curvature + (4 + dlnH) * slope + (3 + dlnH - 1.5 * Omega_m) * value
        index = -0.6 * (1 - Omega_m[0, 0])  # u = a^index while dark energy is a small, steady fraction
        start = jnp.exp(index * ln_a[0]) * jnp.array([1.0, index])
        system = jnp.concatenate([value[:1], slope[:1], equations[1:-1]])
        return jnp.linalg.solve(system, jnp.pad(start, (0, ORDER - 2)))

    own = _parameters(cosmology)
    both = jax.vmap(coefficients)(jnp.stack([own, jnp.array([own[0], 0.0, -1.0, 0.0])]))
    ln_u, ln_u_lcdm = jnp.log(both @ on_grid.T)
    return Growth(*(Spline(LN_A[0], 0.0, y) for y in (ln_u + LN_A, accumulated @ both[0], ln_u - ln_u_lcdm)))


def collapse(growth: Growth, cosmology: Cosmology, ln_a: Array) -> tuple[Array, Array]:
    """The linear threshold delta_c and the virial overdensity Delta_v: Mead et al. 2021, appendix A."""
    f_nu = cosmology.omega_nu / cosmology.omega_m
    log_Omega = jnp.log10(_background(ln_a, *_parameters(cosmology))[0])
    x, y = 1 - jnp.exp(growth.ln_g(ln_a) - ln_a), 1 - growth.accumulated(ln_a)

    def fit(p0: float, p1: float, p2: float, p3: float) -> Array:
        return p0 + p1 * x + p2 * x**2 + p3 * y

    delta_c = 1 + fit(-0.0069, -0.0208, 0.0312, 0.0021) * log_Omega + fit(0.0001, -0.0647, -0.0417, 0.0646)
    Delta_v = 1 + fit(-0.79, -10.17, 2.51, 6.51) * log_Omega + fit(-1.89, 0.38, 18.8, -15.87) * log_Omega**2
    return 0.15 * (12 * np.pi) ** (2 / 3) * (1 - 0.041 * f_nu) * delta_c, 18 * np.pi**2 * (1 + 0.763 * f_nu) * Delta_v
