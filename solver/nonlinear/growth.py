"""Linear growth and spherical collapse in HMcode's own background: matter, curvature and w0-wa dark energy.

Its fits are defined for that background, with no radiation and with neutrinos counted as matter.
"""

from functools import cache
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import solve_triangular
from jax.typing import ArrayLike
from jaxtyping import Float
from numpy.polynomial import chebyshev

from solver.nonlinear.inputs import Cosmology
from solver.nonlinear.smooth import invert
from solver.numerics.splines import Spline
from solver.precision.halo_model import HaloModelPrecision

LN_A_DOLAG = -np.log1p(10.0)  # z = 10 stands for infinity in the correction of Dolag et al. 2004


class W0WaBackground(NamedTuple):
    """The background, by its parameters today. Dark energy makes up the rest of the critical density."""

    Omega_m: Array
    Omega_k: Array | float = 0.0
    w0: Array | float = -1.0
    wa: Array | float = 0.0

    @classmethod
    def of(cls, cosmology: Cosmology) -> "W0WaBackground":
        return cls(cosmology.Omega_m, cosmology.Omega_k, cosmology.w0, cosmology.wa)

    def dark_energy_dilution(self, ln_a: ArrayLike) -> Array:
        """a^3 times the density of dark energy, over its value today."""
        return jnp.exp(-3 * (self.w0 + self.wa) * ln_a - 3 * self.wa * (1 - jnp.exp(ln_a)))

    def a3_H2(self, ln_a: ArrayLike) -> Array:
        """a^3 H^2/H0^2."""
        Omega_de = 1 - self.Omega_m - self.Omega_k
        return self.Omega_m + self.Omega_k * jnp.exp(ln_a) + Omega_de * self.dark_energy_dilution(ln_a)

    def Omega_m_at(self, ln_a: ArrayLike) -> Array:
        return self.Omega_m / self.a3_H2(ln_a)

    def Omega_de_at(self, ln_a: ArrayLike) -> Array:
        return (1 - self.Omega_m - self.Omega_k) * self.dark_energy_dilution(ln_a) / self.a3_H2(ln_a)

    def dlnH_dlna(self, ln_a: ArrayLike) -> Array:
        a = jnp.exp(ln_a)
        w = self.w0 + self.wa * (1 - a)
        return -1.5 * (1 + w * self.Omega_de_at(ln_a)) + 0.5 * self.Omega_k * a / self.a3_H2(ln_a)


class Growth(eqx.Module):
    """Functions of ln a. The growth factor g tends to a at early times."""

    ln_g: Spline
    accumulated: Spline  # G/a, with G the integral of g dln a
    ln_g_over_lcdm: Spline  # against flat LCDM with the same Omega_m, and 0 today
    precision: HaloModelPrecision = eqx.field(static=True)

    def ln_a_at(self, ln_g: Array) -> tuple[Array, Array]:
        """The inverse of `ln_g`, and its largest residual."""
        return invert(self.ln_g, ln_g, _collocation(self.precision).grid, self.precision.root_steps)


class _Collocation(NamedTuple):
    """Matrices that act on the Chebyshev coefficients of a function u(ln a)."""

    nodes: Float[np.ndarray, " node"]  # in ln a
    value: Float[np.ndarray, "node order"]
    slope: Float[np.ndarray, "node order"]
    curvature: Float[np.ndarray, "node order"]
    grid: Float[np.ndarray, " grid"]  # even in ln a
    on_grid: Float[np.ndarray, "grid order"]
    accumulated: Float[np.ndarray, "grid order"]  # (1/a) times the integral of a u dln a
    from_today: Float[np.ndarray, "grid node"]  # the integral of u dln a, from its values at the nodes


@cache
def _collocation(precision: HaloModelPrecision) -> _Collocation:
    order = precision.growth_polynomials
    grid = np.linspace(np.log(precision.first_scale_factor), 0.0, precision.growth_nodes)
    half = -grid[0] / 2
    x = chebyshev.chebpts2(order)
    value, slope, curvature = (chebyshev.chebval(x, chebyshev.chebder(np.eye(order), m, 1 / half)).T for m in range(3))
    on_grid = chebyshev.chebvander(grid / half + 1, order - 1)
    # The accumulated v obeys v' + v = u, and starts equal to u.
    accumulated = on_grid @ np.linalg.solve(np.vstack([value[:1], (slope + value)[1:]]), value)
    from_today = chebyshev.chebval(grid / half + 1, chebyshev.chebint(np.linalg.inv(value), lbnd=1, scl=half)).T
    return _Collocation(half * (x - 1), value, slope, curvature, grid, on_grid, accumulated, from_today)


def solve_growth(background: W0WaBackground, precision: HaloModelPrecision) -> Growth:
    """Solve g'' + (2 + H'/H) g' = 3/2 Omega_m(a) g for u = g/a, where a prime is d/dln a."""
    u = _collocation(precision)
    Omega_m = background.Omega_m_at(u.nodes[:, None])
    dlnH = background.dlnH_dlna(u.nodes[:, None])
    equations = u.curvature + (4 + dlnH) * u.slope + (3 + dlnH - 1.5 * Omega_m) * u.value
    index = -0.6 * (1 - Omega_m[0, 0])  # u = a^index while dark energy is a small, steady fraction
    start = jnp.exp(index * u.nodes[0]) * jnp.array([1.0, index])
    system = jnp.concatenate([u.value[:1], u.slope[:1], equations[1:-1]])
    Q, R = jnp.linalg.qr(system)  # LU's pivots would take a loop over the points of a batch
    coefficients = solve_triangular(R, start @ Q[:2])

    ln_g = jnp.log(u.on_grid @ coefficients) + u.grid
    over_lcdm = ln_g - ln_g[-1] - _ln_g_by_index(W0WaBackground(background.Omega_m), precision)
    return Growth(
        ln_g=Spline(u.grid[0], 0.0, ln_g),
        accumulated=Spline(u.grid[0], 0.0, u.accumulated @ coefficients),
        ln_g_over_lcdm=Spline(u.grid[0], 0.0, over_lcdm),
        precision=precision,
    )


def _ln_g_by_index(background: W0WaBackground, precision: HaloModelPrecision) -> Float[Array, " grid"]:
    """ln g, 0 today, from dln g/dln a = Omega_m^gamma (Linder 2005). HMcode takes its LCDM from this."""
    u = _collocation(precision)
    gamma = 0.55 + jnp.where(background.w0 < -1, 0.02, 0.05) * (1 + background.w0)
    return u.from_today @ background.Omega_m_at(u.nodes) ** gamma


def ln_dolag_by_index(cosmology: Cosmology, precision: HaloModelPrecision) -> Array:
    """CLASS's ln(g/g_LCDM) at z = 10: both from the growth index, and with the same curvature."""
    own = _ln_g_by_index(W0WaBackground.of(cosmology), precision)
    lcdm = _ln_g_by_index(W0WaBackground(cosmology.Omega_m, cosmology.Omega_k), precision)
    return Spline(_collocation(precision).grid[0], 0.0, own - lcdm)(LN_A_DOLAG)


def neutrino_growth_deficit(f_nu: Array) -> Array:
    """p_cb, for growth as g^(1 - p_cb) where neutrinos do not cluster: Eisenstein & Hu 1999, (11)."""
    return (5 - jnp.sqrt(1 + 24 * (1 - f_nu))) / 4


def collapse(growth: Growth, cosmology: Cosmology, ln_a: Array) -> tuple[Array, Array]:
    """The linear threshold delta_c and the virial overdensity Delta_v: Mead et al. 2021, appendix A."""
    log_Omega = jnp.log10(W0WaBackground.of(cosmology).Omega_m_at(ln_a))
    x = jnp.exp(growth.ln_g(ln_a) - ln_a)
    y = growth.accumulated(ln_a)

    def f(p0: float, p1: float, p2: float, p3: float) -> Array:
        return p0 + p1 * (1 - x) + p2 * (1 - x) ** 2 + p3 * (1 - y)

    delta_c = 1 + f(-0.0069, -0.0208, 0.0312, 0.0021) * log_Omega + f(0.0001, -0.0647, -0.0417, 0.0646)
    delta_c *= 0.15 * (12 * np.pi) ** (2 / 3) * (1 - 0.041 * cosmology.f_nu)
    Delta_v = 1 + f(-0.79, -10.17, 2.51, 6.51) * log_Omega + f(-1.89, 0.38, 18.8, -15.87) * log_Omega**2
    Delta_v *= 18 * np.pi**2 * (1 + 0.763 * cosmology.f_nu)
    return delta_c, Delta_v
