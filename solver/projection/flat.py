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
from jax import Array, lax
from scipy.interpolate import BSpline, make_interp_spline

from solver.numerics.axes import Axis
from solver.numerics.barrier import apart
from solver.projection import bessel
from solver.projection.layout import CHUNK, DEGREE, Layout
from solver.projection.sight import taper
from solver.storage import Arrays, cached_arrays, solver_digest

LANES = 8  # the multipoles of a table fill whole vector registers
TABLES_KEPT = 6  # on disk; Planck's takes 80 MB


class FlatProjection(eqx.Module):
    """Turns sources [field, cell, mode] into their integrals over s with j_l, [field, l, u]."""

    layout: Layout = eqx.field(static=True)
    _first_mode: tuple[int, ...] = eqx.field(static=True)
    _to_splines: Array  # [B-spline, mode]
    _splines: list[Array]  # for each block: [u, B-spline], from its first mode on
    _tables: list[Array]  # for each block: j_l, the taper and the cell's width, [chunk, u, cell, l]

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
        coefficients = jnp.einsum("bm,fsm->bfs", self._to_splines, sources)
        results = []
        for block, first, splines, table in zip(
            self.layout.blocks, self._first_mode, self._splines, self._tables, strict=True
        ):
            fine = jnp.tensordot(splines, coefficients[first : first + splines.shape[1], :, block.cells], 1)
            result = lax.map(_contract, (table, fine.reshape(-1, CHUNK, *fine.shape[1:])))
            result = result.reshape(len(fine), len(sources), -1)[..., : block.orders]
            results.append(jnp.pad(result, ((0, 0), (0, 0), (0, len(self.layout.l) - block.orders))))
        return apart(apart(jnp.concatenate(results)).transpose(1, 2, 0))


@jax.checkpoint
def _contract(chunk: tuple[Array, Array]) -> Array:
    # Single precision halves the memory traffic. Summing in double keeps the result smooth in the parameters.
    table, sources = chunk
    return jnp.einsum("usl,ufs->ufl", table.astype(float), sources)


def _stored_tables(layout: Layout) -> list[np.ndarray]:
    def make() -> Arrays:
        x_max = layout.u[-1] * layout.cells.s[-1]
        tables = _tabulate(layout, bessel.tabulate(layout.l, x_max, layout.settings.bessel_step))
        return {f"block{i}": np.asarray(table) for i, table in enumerate(tables)}

    nodes = [x.tolist() for x in (layout.l, layout.u, layout.cells.s, layout.cells.widths)]
    key = repr((solver_digest(), layout.settings, layout.blocks, nodes))
    return list(cached_arrays("bessel-v1", key.encode(), make, TABLES_KEPT).values())


@eqx.filter_jit
def _tabulate(layout: Layout, coefficients: Any) -> list[Array]:
    tables = []
    for block in layout.blocks:
        u = layout.u[block.u, None, None]
        s, widths = layout.cells.s[block.cells, None], layout.cells.widths[block.cells, None]
        padded = LANES * math.ceil(block.orders / LANES)
        orders = jnp.minimum(jnp.arange(padded, dtype=np.int32), len(layout.l) - 1)
        j_l = bessel.look_up(coefficients, orders, jnp.multiply(u, s), layout.settings.bessel_step)
        table = j_l * widths * taper(u, widths, layout.settings)
        tables.append(table.astype(jnp.float32).reshape(-1, CHUNK, *table.shape[1:]))
    return tables
