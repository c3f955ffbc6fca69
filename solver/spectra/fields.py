"""The transfer functions of matter and of the Weyl potential, at any wavenumber and redshift."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver import grids
from solver.errors import SetupError, suggestion
from solver.numerics.barrier import apart
from solver.numerics.splines import Spline
from solver.options import Options
from solver.perturbations.evolve import Evolution
from solver.projection.sources import weyl_sum
from solver.spectra.species_fields import species_tables

CLOSED_FLOOR = 0.75  # of the lowest mode: well above k^2 = 3K, where the density has a zero


class Fields(eqx.Module):
    """Each field over k^2, as [initial condition, step, mode], for unit primordial perturbations.

    `total` and `cold` are the density contrasts of all matter and of that without neutrinos, in the frame that
    moves with each. `weyl` is k^2 (phi + psi)/2. `velocity` and `cold_velocity` are -theta/aH in the Newtonian gauge.
    """

    _tables: dict[str, Array]
    distance: Array
    lowest_k: Array  # of closed space, in 1/Mpc; else zero
    options: Options = eqx.field(static=True)

    def __init__(self, evolution: Evolution) -> None:
        self.distance, self.options = evolution.distance, evolution.BG.roster.options
        self.lowest_k = _lowest_mode(evolution.BG.params["K"])
        seen, k = evolution.seen, evolution.k
        aH = evolution.BG.aH(grids.time_axis(self.options).nodes[1:, None])
        self._tables = {
            name: (seen[f"delta_{name}"] + 3 * aH * seen[f"theta_{name}"] / k**2) / k**2 for name in ("total", "cold")
        }
        self._tables["weyl"] = weyl_sum(seen, aH, k) / 2
        for name, matter in (("velocity", "total"), ("cold_velocity", "cold")):
            self._tables[name] = -(seen[f"theta_{matter}"] + seen["k2_alpha"]) / (aH * k**2)
        if self.options.species_fields:
            self._tables |= species_tables(seen, k, aH)

    def __call__(self, name: str, k: Array, z: Array) -> Array:
        """[initial condition, z, k], for `z` [z] and `k` [k] or [z, k] in 1/Mpc.

        Beyond the last mode a field grows as ln k, as cold matter does that entered the horizon in the radiation era.
        Closed space has no modes below `lowest_k`: there a field goes on as k^2, as it would in flat space.
        """
        if name not in self._tables:
            raise SetupError(
                f"Unknown field '{name}': choose from {list(self._tables)}.{suggestion(name, self._tables)}"
            )
        times, modes = grids.time_axis(self.options), grids.mode_axis(self.options)
        of_each_step = Spline(1, times.size - 1, np.eye(times.size - 1), 5)
        in_time = apart(of_each_step(times.position(-jnp.log1p(z))))
        values = jnp.einsum("zt,itm->mzi", in_time, self._tables[name])

        ln_u = jnp.log(_held_above(k, self.lowest_k) * self.distance)
        inside = jnp.clip(ln_u, modes.first, modes.last)
        spline = Spline(0, modes.size - 1, values, 5)
        found = spline(modes.position(inside)) if ln_u.ndim == 1 else spline.each(modes.position(inside).T)
        last, before = values[-1] * np.exp(2 * modes.last), values[-3] * np.exp(2 * modes.nodes[-3])
        beyond = (ln_u - inside).T.reshape(found.shape[0], -1, 1)
        tail = (last + (last - before) * beyond / (modes.last - modes.nodes[-3])) * jnp.exp(-2 * (beyond + modes.last))
        return apart(jnp.where(beyond > 0, tail, found).T * k**2)


def _lowest_mode(K: Array) -> Array:
    """k^2 = K (n^2 - 1), and n = 1 and 2 are changes of gauge."""
    is_closed = K > 0
    return jnp.where(is_closed, jnp.sqrt(8 * jnp.where(is_closed, K, 1.0)), 0.0)


def _held_above(k: Array, lowest: Array) -> Array:
    """k itself from `lowest` up. Below, it levels off at `CLOSED_FLOOR` times that, with no kink for a spline."""
    width = (1 - CLOSED_FLOOR) * jnp.where(lowest > 0, lowest, 1.0)
    return jnp.where(k < lowest, lowest + width * jnp.tanh((k - lowest) / width), k)
