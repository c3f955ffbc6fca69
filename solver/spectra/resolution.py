"""Whether the multipoles, the lensing and the tensors' modes resolve a point. Nothing here is differentiated."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from solver.alarms import alarm
from solver.errors import Status, warn
from solver.numerics.roughness import difference_matrix
from solver.options import Options
from solver.projection.harmonics import Harmonics
from solver.spectra.primordial import Primordial

ORDER = 14  # of the differences between multipoles
FIRST_L = 60  # stencils about lower multipoles hold EE's bump from reionization...
LOW_ORDER = 8  # ...so TT alone is checked there, with shorter ones
# Lensing errs by about the larger of two measured laws: an error in our universe, times a power of the deflections'
# variance over its value there. All lenses smooth the peaks, and small ones bring in power from beyond the margins.
# (first and last multipole of the lenses, their variance here in rad^2, the error here, the power)
LENSING_LAWS = ((2, None, 6e-7, 2e-4, 2.5), (1500, 2500, 1.2e-9, 3e-4, 1.2))
TENSOR_SHARE = 10.0  # of the tolerance
BARE_L = 600  # up to here tensor BB is judged by itself, and beyond by the lensed BB that hides it
LAST_MODES = 0.85  # the share of the last k from which the integrand is taken as that at the end
TAIL_SLOPE = 2.5  # the integrand falls about as this power of k from there on
TILTS = (-1.0, 1.0)  # of the tensor spectra that were checked
TILT_K = np.array([1e-3, 0.1])  # 1/Mpc


def check_multipoles(options: Options, l: Float[np.ndarray, " l"], spectra: Float[Array, "l 2"]) -> Status:
    """TT and EE at the projected multipoles must change little from one to the next."""
    flattened = lax.stop_gradient(spectra) * (l * (l + 1))[:, None]
    is_interpolated = (np.gradient(l) > 1) & (l < options.l_max)

    def rough(values: Array, order: int, is_checked: np.ndarray) -> Array:
        centres = slice(order // 2, -order // 2)
        rows = (is_checked & is_interpolated)[centres]
        return abs(difference_matrix(l, order)[rows] @ values / values[centres][rows]).max(initial=0)

    error = jnp.maximum(rough(flattened, ORDER, l > FIRST_L), rough(flattened[:, 0], LOW_ORDER, l <= FIRST_L))
    return alarm(options, "multipoles", "The CMB between the multipoles that are projected", error, 1, 2)


def check_lensing(options: Options, pp: Float[Array, " l"]) -> Status:
    """Strong deflections bring power from beyond the margins in l."""
    l = np.arange(len(pp), dtype=float)
    deflections = lax.stop_gradient(pp) * ((2 * l + 1) * l * (l + 1) / (4 * np.pi))
    by_default = [
        error * (deflections[first:last].sum() / variance) ** power
        for first, last, variance, error, power in LENSING_LAWS
    ]
    error = jnp.array(by_default) / options.precision.lensing.refinement**2
    return alarm(options, "lensing", "The lensing of the CMB", error, 1, 2)


def check_tensors(
    options: Options, waves: Harmonics, primordial: Primordial, l: Float[np.ndarray, " l"], lensed_bb: Array | None
) -> Status:
    """The integral over k must have converged by its last mode. `lensed_bb` is that of the scalars, from l = 0."""
    waves, primordial, lensed_bb = lax.stop_gradient((waves, primordial, lensed_bb))
    wanted = l <= options.l_max
    l = l[wanted]
    terms = (waves.transfer[2][0] ** 2 * waves.weights * primordial.tensor(waves.k))[wanted]
    at_end = jnp.where(waves.k > LAST_MODES * waves.k[-1], terms, 0).sum(1) / -np.log(LAST_MODES)
    seen = terms.sum(1)
    if lensed_bb is not None:
        seen += jnp.where(l > BARE_L, lensed_bb[l.astype(int)], 0)
    missing = at_end / TAIL_SLOPE / jnp.where(seen > 0, seen, jnp.inf)

    first, last = primordial.tensor(jnp.asarray(TILT_K))
    tilt = jnp.where(first > 0, jnp.log(last / first) / np.log(TILT_K[1] / TILT_K[0]), 0)
    message = (
        f"The tensor spectrum has the tilt {{:.2f}}. Beyond {TILTS[0]:g} to {TILTS[1]:g}, its spectra below l = 30 "
        "are off by over 1%, and by 10% at a tilt of 2. Narrow the prior, or leave those multipoles out."
    )
    is_checked = (tilt > TILTS[0] - 1e-9) & (tilt < TILTS[1] + 1e-9)
    return alarm(options, "tensors", "Tensor BB", missing, TENSOR_SHARE, TAIL_SLOPE) & warn(is_checked, message, tilt)
