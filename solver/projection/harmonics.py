"""The transfer functions of the CMB: what each mode adds to each multipole."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from solver import grids
from solver.errors import Status
from solver.numerics.geometry import sin_K
from solver.options import Options
from solver.perturbations.evolve import Evolution
from solver.projection import curved
from solver.projection.flat import FlatProjection
from solver.projection.layout import Layout, layout
from solver.projection.limber import dropped_sources
from solver.projection.resolution import check_visibility
from solver.projection.sight import Sight
from solver.projection.sources import scalar_sources, tensor_sources


class Harmonics(eqx.Module):
    """C_l of two fields is the sum over `k` of the product of their `transfer`, `weights` and the primordial power."""

    k: Array  # [u] or [l, u], 1/Mpc
    weights: Array  # [l or 1, u]
    transfer: tuple[Array, ...]  # each [initial condition, l, u]: T, E, and then phi or, for tensors, B
    status: Status
    late: "Harmonics | None" = None  # what the cells drop of T, which adds to TT alone


class Projector(eqx.Module):
    """Holds the Bessel functions for the multipoles up to `l_max`."""

    _integrate: FlatProjection | curved.CurvedProjection
    _tensor: bool = eqx.field(static=True)

    def __init__(self, options: Options, l_max: int, tensor: bool = False) -> None:
        if tensor:
            waves = options.precision.tensors
            nodes = layout(options, min(l_max, waves.l_max), waves.u_max, tensor=True)
        else:
            nodes = layout(options, l_max, grids.projected_u_max(options, l_max))
        kind = curved.CurvedProjection if options.curvature else FlatProjection
        self._integrate, self._tensor = kind(nodes, grids.mode_axis(options, tensor)), tensor

    @property
    def layout(self) -> Layout:
        return self._integrate.layout

    def __call__(self, evolution: Evolution) -> Harmonics:
        BG, distance, options = evolution.BG, evolution.distance, evolution.BG.roster.options
        sight = Sight(BG, distance, self._tensor)
        K, l, u = BG.params["K"], self.layout.l, jnp.asarray(self.layout.u)
        histories = [{name: x[i] for name, x in evolution.seen.items()} for i in range(evolution.initial_conditions)]
        if self._tensor:
            sources = jnp.stack(tensor_sources(histories[0], sight, evolution.k, K))[None]
        else:
            sources = jnp.array([scalar_sources(seen, sight, evolution.k, distance, K, options) for seen in histories])
        spin_2 = (np.arange(3) == (0 if self._tensor else 1))[:, None, None]
        sources = distance * sources / jnp.where(spin_2, sin_K(sight.chi, K) ** 2, 1)
        flattened = sources.reshape(-1, *sources.shape[2:])

        weights, status = 4 * np.pi * jnp.asarray(self.layout.weights)[None], sight.status
        if isinstance(self._integrate, FlatProjection):
            k = labels = u / distance
            integrals = self._integrate(flattened)
        else:
            curvature = K * distance**2
            # Scalars are evolved by k^2 = q^2 - K. Tensors have k^2 = q^2 - 3K, and are evolved by q.
            k, labels = (curved.wavenumbers(u, curvature, n) / distance for n in ((3, 0) if self._tensor else (1, 1)))
            integrals = self._integrate(flattened, curvature, labels * distance)
            measure = curved.tensor_measure if self._tensor else curved.scalar_measure
            weights *= curved.mode_density(l, u, curvature) * measure(u, curvature)
            status &= curved.check_curvature(curvature, self.layout.settings)
        fields = jnp.unstack(integrals.reshape(*sources.shape[:2], *integrals.shape[1:]), axis=1)
        spin = np.sqrt((l + 2.0) * (l + 1) * l * (l - 1))[:, None]
        transfer = tuple(
            x * spin * labels**-2 if has_spin else x for x, has_spin in zip(fields, spin_2.flat, strict=True)
        )
        if self._tensor:
            return Harmonics(k, weights, transfer, status)

        chances = lax.stop_gradient(sight.visibility[:, 0] * distance) * self.layout.cells.widths
        u, late_weights, late = dropped_sources(sources[:, 0], self.layout, grids.mode_axis(options), K * distance**2)
        dropped = Harmonics(u / distance, late_weights, (late,), Status())
        return Harmonics(k, weights, transfer, status & check_visibility(options, chances), dropped)
