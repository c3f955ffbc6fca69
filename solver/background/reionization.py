"""Reionization as two tanh steps (Lewis 2008): hydrogen with helium's first electron, then helium's second."""

import jax.numpy as jnp
from jax import Array

from solver import constants
from solver.background.expansion import Expansion
from solver.errors import Status, require
from solver.numerics.quadrature import integral
from solver.numerics.roots import find_root
from solver.parameters import Params

Z_RANGE = (1e-6, 100.0)
NARROWEST = 0.2  # width in z: about one cell of the line of sight


def helium_per_hydrogen(params: Params) -> Array:
    return params["YHe"] / (1 - params["YHe"]) * constants.mH / constants.mHe


def thomson_rate(params: Params) -> Array:
    """n_H sigma_T today, in 1/Mpc."""
    hydrogen = params["omega_b"] * (1 - params["YHe"]) * constants.rho_100 / constants.mH
    return hydrogen * constants.thomson_xsec * constants.Mpc_over_cm


def _step(z: Array, centre: Array, width: Array, power: Array | float) -> Array:
    """From 0 to 1 as z falls through `centre`. A centre or width of zero turns it off."""
    on = (centre > 0) & (width > 0)
    argument = (1 - ((1 + z) / (1 + centre)) ** power) * (1 + centre) / (power * jnp.where(on, width, 1.0))
    return on * (1 + jnp.tanh(argument)) / 2


def add_reionization(xe: Array, lna: Array, params: Params) -> Array:
    """Free electrons per hydrogen nucleus, given those that recombination leaves."""
    z, helium = jnp.expm1(-lna), helium_per_hydrogen(params)
    first = _step(z, params["z_reion"], params["Delta_z_reion"], params["exp_reion"])
    second = _step(z, params["z_reion_He"], params["Delta_z_reion_He"], 1.0)
    return xe + (1 + helium - xe) * first + helium * second


def _step_depth(expansion: Expansion, centre: Array, width: Array, power: Array | float) -> Array:
    """The integral of a step times (1 + z)^2/H, on nodes that crowd around it."""
    scale = jnp.where(width > 0, width, 1.0)

    def integrand(t: Array) -> Array:
        z = centre[..., None] + scale * jnp.sinh(t)
        return _step(z, centre[..., None], width, power) * (1 + z) / expansion.aH(-jnp.log1p(z)) * scale * jnp.cosh(t)

    return integral(integrand, jnp.arcsinh(-centre / scale), 3.0, 40)


def complete_reionization(expansion: Expansion, params: Params, accuracy: float) -> tuple[Params, Status]:
    """Add whichever of `tau_reion` and `z_reion` is missing."""
    helium = helium_per_hydrogen(params)
    second = helium * _step_depth(expansion, params["z_reion_He"], params["Delta_z_reion_He"], 1.0)

    def depth(z: Array) -> Array:
        first = (1 + helium) * _step_depth(expansion, z, params["Delta_z_reion"], params["exp_reion"])
        return thomson_rate(params) * (first + second)

    width, narrowest = params["Delta_z_reion"], NARROWEST / accuracy
    reason = f"Delta_z_reion = {{:g}} is below the {narrowest:g} that the grids resolve. Raise the option accuracy."
    status = require((width == 0) | (width >= narrowest), reason, width)
    if "z_reion" in params:
        return params | {"tau_reion": depth(params["z_reion"])}, status
    wanted, (least, most) = params["tau_reion"], depth(jnp.array(Z_RANGE))
    z = find_root(lambda z: depth(z) - wanted, *Z_RANGE, steps=9)
    reason = (
        "The optical depth tau = {:g} is outside the allowed range, {:.4f} to {:.3f}, which is reionization "
        f"at z = 0 to {Z_RANGE[1]:g}. For no reionization set z_reion = 0."
    )
    status &= require(width > 0, "Delta_z_reion = 0 turns reionization off, so give z_reion in place of tau_reion.")
    return params | {"z_reion": z}, status & require(abs(depth(z) - wanted) < 1e-7, reason, wanted, least, most)
