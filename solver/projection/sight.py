"""The line of sight: its nodes, and what the sources need from the background there."""

from functools import cache

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from solver import grids
from solver.background import Background
from solver.errors import Status, require
from solver.numerics.axes import fade
from solver.numerics.splines import resample, spline_matrix
from solver.options import Options
from solver.precision.spectra import SightPrecision


class Cells:
    """The middles `s` and the widths of the cells, in units of chi_*, from the observer outward."""

    def __init__(self, options: Options, tensor: bool = False) -> None:
        axis = grids.sight_axis(options, tensor)
        middles = np.arange(axis.size - 1) + 0.5
        self.s, self.widths = axis.at(middles), axis.at(middles, 1)
        self.derivative = spline_matrix(middles, middles, 9, 1) / self.widths[:, None]  # d/ds


cells = cache(Cells)


def taper(u: ArrayLike, widths: ArrayLike, settings: SightPrecision) -> Array:
    """Late sources matter only at small k. Fading out the others lets the late cells be wide."""
    return fade(jnp.multiply(u, widths), settings.carried, settings.dropped)


class Sight:
    """The background in each cell, as columns [cell, 1]."""

    def __init__(self, BG: Background, distance: Array, tensor: bool = False) -> None:
        self._cells, self._distance = cells(BG.roster.options, tensor), distance
        times = grids.time_axis(BG.roster.options, tensor)
        self.chi = distance * self._cells.s[:, None]
        # Earlier than this nothing is visible, whatever the universe.
        lna = BG.expansion.lna_at(jnp.maximum(BG.tau(0.0) - self.chi, BG.tau(BG.depth_grid.lna[0])))
        depth = BG.optical_depth(lna)
        self.aH_at_steps, self.transmission = BG.aH(times.nodes[1:, None]), jnp.exp(-depth)
        self.visibility = self.transmission / BG.tau_c(lna)
        self._positions = times.position(lna[:, 0])
        reason = "Last scattering is too drawn out for the grid (optical depth {:g} at its end). Raise tau_rec_fid."
        self.status: Status = require(depth[-1] > BG.roster.options.precision.sight.opaque, reason, depth[-1, 0])

    def sample(self, history: Array) -> Array:
        """From [step, mode] to [cell, mode]."""
        return resample(history, self._positions - 1, 5)

    def rate(self, values: ArrayLike) -> Array:
        """The derivative of [cell, mode] by conformal time."""
        return -(self._cells.derivative @ jnp.asarray(values)) / self._distance
