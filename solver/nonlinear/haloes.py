"""The haloes at one redshift, as the nodes of an integral over mass."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver.nonlinear.growth import Growth
from solver.nonlinear.variance import LN_R, ln_radius, smooth_min
from solver.numerics.splines import Spline

NODES = 16  # on each side of the mass that is forming now
LN_CORE = np.log(0.01) / 3  # a halo forms when 1% of its mass collapses: this is that part's share of the radius
DEPTH = 6.0  # e-folds in radius below the mass that is forming now
NU2_TAIL = 45.0  # nu^2 at which the mass function has died away
Z_DOLAG = 10.0


class Haloes(eqx.Module):
    """Arrays over [mass], and the slope of the linear spectrum at the scale that is collapsing."""

    ln_r: Array  # ln of the Lagrangian radius in Mpc
    ln_nu: Array  # ln(delta_c/sigma)
    weight: Array  # M/rho F(nu) dnu, in Mpc^3
    age: Array  # the concentration over its least value B
    n_eff: Array


def populate(variance: Spline, delta_c: Array, growth: Growth, ln_a: Array, accuracy: float) -> Haloes:
    """The haloes at `ln_a`, given ln sigma^2 of cold matter against ln R.

    The concentration has a kink at the mass that is forming now. A Gauss rule on each side of it converges fast,
    and keeps the integral smooth as the kink moves.
    """
    threshold = 2 * jnp.log(delta_c)
    largest, at_lightest = variance(np.array([LN_R[0], LN_R[0] - LN_CORE]))
    collapsing = smooth_min(threshold, largest, 0.03)  # until some scale collapses, the smallest stands in for it
    rare = -jnp.logaddexp(np.log(NU2_TAIL) - threshold, -at_lightest)
    ln_r_collapsing, top = ln_radius(variance, jnp.stack([collapsing, rare]))
    kink = ln_r_collapsing - LN_CORE
    bottom = jnp.logaddexp(kink - DEPTH, LN_R[0] - LN_CORE + np.log1p(-np.exp(-DEPTH)))

    x, w = np.polynomial.legendre.leggauss(max(4, round(NODES * accuracy)))
    u, du = (x + 1) / 2, w / 2
    light = kink - (kink - bottom) * u * (1 + u) / 2  # denser near the kink, where most of the power is
    ln_r = jnp.concatenate([light, kink + (top - kink) * u])
    dln_r = jnp.concatenate([(kink - bottom) * du * (0.5 + u), (top - kink) * du])

    ln_nu = (threshold - variance(ln_r)) / 2
    dnu = -jnp.exp(ln_nu) * variance(ln_r, 1) / 2 * dln_r
    weight = 4 * np.pi / 3 * jnp.exp(3 * ln_r) * _sheth_tormen(ln_nu) * dnu

    # Bullock et al. 2001: c grows as a since formation. Dolag et al. 2004: dark energy shifts it by a ratio of growths.
    ln_g_formed = growth.ln_g(ln_a) + jnp.minimum(threshold - variance(light + LN_CORE), 0) / 2
    expansion = jnp.pad(ln_a - growth.ln_a_at(ln_g_formed), (0, len(u)))
    early, now = growth.ln_g_over_lcdm(jnp.stack([-np.log1p(Z_DOLAG), ln_a]))
    return Haloes(ln_r, ln_nu, weight, jnp.exp(expansion + early - now), -3 - variance(ln_r_collapsing, 1))


def _sheth_tormen(ln_nu: Array) -> Array:
    """F(nu), the fraction of mass per unit nu: Sheth & Tormen 1999, with p = 0.3 and q = 0.707."""
    ln_q_nu2 = np.log(0.707) + 2 * ln_nu
    return 0.21616 * (1 + jnp.exp(-0.3 * ln_q_nu2)) * jnp.exp(-jnp.exp(ln_q_nu2) / 2)
