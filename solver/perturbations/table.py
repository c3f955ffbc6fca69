"""Every perturbation of the adiabatic mode, for users to look at."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from solver.background import Background
from solver.parts.mode import Args
from solver.perturbations.evolve import integrate, integrator
from solver.perturbations.scalars import METRIC


class PerturbationTable(eqx.Module):
    """In the synchronous gauge, for unit primordial curvature. Arrays have the axes [time, k].

    Once k times the time step passes about 1, the oscillations of free radiation are damped, not followed.
    """

    lna: Array  # [time]
    k: Array  # [k], 1/Mpc
    species_perturbations: dict[str, dict[str, Array]]
    metric_eta: Array
    metric_h_prime: Array  # by ln a
    metric_eta_prime: Array


@eqx.filter_jit
def tabulate(BG: Background) -> PerturbationTable:
    fast, roster = integrator(BG.roster, False), BG.roster
    distance, states, _ = integrate(BG, tensor=False, everything=True)
    lna, modes = jnp.asarray(fast.times.nodes[1:]), states[0].swapaxes(0, 1)
    args = Args(BG, BG.params, roster.members, roster.index)
    shown = {name: roster[name].output_perturbations(lna, modes[:-METRIC], args) for name in roster.index}
    return PerturbationTable(lna, fast.u / distance, shown, *modes[-3:])
