"""The multipoles and wavenumbers of the projection, in blocks that leave out what is zero."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver import grids
from solver.options import Options
from solver.projection import bessel
from solver.projection.sight import cells

DEGREE = 7  # of the splines between modes
CHUNK = 16  # values of u in one matrix product
BLOCK_ENDS = (100, 400, 750, 1150, 1800, 3000, 6000)  # in u


class Block(NamedTuple):
    u: slice
    cells: slice  # those that are not tapered away
    orders: int  # how many of the multipoles these u reach


class Layout:
    """`l` and `u` are the nodes; `weights` is d ln u."""

    def __init__(self, options: Options, l_max: int, u_max: float, tensor: bool = False) -> None:
        axis = grids.projection_axis(options, u_max, CHUNK)
        self.settings, self.is_wide = options.precision.sight, options.is_wide
        if tensor:
            waves = options.precision.tensors
            self.settings = replace(self.settings, carried=waves.carried, dropped=waves.dropped)
        self.l, self.cells = grids.multipoles(options, l_max), cells(options, tensor)
        self.u, self.weights = np.exp(axis.nodes), axis.at(np.arange(axis.size), 1)
        edges = sorted({0, *(CHUNK * (np.searchsorted(self.u, BLOCK_ENDS) // CHUNK)).tolist(), axis.size})
        self.blocks = [self._block(slice(first, end)) for first, end in pairwise(edges)]

    def _block(self, span: slice) -> Block:
        u = self.u[span]
        alive = np.flatnonzero(self.cells.widths * u[0] < self.settings.dropped)
        reached = (bessel.onset(self.l, self.settings) < u[-1] * self.cells.s[-1]).sum()
        return Block(span, slice(alive[0], alive[-1] + 1), int(reached))


layout = cache(Layout)
