"""The line-of-sight integral in curved space, with the hyperspherical Bessel function mapped onto j_l.

y = sin_K(chi) Phi obeys y'' + (q^2 - L/sin_K^2 chi) y = 0, with q^2 = k^2 + K and L = l (l + 1). Expanding the
barrier in K gives the flat equation for Q^2 = q^2 - K L/3, and the further terms shift the phase as a small
change of coordinate chi -> xi would (Liouville's transformation). All is smooth through K = 0.
"""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Int

from solver.errors import Status, require, warn
from solver.numerics.axes import Axis, fade
from solver.numerics.geometry import sin_K
from solver.numerics.splines import Spline
from solver.precision.spectra import SightPrecision
from solver.projection import bessel
from solver.projection.layout import CHUNK, DEGREE, Layout
from solver.projection.sight import taper

TABLE_MARGIN = 1.5  # at the largest curvature, the map stretches the argument of j_l by less than this
MATCHED_L = 16  # up to here, waves longer than open space's radius count, for which the phase gives no amplitude

# 1 - xi/s is the sum of these [j, m] times (K s^2)^j w^(m + 1), from solving for xi order by order in K.
MAP_SERIES = np.array([
    [0, 1 / 45, 8 / 2835, 1.869489e-3, 6.213814e-4, 3.381748e-4, 1.549301e-4, 8.312198e-5],
    [1 / 90, 4 / 2835, 5.643739e-4, 2.166284e-4, 1.035424e-4, 4.988432e-5, 2.586219e-5, 1.365840e-5],
    [1 / 945, 1 / 4200, 9.192454e-5, 4.140826e-5, 2.023634e-5, 1.041294e-5, 5.550138e-6, 3.037866e-6],
    [1 / 9450, 1 / 26730, 1.619522e-5, 8.017849e-6, 4.160471e-6, 2.246527e-6, 1.243392e-6, 0],
])  # fmt: skip


def check_curvature(curvature: Array, settings: SightPrecision) -> Status:
    """No finer grid helps here, as the series of the map is what fails."""
    radians, sure, most = jnp.sqrt(abs(curvature)), settings.sure_curvature, settings.max_curvature
    too_curved = f"Space is too curved: sqrt|K| chi_* = {{:.2f}}, and at most {most} is allowed."
    inaccurate = f"Space is strongly curved: sqrt|K| chi_* = {{:.2f}}. Beyond {sure}, the CMB may be over 10% off."
    return require(radians <= most, too_curved, radians) & warn(radians <= sure, inaccurate, radians)


def stretch(curvature: Array) -> Array:
    """q chi_*/u. It keeps the nodes at fixed multipoles, u = q sin_K(chi_*). `curvature` is K chi_*^2."""
    return 1 / sin_K(1.0, curvature)


def wavenumbers(u: Array, curvature: Array, lowering: int) -> Array:
    """sqrt(q^2 - `lowering` K) chi_*. In closed space the first nodes have no mode, and are only kept real."""
    return jnp.sqrt(jnp.maximum((u * stretch(curvature)) ** 2 - lowering * curvature, u[0] ** 2))


def scalar_measure(u: Array, curvature: Array) -> Array:
    """d ln k/d ln u."""
    return (u * stretch(curvature) / wavenumbers(u, curvature, 1)) ** 2


def tensor_measure(u: Array, curvature: Array) -> Array:
    """The spectrum per ln q that CAMB and CLASS call scale-invariant, times the radial functions' norm."""
    q = u * stretch(curvature)
    is_open = curvature < 0
    cut_off = jnp.where(is_open, jnp.tanh(np.pi / 2 * q / jnp.sqrt(jnp.where(is_open, -curvature, 1.0))), 1.0)
    return cut_off / jnp.maximum(1 - curvature / q**2, 1 / 2) ** 2  # closed space has no wave below q^2 = 9K


def mode_density(l: np.ndarray, u: Array, curvature: Array) -> Array:
    """[l, u]: in closed space, what turns an integral into the sum over q/sqrt(K) > l."""
    q = u * stretch(curvature)
    closed = curvature > 0
    x = q / jnp.sqrt(jnp.where(closed, curvature, 1.0)) - l[:, None]
    # The sum of Catmull and Rom's cubic kernels about l + 1, l + 2, ...
    t = x - jnp.floor(x)
    edge = jnp.select(
        [x < -1, x < 0, x < 1, x < 2],
        [0.0, t**2 * (t - 1) / 2, t * (1 + t * (3 - 2 * t)) / 2, 1 + t * (t - 1) ** 2 / 2],
        1.0,
    )
    return jnp.where(closed, edge, 1.0)


class CurvedProjection(eqx.Module):
    """Turns sources [field, cell, mode] into their integrals over s with Phi_l, [field, l, u]."""

    layout: Layout = eqx.field(static=True)
    _modes: Axis = eqx.field(static=True)
    _bessel: Array

    def __init__(self, layout: Layout, modes: Axis) -> None:
        self.layout, self._modes = layout, modes
        x_max = TABLE_MARGIN * layout.u[-1]
        self._bessel = jax.device_put(bessel.tabulate(layout.l, x_max, layout.settings.bessel_step))

    def __call__(self, sources: Array, curvature: Array, labels: Array) -> Array:
        """`labels` [u] are the wavenumbers, times chi_*, by which the sources' modes know the nodes."""
        layout = self.layout
        spline = Spline(0, self._modes.size - 1, np.eye(self._modes.size), DEGREE)
        positions = self._modes.position(jnp.log(labels))
        weights = spline(positions)
        maps = flat_map(layout.l, layout.u[:, None] * stretch(curvature), curvature)
        results = []
        for block in layout.blocks:
            u, s, widths = layout.u[block.u, None], layout.cells.s[block.cells], layout.cells.widths[block.cells]
            fine = jnp.tensordot(weights[block.u], sources[:, block.cells], (1, 2))
            fine *= (widths * taper(u, widths, layout.settings) * s / sin_K(s, curvature))[:, None]

            @jax.checkpoint
            def integrate(chunk: tuple[Array, Array], s: np.ndarray = s) -> Array:
                return jnp.einsum("uls,ufs->ufl", self._radial(chunk[0], s), chunk[1])

            inputs = (maps[block.u, : block.orders], fine)
            result = lax.map(integrate, tuple(x.reshape(-1, CHUNK, *x.shape[1:]) for x in inputs))
            result = result.reshape(len(fine), len(sources), -1)
            results.append(jnp.pad(result, ((0, 0), (0, 0), (0, len(layout.l) - block.orders))))
        return jnp.concatenate(results).transpose(1, 2, 0)

    def _radial(self, maps: Float[Array, "u l 8"], s: Float[np.ndarray, " cell"]) -> Float[Array, "u l cell"]:
        """Phi sin_K(s)/s, for the first multipoles, from their `flat_map`."""
        x1, x3, x5, x7, a0, a2, a4, a6 = (maps[..., i, None] for i in range(8))
        s2 = s**2
        x = s * (x1 + s2 * (x3 + s2 * (x5 + s2 * x7)))
        amplitude = a0 + s2 * (a2 + s2 * (a4 + s2 * a6))
        orders = np.arange(maps.shape[1])[:, None]
        return amplitude * bessel.look_up(self._bessel, orders, x, self.layout.settings.bessel_step)


def flat_map(l: Int[np.ndarray, " l"], q: Float[Array, "u 1"], K: Array) -> Float[Array, "u l 8"]:
    """Four coefficients of the odd series in s of j_l's argument, and four of the even one of its factor.

    The argument is Q xi, and the factor sqrt(Q/q) xi/(s sqrt(xi')). The unit of length is chi_*.
    """
    L = l * (l + 1.0)
    Q2 = jnp.maximum(q**2 - K * L / 3, 1e-4 * q**2)  # below this, closed space has no modes
    w = K * L / Q2  # K times the square of the turning point
    w = w * fade(abs(w), 2, 3)  # far in front of it Phi vanishes, and the series would not
    # xi = scale s (1 - e2 s^2 - e4 s^4 - e6 s^6)
    shrinking, *bending = (K**j * w * jnp.polyval(row[::-1], w, unroll=len(row)) for j, row in enumerate(MAP_SERIES))
    scale = 1 - shrinking
    e2, e4, e6 = (term / scale for term in bending)
    slope = jnp.sqrt(Q2) * scale
    argument = [slope * term for term in (1, -e2, -e4, -e6)]
    series = (1, e2 / 2, 3 * e4 / 2 + 15 * e2**2 / 8, 5 * e6 / 2 + 29 * e2 * e4 / 4 + 81 * e2**3 / 16)
    factor = jnp.sqrt(slope / q)
    low = np.searchsorted(l, MATCHED_L, "right")
    factor = factor.at[:, :low].set(jnp.where(K < 0, _at_origin(l[:low], q, slope[:, :low], K), factor[:, :low]))
    return jnp.stack([*argument, *(factor * term for term in series)], -1)


def _at_origin(l: Int[np.ndarray, " l"], q: Float[Array, "u 1"], slope: Float[Array, "u l"], K: Array) -> Array:
    """The factor that makes Phi exact as s goes to zero, in open space: the product of sqrt(q^2 - n^2 K)/slope."""
    n = np.arange(1, MATCHED_L + 1)
    logarithms = jnp.log(q**2 + n**2 * abs(K)) @ (n[:, None] <= l) / 2
    return jnp.exp(logarithms - l * jnp.log(slope))
