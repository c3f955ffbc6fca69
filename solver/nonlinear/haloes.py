"""The haloes at one redshift, as the nodes of an integral over mass, and the one-halo term."""

from types import ModuleType
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from jaxtyping import Float

from solver.errors import Status, require
from solver.nonlinear import nfw
from solver.nonlinear.growth import Growth
from solver.nonlinear.inputs import K_RANGE
from solver.nonlinear.smooth import invert, smooth_max, smooth_step
from solver.nonlinear.variance import TINY, dimensionless, ln_radii
from solver.numerics.barrier import apart
from solver.numerics.splines import Spline
from solver.precision.halo_model import HaloModelPrecision

LN_CORE = np.log(0.01) / 3  # a halo forms when 1% of its mass collapses: this is that part's share of the radius
ST_A, ST_P, ST_Q = 0.21616, 0.3, 0.707  # Sheth & Tormen 1999


class Haloes(eqx.Module):
    """The masses of the integral, and what else follows from the variance."""

    ln_r: Float[Array, " mass"]  # ln of the Lagrangian radius in Mpc
    ln_nu: Float[Array, " mass"]  # nu = delta_c/sigma
    weight: Float[Array, " mass"]  # M/rho F(nu) dnu, in Mpc^3
    expansion: Float[Array, " mass"]  # (1 + z_f)/(1 + z), since the halo formed
    Delta_v: Array
    n_eff: Array  # the slope of the linear spectrum at the scale that is collapsing
    residual: Array  # the largest of the roots'
    heaviest: Array  # ln_r of the end of the integral
    precision: HaloModelPrecision = eqx.field(static=True)

    def window(self, c: Float[Array, " mass"], eta: ArrayLike = 0.0) -> Float[Array, "node mass"]:
        """NFW windows of concentration c, bloated as W(nu^eta k): Mead et al. 2021, (19)."""
        ln_r_virial = self.ln_r - jnp.log(self.Delta_v) / 3
        ln_k = np.log(self.precision.one_halo_centre) + self.precision.one_halo_width * np.sinh(_nodes(self.precision))
        return nfw.window(ln_k[:, None] + ln_r_virial + eta * self.ln_nu, c, self.precision)

    def one_halo(self, window: Float[Array, "node mass"], k: Float[Array, " k"]) -> Float[Array, " k"]:
        """Delta^2 of the one-halo term, undamped. The floor keeps derivatives finite when there are no haloes."""
        first, last = _nodes(self.precision)[[0, -1]]
        ln_power = Spline(first, last, jnp.log(jnp.maximum(window**2 @ self.weight, TINY)), 5)
        position = jnp.maximum(_position(jnp.log(k), self.precision, jnp), first)
        return dimensionless(jnp.exp(ln_power(position)), k)

    def status(self) -> Status:
        """The checks, for haloes that may have an axis of redshifts."""
        largest = self.precision.largest_radius
        return (
            require(
                self.Delta_v > 1,
                "HMcode's fit for the virial overdensity fails in this background: it gives {:.3g}",
                self.Delta_v.min(),
            )
            & require(self.heaviest < np.log(largest), f"HMcode needs matter to be linear on scales of {largest:g} Mpc")
            & require(
                self.residual < self.precision.root_residual,
                "HMcode finds no collapsing scale or no time of formation: a residual of {:.2g} is left",
                self.residual.max(),
            )
        )


def _position(ln_k: ArrayLike, precision: HaloModelPrecision, xp: ModuleType) -> Any:
    """The coordinate in which the wavenumbers of the one-halo term are even. They thin out towards both ends."""
    return xp.arcsinh((ln_k - np.log(precision.one_halo_centre)) / precision.one_halo_width)


def _nodes(precision: HaloModelPrecision) -> Float[np.ndarray, " node"]:
    """Their positions."""
    first, last = _position(np.log([precision.pointlike_k, K_RANGE[1]]), precision, np)
    return np.linspace(first, last, precision.one_halo_nodes)


def populate(ln_variance: Spline, delta_c: Array, Delta_v: Array, growth: Growth, ln_a: Array) -> Haloes:
    """The haloes at `ln_a`, given ln sigma^2 against ln R.

    The integral is a trapezoid rule in ln R. The concentration has a kink at the mass that is forming now, so the nodes
    move with that mass. They enter and leave at the ends with no weight, which keeps the integral smooth.
    """
    precision = growth.precision
    radii = ln_radii(precision)

    def ln_nu2(ln_r: ArrayLike) -> Array:
        return 2 * jnp.log(delta_c) - ln_variance(ln_r)

    # The collapsing scale has nu = 1. Until there is one, a scale near the smallest stands in for it.
    ln_nu2_least = ln_nu2(radii[0]) + precision.collapse_margin
    ln_nu2_collapsing = smooth_max(0.0, ln_nu2_least, precision.collapse_corner)
    ln_r_collapsing, collapsing_residual = invert(ln_nu2, ln_nu2_collapsing, radii, precision.root_steps)
    kink = ln_r_collapsing - LN_CORE

    def rarity(ln_r: Array) -> Array:
        """Positive once the integrand, R^3 exp(-q nu^2/2), has fallen far below its value at the kink."""
        allowed = precision.heavy_depth + 3 * jnp.maximum(ln_r - kink, 0)
        return ln_nu2(ln_r) - jnp.log(jnp.exp(ln_nu2(kink)) + 2 * allowed / ST_Q)

    heaviest, heaviest_residual = invert(rarity, 0.0, radii, precision.root_steps)

    step = precision.mass_step
    size = round(precision.mass_span / step)
    index = jnp.floor((heaviest - kink) / step) - np.arange(size)
    ln_r = kink + step * index
    from_top = (heaviest - ln_r) / step
    taper = smooth_step(from_top) * smooth_step(size - from_top) * smooth_step(ln_r - radii[0])
    ln_r = apart(jnp.maximum(ln_r, radii[0]))

    ln_nu = ln_nu2(ln_r) / 2
    dnu = -jnp.exp(ln_nu) * ln_variance(ln_r, 1) / 2 * step
    volume = 4 * np.pi / 3 * jnp.exp(3 * ln_r)

    # Bullock et al. 2001: a halo formed when its core reached delta_c. The heavy ones are forming now.
    # The shift of the core at the kink supplies the term step^2/12 of the Euler-Maclaurin formula.
    ln_r_core = jnp.maximum(ln_r + LN_CORE - jnp.where(index == 0, step / 12, 0.0), radii[0])
    ln_g_formed = growth.ln_g(ln_a) + jnp.minimum(ln_nu2(ln_r_core), 0) / 2
    ln_a_formed, formed_residual = growth.ln_a_at(ln_g_formed)
    return Haloes(
        ln_r=ln_r,
        ln_nu=ln_nu,
        weight=taper * volume * _sheth_tormen(ln_nu) * dnu,
        expansion=jnp.exp(ln_a - ln_a_formed),
        Delta_v=Delta_v,
        n_eff=-3 - ln_variance(ln_r_collapsing, 1),
        residual=jnp.stack([collapsing_residual, heaviest_residual, formed_residual]).max(),
        heaviest=heaviest,
        precision=precision,
    )


def _sheth_tormen(ln_nu: Array) -> Array:
    """F(nu), the fraction of mass per unit nu."""
    ln_q_nu2 = np.log(ST_Q) + 2 * ln_nu
    return ST_A * (1 + jnp.exp(-ST_P * ln_q_nu2)) * jnp.exp(-jnp.exp(ln_q_nu2) / 2)
