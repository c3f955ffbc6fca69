"""The line-of-sight integral in flat space.

In u = k chi_* and s = chi/chi_*, j_l(u s) is the same in every universe, so the integral is a product with a
constant table.
"""

import math
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.interpolate import BSpline, make_interp_spline

from solver.numerics.axes import Axis
from solver.numerics.barrier import apart
from solver.numerics.compiler import LANES, program
from solver.numerics.contraction import contract
from solver.projection import bessel
from solver.projection.layout import DEGREE, Block, Layout
from solver.projection.sight import taper
from solver.storage import Arrays, cached_arrays, solver_digest

TABLES_KEPT = 6  # on disk; Planck's takes 80 MB


class FlatProjection(eqx.Module):
    """Turns sources [field, cell, mode] into their integrals over s with j_l, [field, l, u]."""

    layout: Layout = eqx.field(static=True)
    _first_mode: tuple[int, ...] = eqx.field(static=True)
    _to_splines: Array  # [B-spline, mode]
    _splines: list[Array]  # for each block: [u, B-spline], from its first mode on
    _tables: list[Array]  # for each block: j_l, the taper and the cell's width, [u, l, cell]

    def __init__(self, layout: Layout, modes: Axis) -> None:
        self.layout = layout
        spline = make_interp_spline(np.arange(modes.size), np.eye(modes.size), DEGREE)
        self._to_splines = jax.device_put(spline.c)
        positions = np.clip(modes.locate(np.log(layout.u)), 0, modes.size - 1)
        bands = [BSpline.design_matrix(positions[block.u], spline.t, DEGREE) for block in layout.blocks]
        self._first_mode = tuple(int(band.indices.min()) for band in bands)
        self._splines = [jax.device_put(b[:, b.indices.min() : b.indices.max() + 1].toarray()) for b in bands]
        self._tables = jax.device_put(_stored_tables(layout))

    def __call__(self, sources: Array) -> Array:
        padded = apart(jnp.pad(sources, ((0, 0), (LANES, 0), (0, 0))))
        coefficients = jnp.einsum("bm,fsm->bfs", self._to_splines, padded)
        results = []
        for block, first, splines, table in zip(
            self.layout.blocks, self._first_mode, self._splines, self._tables, strict=True
        ):
            cells = slice(LANES + _cells(block)[0], LANES + block.cells.stop)
            fine = jnp.tensordot(splines, coefficients[first : first + splines.shape[1], :, cells], 1)
            result = contract(table, fine, self.layout.is_wide)
            by_order = apart(result).transpose(1, 2, 0)  # block by block, while each is in the cache
            results.append(apart(jnp.pad(by_order, ((0, 0), (0, len(self.layout.l) - block.orders), (0, 0)))))
        return jnp.concatenate(results, 2)


def _cells(block: Block) -> np.ndarray:
    """Those of the block, after as many others as fill whole vector registers."""
    count = LANES * math.ceil((block.cells.stop - block.cells.start) / LANES)
    return np.arange(block.cells.stop - count, block.cells.stop)


def _stored_tables(layout: Layout) -> list[np.ndarray]:
    def make() -> Arrays:
        x_max = layout.u[-1] * layout.cells.s[-1]
        tables = _tabulate(layout, bessel.tabulate(layout.l, x_max, layout.settings.bessel_step))
        return {f"block{i}": np.asarray(table) for i, table in enumerate(tables)}

    nodes = [x.tolist() for x in (layout.l, layout.u, layout.cells.s, layout.cells.widths)]
    key = repr((solver_digest(), layout.settings, layout.blocks, nodes))
    return list(cached_arrays("bessel-v1", key.encode(), make, TABLES_KEPT).values())


@program
def _tabulate(layout: Layout, coefficients: Any) -> list[Array]:
    tables = []
    for block in layout.blocks:
        u, cells = layout.u[block.u, None, None], _cells(block)
        s, widths = layout.cells.s[cells], layout.cells.widths[cells] * (cells >= block.cells.start)
        orders = np.arange(block.orders)[:, None]
        j_l = bessel.look_up(coefficients, orders, jnp.multiply(u, s), layout.settings.bessel_step)
        tables.append((j_l * widths * taper(u, widths, layout.settings)).astype(jnp.float32))
    return tables
