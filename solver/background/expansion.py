"""The expansion rate and conformal time, tabulated in ln a."""

from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import ArrayLike
from jaxtyping import Array, Float, Scalar

from solver.alarms import alarm
from solver.background.budget import hubble_rate
from solver.errors import Status
from solver.numerics.barrier import apart
from solver.numerics.quadrature import integral
from solver.numerics.splines import Spline
from solver.parameters import Params
from solver.parts.trajectory import LNA_FIRST
from solver.precision.background import BackgroundPrecision
from solver.species.roster import Roster

LNA = np.linspace(LNA_FIRST, 0.0, BackgroundPrecision.cells + 1)  # the nodes of LCDM
Times = Float[Array, "*time"]


class Expansion(eqx.Module):
    """Built from H, in 1/Mpc, at even nodes from `LNA_FIRST` to today. Before them radiation dominates."""

    _ln_a2H: Spline
    _ln_tau: Spline
    _ln_tau_nodes: Float[Array, " node"]

    def __init__(self, hubble: Float[Array, " node"]) -> None:
        lna = _nodes(len(hubble) - 1)
        self._ln_a2H = Spline(LNA_FIRST, 0.0, jnp.log(hubble) + 2 * lna, 5)
        cells = integral(lambda x: jnp.exp(x - self._ln_a2H(x)), lna[:-1], lna[1:], BackgroundPrecision.cell_order)
        first = 1 / (hubble[:1] * np.exp(LNA_FIRST))
        self._ln_tau_nodes = jnp.log(jnp.cumsum(jnp.concatenate([first, cells])))
        self._ln_tau = Spline(LNA_FIRST, 0.0, self._ln_tau_nodes, 5)

    def aH(self, lna: ArrayLike) -> Times:
        """In 1/Mpc."""
        return jnp.exp(self._ln_a2H(jnp.maximum(lna, LNA_FIRST)) - lna)

    def tau(self, lna: ArrayLike) -> Times:
        """In Mpc."""
        inside = jnp.maximum(lna, LNA_FIRST)
        return jnp.exp(self._ln_tau(inside) + (lna - inside))

    def lna_at(self, tau: Times) -> Times:
        """The inverse of `tau`: a linear guess, and two Newton steps."""
        target = jnp.log(tau)
        nodes = _nodes(len(self._ln_tau_nodes) - 1)
        lna = lax.stop_gradient(jnp.interp(target, self._ln_tau_nodes, nodes, left=LNA_FIRST, right=0.0))
        for _ in range(2):  # both are differentiated: one alone gives wrong second derivatives
            lna = apart(lna - (self._ln_tau(lna) - target) / self._ln_tau(lna, 1))
        return lna


def _nodes(cells: int) -> Float[Array, " node"]:
    return jnp.linspace(LNA_FIRST, 0.0, cells + 1)


def _density(roster: Roster) -> int:
    return roster.options.precision.background.own_density if roster.has_own_background else 1


def _cells(roster: Roster) -> int:
    return roster.options.precision.background.cells * _density(roster)


def tabulate_expansion(roster: Roster, params: Params) -> Expansion:
    return Expansion(hubble_rate(roster, _nodes(_cells(roster)), params))


def check_expansion(roster: Roster, params: Params, expansion: Expansion) -> Status:
    """Compare the spline with Friedmann's equation between its nodes."""
    params, expansion = lax.stop_gradient((params, expansion))
    nodes = _nodes(_cells(roster))
    lna = (nodes[:-1] + nodes[1:]) / 2
    error = abs(expansion.aH(lna) / (jnp.exp(lna) * hubble_rate(roster, lna, params)) - 1)
    return alarm(roster.options, "background", "H(z)", error, share=0.3, order=2)


def panel_integral(roster: Roster, f: Callable[[Array], Array], low: ArrayLike, high: ArrayLike, order: int) -> Scalar:
    """Of a function of the expansion rate, on as many panels as this model's background needs."""
    panels = roster.options.precision.background.panels * _density(roster)
    low, high = jnp.asarray(low)[..., None], jnp.asarray(high)[..., None]
    edges = low + (high - low) * np.linspace(0, 1, panels + 1)
    return integral(f, edges[..., :-1], edges[..., 1:], order).sum(-1)
