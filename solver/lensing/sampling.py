"""Sums over l from a few multipoles.

On angles below b, d^l(angle) changes only over 1/b in l, so a polynomial through a few multipoles gives the rest.
The transpose of that interpolation turns a sum over every l into one over the nodes, however rough the spectrum is.
"""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import erfc

EXACT = 32  # every multipole below this is a node, since d^l_mn is not smooth near l = m
PANEL = 256  # multipoles that share a polynomial
MOST_NODES = 32  # of a panel: more would crowd onto the same whole numbers at its ends


def fade(x: np.ndarray, start: float, end: float, steepness: float = 3.0) -> np.ndarray:
    """A smooth step from 1 at `start` to 0 at `end`, whose Fourier transform falls like a Gaussian."""
    edge = erfc(steepness)
    return (erfc(steepness * np.clip((2 * x - start - end) / (end - start), -1, 1)) - edge) / (2 - 2 * edge)


class Sampling(eqx.Module):
    """Nodes in l from 0 upwards: the first `EXACT`, then `count` in each panel, near Chebyshev's."""

    basis: Array  # the Lagrange polynomials of one panel, [l, node]
    offsets: tuple[int, ...] = eqx.field(static=True)

    def __init__(self, count: int) -> None:
        offsets = np.unique(np.round((PANEL - 1) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2).astype(int))
        chebyshev = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, PANEL), len(offsets) - 1)
        self.basis = jax.device_put(chebyshev @ np.linalg.inv(chebyshev[offsets]))
        self.offsets = tuple(offsets.tolist())

    def nodes(self, l_max: int) -> np.ndarray:
        """The nodes of all panels that are needed to reach `l_max`."""
        starts = np.arange(EXACT, l_max + 1, PANEL)
        return np.concatenate([np.arange(EXACT), np.add.outer(starts, self.offsets).ravel()])

    def gather(self, terms: Array) -> Array:
        """Weights [..., node] whose sum with a smooth function of l equals that of `terms` [..., l]."""
        rows = terms.shape[:-1]
        padded = jnp.pad(terms[..., EXACT:], [(0, 0)] * len(rows) + [(0, (EXACT - terms.shape[-1]) % PANEL)])
        return jnp.concatenate([terms[..., :EXACT], (padded.reshape(-1, PANEL) @ self.basis).reshape(*rows, -1)], -1)

    def interpolate(self, values: Array) -> Array:
        """From [..., node] to [..., l], up to the end of the last panel."""
        panels = values[..., EXACT:].reshape(-1, len(self.offsets)) @ self.basis.T
        return jnp.concatenate([values[..., :EXACT], panels.reshape(*values.shape[:-1], -1)], -1)
