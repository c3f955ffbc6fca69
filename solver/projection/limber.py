"""The temperature's late sources at the wavenumbers that wide cells drop, in Limber's approximation.

They are the Doppler shifts of a sharp reionization. In our universe they add a few 1e-5 to TT, but in one that is
denser or reionizes early they rival its damping tail.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from solver.numerics.axes import Axis
from solver.numerics.barrier import apart
from solver.numerics.geometry import sin_K
from solver.numerics.splines import Spline
from solver.projection.layout import Layout
from solver.projection.sight import taper

Grid = Float[Array, "l cell"]


def dropped_sources(
    temperature: Float[Array, "initial_condition cell mode"], layout: Layout, modes: Axis, curvature: Float[Array, ""]
) -> tuple[Grid, Grid, Float[Array, "initial_condition l cell"]]:
    """k chi_*, weights and sources. C_l gains the sum of weight times source^2 times the primordial power.

    `temperature` is per unit chi/chi_*, and `curvature` is K chi_*^2.
    """
    settings, cells = layout.settings, layout.cells
    late = slice(*np.searchsorted(cells.s, [settings.limber_nearest, settings.limber_farthest]))
    nu = layout.l[:, None] + 0.5
    radius = sin_K(cells.s[late], curvature)
    u = nu / radius
    kept = taper(u * sin_K(1.0, curvature), cells.widths[late], settings)
    # j_l(x) acts as sqrt(pi/2 nu) delta(x - nu) (LoVerde & Afshordi 2008).
    weights = 2 * np.pi**2 * cells.widths[late] * radius / nu**3 * (1 - kept**2)

    is_evolved = jnp.log(u) < modes.last
    positions = modes.position(jnp.minimum(jnp.log(u), modes.last))
    sources = apart(Spline(0, modes.size - 1, temperature[:, late].T).each(positions))
    return u, jnp.where(is_evolved, weights, 0), jnp.moveaxis(sources, -1, 0)
