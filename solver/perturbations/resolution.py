"""Whether the steps, the modes and the relics' momenta resolve a point. Nothing here is differentiated."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from solver import grids
from solver.alarms import POWER_SHARE, alarm, aliasing, power_error
from solver.background import Background
from solver.background.budget import total
from solver.errors import Status
from solver.numerics.roughness import envelope, roughness
from solver.options import Options
from solver.species.neutrinos import Relic

DAMPING = 5.3e-4  # a step of the tableau that advances a wave by y loses this times y^6 of its amplitude
STEP_ORDER = 3  # between the tableau's four and the two of a wave that is being damped
ROUGHNESS_ORDERS = (10, 6, 4)  # of the differences between modes; the shorter stencils reach the last ones
# Three momenta leave P(k) off by about RELIC_ERROR f/(1 - f)^3, for a share f of the matter, and by at most
# RELIC_ERROR_LIMIT. This bounds what was measured for f = 0.004 to 0.84.
RELIC_ERROR = 0.015
RELIC_ERROR_LIMIT = 0.3
RELIC_ORDER = 2.5
RELIC_ONSET = 12.0  # k times the distance streamed, from which the momenta part ways


def check_sound(BG: Background, distance: Float[Array, ""]) -> Status:
    """The photons' sound wave at the last of Planck's multipoles, against the steps and the modes."""
    options = BG.roster.options
    tau_star = BG.tau(0.0) - distance
    horizon = BG.sound_horizon(jnp.expm1(-BG.expansion.lna_at(tau_star)))

    tau = BG.tau(grids.time_axis(options).nodes)
    k = min(options.l_max, options.precision.sight.margin_l) / distance
    phases = k * horizon / tau_star * jnp.diff(tau)
    lost_power = 2 * DAMPING * jnp.where(tau[1:] < tau_star, phases**6, 0).sum()

    between_modes = grids.acoustic_step(options) / distance * horizon
    return alarm(options, "steps", "The CMB's damping tail", lost_power, 1, 5) & alarm(
        options, "modes", "The CMB's peaks", 2 * aliasing(between_modes, degree=7), 1, 6
    )


def check_matter_modes(options: Options, k: Float[Array, " mode"], delta: Float[Array, " mode"]) -> Status:
    """Today's density of matter, `delta`, must change little from mode to mode."""
    u = np.exp(grids.mode_axis(options).nodes)
    unsuppressed = lax.cummax(abs(delta))
    size = envelope(jnp.pad(delta, 1), 2)
    error = jnp.zeros(len(u))
    for order in reversed(ROUGHNESS_ORDERS):
        inner = slice(order // 2, -order // 2)
        found = power_error(roughness(delta, order), size[inner], unsuppressed[inner])
        error = error.at[inner].set(found)
    error = jnp.where((k > options.precision.modes.checked_k_first) & (k < grids.checked_k_max(options)), error, 0)
    is_acoustic = u < grids.acoustic_end(options)
    quantity = "P(k) between the modes that are evolved"
    return alarm(options, "modes", quantity, jnp.where(is_acoustic, error, 0), POWER_SHARE, 4) & alarm(
        options, "matter_modes", quantity, jnp.where(is_acoustic, 0, error), POWER_SHARE, 2
    )


def check_matter_steps(options: Options, delta: Float[Array, " mode"], coarse: Float[Array, " probe"]) -> Status:
    """Today's density of matter, beside that of the probe modes, which took longer steps."""
    probes = grids.probe_modes(options)
    difference = abs(coarse - delta[probes]) / (options.precision.steps.probe_coarsening**STEP_ORDER - 1)
    size = envelope(jnp.pad(delta, 1), 2)
    error = power_error(difference, size[probes], lax.cummax(abs(delta))[probes])
    return alarm(options, "steps", "The growth of matter", error, POWER_SHARE, STEP_ORDER)


def check_momenta(BG: Background) -> Status:
    """A few momenta stand for a relic's whole distribution, which fails once it has a large share of the matter."""
    roster, params = BG.roster, BG.params
    relics = roster.parts_of(Relic)
    if not relics:
        return Status()
    lna = grids.time_axis(roster.options).nodes[::4]
    error = jnp.zeros(())
    for relic in relics:
        density = total([relic], "rho", lna, params)
        speed = jnp.sqrt(3 * total([relic], "P", lna, params) / jnp.where(density > 0, density, 1))
        streamed = grids.checked_k_max(roster.options) * jnp.trapezoid(speed / BG.aH(lna), lna) / RELIC_ONSET
        fraction = total([relic], "rho", 0.0, params) / total(roster.matter, "rho", 0.0, params)
        by_default = jnp.minimum(RELIC_ERROR * fraction / (1 - fraction) ** 3, RELIC_ERROR_LIMIT)
        _, momenta, _ = relic.shape
        error += by_default * streamed**4 / (1 + streamed**4) * (3 / momenta) ** RELIC_ORDER
    return alarm(roster.options, "momenta", "P(k) where relics stream freely", error, POWER_SHARE, RELIC_ORDER)
