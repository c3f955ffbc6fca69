"""Evolve all modes, and keep what later stages read."""

from functools import cache
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from solver.background import Background
from solver.errors import Status, require
from solver.numerics.compiler import is_tracing, program
from solver.perturbations import resolution
from solver.perturbations.fast import FastIntegrator
from solver.perturbations.scalars import Scalars
from solver.perturbations.tensors import Tensors
from solver.perturbations.threads import side_by_side
from solver.species.roster import Roster


class Evolution(eqx.Module):
    BG: Background
    distance: Array  # chi_*, to the peak of the visibility, in Mpc
    k: Array  # [mode], 1/Mpc
    seen: dict[str, Array]  # the equations' `observe`, each [initial condition, step, mode]
    status: Status
    initial_conditions: int = eqx.field(static=True)


class Integrated(NamedTuple):
    distance: Array
    groups: list[Array]  # each [initial condition, step, observed variable, mode]
    status: Status


@cache
def integrator(roster: Roster, tensor: bool, /) -> FastIntegrator:
    return FastIntegrator(Tensors(roster) if tensor else Scalars(roster))


def integrate(BG: Background, tensor: bool, everything: bool) -> tuple[Array, Array, Status]:
    """chi_*, and the observed variables or all of them, [initial condition, step, variable, mode]."""
    fast = integrator(BG.roster, tensor)
    distance = BG.comoving_distance(BG.z_rec())
    if BG.roster.options.integrator == "fast":
        return distance, *fast(BG, distance, everything)
    from solver.perturbations.adaptive import integrate_adaptively  # diffrax is slow to import

    states, status = integrate_adaptively(fast.system, BG, fast.u / distance, fast.times.nodes.tolist())
    return distance, states if everything else states[:, :, fast.observed], status


def integrate_ahead(BG: Background) -> Integrated | None:
    """The scalar modes on several threads. None if that cannot be, as under `jit` or on one core."""
    options = BG.roster.options
    if is_tracing() or options.is_wide or options.integrator != "fast":
        return None
    if len(groups := integrator(BG.roster, False).groups) == 1:
        return None
    distance, (*system, status) = _read(BG)
    return Integrated(distance, side_by_side(groups, *system), status)


@program
def _read(BG: Background) -> tuple[Array, tuple[Array, Array, Array, Status]]:
    distance = BG.comoving_distance(BG.z_rec())
    return distance, integrator(BG.roster, False).read(BG, distance)


def evolve(BG: Background, tensor: bool = False, ahead: Integrated | None = None) -> Evolution:
    fast = integrator(BG.roster, tensor)
    if ahead is None:
        distance, states, status = integrate(BG, tensor, everything=False)
    else:
        distance, states, status = ahead.distance, jnp.concatenate(ahead.groups, -1), ahead.status
    unit = np.eye(len(fast.system.evolves))[fast.observed]
    observe = jax.vmap(jax.vmap(lambda lna, y: fast.system.observe(lna, y, BG), (None, 0)), (0, None))
    weights = observe(fast.times.nodes[1:], unit)
    combined = jnp.stack(list(weights.values()), 1) @ states  # [initial condition, step, observable, mode]
    status &= require(jnp.isfinite(states[:, -1]), "The perturbations are not finite.")
    seen = dict(zip(weights, jnp.unstack(combined, axis=2), strict=True))
    if not tensor:
        status &= _check_resolution(*lax.stop_gradient((BG, distance, seen["delta_total"][0, -1], weights)))
    return Evolution(BG, distance, fast.u / distance, seen, status, fast.system.initial_conditions)


def _check_resolution(BG: Background, distance: Array, delta: Array, weights: dict[str, Array]) -> Status:
    """`delta` [mode] is today's density of matter, and `weights` [step, variable] make each of `seen`."""
    roster, fast = BG.roster, integrator(BG.roster, False)
    options = roster.options
    status = resolution.check_momenta(BG)
    if options.cmb:
        status &= resolution.check_sound(BG, distance)
    if options.k_max or roster.has_own_physics:
        status &= resolution.check_matter_modes(options, fast.u / distance, delta)
    if roster.has_own_physics and options.integrator == "fast":
        coarse = weights["delta_total"][-1] @ fast.probe(BG, distance)
        status &= resolution.check_matter_steps(options, delta, coarse)
    return status
