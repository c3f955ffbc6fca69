"""The one entry to the non-linear models."""

import jax.numpy as jnp
from jax import Array

from solver.errors import SetupError, Status, require, suggestion
from solver.nonlinear.halofit import halofit
from solver.nonlinear.hmcode import hmcode
from solver.nonlinear.inputs import K_LINEAR, Cosmology, LinearMatter

METHODS = ("halofit", "hmcode", "hmcode_feedback")
FIELDS = ("total", "cold")


def boost(
    method: str, linear: LinearMatter, cosmology: Cosmology, k: Array, field: str = "total", accuracy: float = 1.0
) -> tuple[Array, Status]:
    """P_nonlinear/P_linear of `field`, with axes [z, k], at the wavenumbers `k` [k] in 1/Mpc.

    `method`, `field` and `accuracy` are static. `accuracy` scales the grids of HMcode's integral over mass.
    """
    for kind, name, known in (("method", method, METHODS), ("field", field, FIELDS)):
        if name not in known:
            raise SetupError(f"Unknown non-linear {kind} '{name}': choose from {known}.{suggestion(name, known)}")
    k = jnp.asarray(k, float)
    status = require(
        (linear.total > 0) & (linear.cold > 0), "the linear matter power spectrum is not positive"
    ) & require(
        (k > 0) & (k <= K_LINEAR[-1]),
        f"non-linear corrections need 0 < k <= {K_LINEAR[-1]:g}/Mpc, not {{:g}} to {{:g}}",
        k.min(),
        k.max(),
    )
    if method == "halofit":
        result, checks = halofit(linear, cosmology, k, field == "cold")
    else:  # neutrinos stay out of haloes, so both terms of the cold field scale alike and it has the same boost
        result, checks = hmcode(linear, cosmology, k, method == "hmcode_feedback", accuracy)
    return result, status & checks & require(jnp.isfinite(result) & (result > 0), f"{method} gives no finite spectrum")
