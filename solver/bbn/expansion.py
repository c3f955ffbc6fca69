"""A polynomial that stands in for LINX in chains and gradients."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from solver.bbn.abundances import Abundances, mass_fraction
from solver.bbn.direct import checked_rates
from solver.bbn.polynomial import Polynomial, to_unit
from solver.errors import Status, require
from solver.storage import Arrays

FORMAT = "linx-expansion-v1"  # a change to the ranges or the variables makes a new format
RANGES = {"omega_b": (0.016, 0.029), "Delta_Neff_init": (-8.0, 10.0), "tau_n_fac": (0.98, 1.02)}
LARGEST_Q = 5.0


def to_variables(omega_b: Any, Delta_Neff_init: Any, tau_n_fac: Any, q: Any) -> Any:
    """The polynomial's variables [3 + rate], each in [-1, 1]."""
    cosmology = [
        to_unit(jnp.log(omega_b), np.log(RANGES["omega_b"])),
        to_unit(Delta_Neff_init, RANGES["Delta_Neff_init"]),
        to_unit(tau_n_fac, RANGES["tau_n_fac"]),
    ]
    return jnp.append(jnp.array(cosmology), q / LARGEST_Q)


def from_variables(x: np.ndarray) -> tuple[Any, Any, Any, np.ndarray]:
    """The inverse of `to_variables`."""
    limits = np.log(RANGES["omega_b"]), RANGES["Delta_Neff_init"], RANGES["tau_n_fac"]
    log_omega_b, Delta_Neff_init, tau_n_fac = (np.interp(x[i], (-1, 1), limits[i]) for i in range(3))
    return np.exp(log_omega_b), Delta_Neff_init, tau_n_fac, LARGEST_Q * x[3:]


class LinxExpansion(eqx.Module):
    """ln Y_p and ln D/H as polynomials in all of LINX's inputs, and Neff as one in Delta_Neff_init."""

    logarithms: Polynomial
    Neff: Polynomial
    n_rates: int = eqx.field(static=True)

    def __init__(self, arrays: Arrays) -> None:
        self.logarithms = Polynomial(arrays["factors"], arrays["coefficients"])
        self.Neff = Polynomial(arrays["Neff_factors"], arrays["Neff_coefficients"])
        self.n_rates = int(arrays["n_rates"])

    def __call__(
        self,
        omega_b: ArrayLike,
        Delta_Neff_init: ArrayLike = 0.0,
        tau_n_fac: ArrayLike = 1.0,
        nuclear_rates_q: ArrayLike | None = None,
    ) -> Abundances:
        q = checked_rates(nuclear_rates_q, self.n_rates)
        inputs = [jnp.asarray(value, dtype=float) for value in (omega_b, Delta_Neff_init, tau_n_fac)]
        ranges = RANGES | {"The largest |nuclear_rates_q|": (0.0, LARGEST_Q)}
        status = Status()
        for (name, (low, high)), value in zip(ranges.items(), [*inputs, jnp.abs(q).max()], strict=True):
            status &= require(
                (value >= low) & (value <= high),
                f"{name} = {{:.5g}} is outside the range of the LINX expansion, {low:g} to {high:g}. "
                "Narrow the prior, or call LINX directly.",
                value,
            )
        # A rejected point still runs through the later stages, so it gets harmless numbers beside its failed status.
        x = jnp.where(status.ok, to_variables(inputs[0], inputs[1], inputs[2], q), 0.0)
        Y_p, DH = jnp.exp(self.logarithms(x))
        return Abundances(mass_fraction(Y_p), Y_p, DH, self.Neff(x[1:2])[0], status)
