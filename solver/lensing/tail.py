"""The damping tail beyond the last computed multipole, continued from the spectra themselves."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver.lensing.sampling import fade

SILK_POWER = 1.3  # diffusion, averaged over the visibility, damps as exp[-(l / l_D)^SILK_POWER]
# Undamped, tt falls as 1/l^2. The quadrupole that polarizes the light gives each e one more power of l.
POWERS = np.array([[-2.0], [-1.0], [0.0]])
SLOPE_SPAN = 1500  # multipoles that give l_D: five acoustic periods
LEVEL_SPAN = 900  # multipoles that give the amplitude
JOIN = 100  # multipoles over which the spectra give way to their continuation


def _hann(l: np.ndarray, span: int) -> np.ndarray:
    """Weights of unit sum on the last `span` multipoles. Their smooth ends average the acoustic peaks away."""
    weights = np.sin(np.pi * np.minimum((l[-1] - l) / span, 1)) ** 2
    return weights / weights.sum()


class Tail(eqx.Module):
    """Continues tt, te and ee from `last` to `end` as l^POWERS exp[-(l / l_D)^SILK_POWER], fading to zero."""

    abscissa: Array  # (l / last)^SILK_POWER - 1, from the first fitted multipole to `end`
    scale: Array  # (l / last)^-POWERS on the fitted multipoles
    slope_weights: Array
    level_weights: Array
    kept: Array  # the weight of the computed spectra, up to `last`
    continued: Array  # that of the continuation over `scale`, on the multipoles of `abscissa`

    def __init__(self, last: int, end: int) -> None:
        l = np.arange(last + 1 - SLOPE_SPAN, end + 1)
        fitted, abscissa = l[:SLOPE_SPAN], (l / last) ** SILK_POWER - 1
        weights = _hann(fitted, SLOPE_SPAN)
        centred = abscissa[:SLOPE_SPAN] - weights @ abscissa[:SLOPE_SPAN]
        self.abscissa, self.scale = jax.device_put(abscissa), jax.device_put((fitted / last) ** -POWERS)
        self.slope_weights = jax.device_put(weights * centred / (weights @ centred**2))
        self.level_weights = jax.device_put(_hann(fitted, LEVEL_SPAN))
        self.kept = jax.device_put(fade(np.arange(last + 1), last - JOIN, last))
        share = (1 - fade(l, last - JOIN, last)) * fade(l, (last + end) / 2, end)
        self.continued = jax.device_put(share * (l / last) ** POWERS)

    def __call__(self, spectra: Array) -> Array:
        """From (tt, te, ee, bb) [4, l <= last] to [4, l <= end]. Tensor modes have no tail to speak of."""
        fitted = spectra[:3, -SLOPE_SPAN:] * self.scale
        # A spectrum that is switched off has no logarithm, and gets a tail of zero.
        tt, ee = jnp.log(jnp.where(fitted[::2] == 0, 1, jnp.abs(fitted[::2]))) @ self.slope_weights
        shape = jnp.exp(jnp.stack([tt, (tt + ee) / 2, ee])[:, None] * self.abscissa)
        level = (fitted / shape[:, :SLOPE_SPAN]) @ self.level_weights
        tail = jnp.pad(level[:, None] * shape * self.continued, ((0, 1), (len(self.kept) - SLOPE_SPAN, 0)))
        return jnp.pad(spectra * self.kept, ((0, 0), (0, len(self.abscissa) - SLOPE_SPAN))) + tail
