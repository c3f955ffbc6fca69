"""Lensed correlation functions on a set of angles (Challinor & Lewis 2005, astro-ph/0502425).

They are exact in sigma^2, the variance of the relative deflection of two points, and of second order in its
anisotropic part C_gl,2. The four channels are TT, TE, EE + BB and EE - BB.
"""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver.lensing.wigner import Spins, wigner_d
from solver.storage import cached_arrays, solver_digest

TABLES_KEPT = 12  # on disk, of a few MB each
CHANNELS = ((0, 0), (2, 0), (2, 2), (2, -2))
DEFLECTIONS = ((1, 1), (1, -1))
COUPLED = ((3, 1), (3, -1), (3, -3), (4, 0), (4, -2), (4, -4))
SPIN_TERM = np.array([(m**2 + n**2) / 4 for m, n in CHANNELS])


def damping(l: np.ndarray, variance: Array) -> Array:
    """The share [channel, l] of the power that deflections of this relative variance leave in place."""
    return jnp.exp(SPIN_TERM[:, None] * variance) * jnp.exp(-l * (l + 1.0) / 2 * variance)


def _stored_wigner_d(spins: tuple[Spins, ...], l: np.ndarray, angles: np.ndarray) -> dict[Spins, np.ndarray]:
    key = repr((solver_digest(), spins, l.tolist(), angles.tolist())).encode()
    stored = cached_arrays(
        "wigner-v1", key, lambda: {"d": np.stack(list(wigner_d(spins, l, angles).values()))}, TABLES_KEPT
    )
    return dict(zip(spins, stored["d"], strict=True))


def _kernels(l: np.ndarray, d: dict[Spins, np.ndarray]) -> list[list[np.ndarray]]:
    """[channel][power of C_gl,2][angle, l]: what multiplies the damped spectrum in each correlation function."""
    # a, b, c, e are the factors that raise the spin from 0 to 1, 1 to 2, 2 to 3 and 3 to 4.
    a, b, c, e = (np.sqrt(np.maximum((l - s) * (l + s + 1.0), 0)) for s in range(4))
    scalar, tensor = a**2 / 4, a**2 / 4 - 1
    x220, x242 = a * b / 4, c * e / 4
    return [
        [d[0, 0], a**2 / 2 * d[1, -1], scalar**2 * d[0, 0] + x220**2 * d[2, -2]],
        [
            d[2, 0],
            a / 4 * (b * d[1, 1] + c * d[3, -1]),
            (scalar * tensor + x220**2 / 2) * d[2, 0] + x220 * x242 / 2 * d[4, -2],
        ],
        [d[2, 2], b * c / 2 * d[3, 1], tensor**2 * d[2, 2] + x220 * x242 * d[4, 0]],
        [
            d[2, -2],
            (b**2 * d[1, -1] + c**2 * d[3, -3]) / 4,
            tensor**2 * d[2, -2] + (x220**2 * d[0, 0] + x242**2 * d[4, -4]) / 2,
        ],
    ]


class Correlations(eqx.Module):
    """The transforms between some multipoles and some angles.

    The spectra go in on the first `inputs` of the multipoles `l`, and come out on the first `outputs`.
    """

    deflections: Array  # d_11 and d_1-1, [2, angle, l]
    kernels: tuple[tuple[Array, ...], ...]
    exponent: Array  # -l(l + 1)/2 of the inputs
    inverse: tuple[Array, ...]  # for each channel, [l, angle]

    def __init__(self, angles: np.ndarray, weights: np.ndarray, l: np.ndarray, inputs: int, outputs: int) -> None:
        d = _stored_wigner_d(CHANNELS + DEFLECTIONS + COUPLED, l, angles)
        kernels = _kernels(l[:inputs], {spins: table[:, :inputs] for spins, table in d.items()})
        self.deflections = jax.device_put(np.stack([d[spins] for spins in DEFLECTIONS]))
        self.kernels = tuple(tuple(map(jax.device_put, channel)) for channel in kernels)
        self.exponent = jax.device_put(-l[:inputs] * (l[:inputs] + 1.0) / 2)
        self.inverse = tuple(jax.device_put(2 * np.pi * weights * d[spins][:, :outputs].T) for spins in CHANNELS)

    def deflection(self, terms: Array) -> Array:
        """C_gl and C_gl,2 [2, angle], from the terms (2l + 1) l (l + 1) C_l^pp / 4 pi."""
        return self.deflections @ terms

    def scattered(self, terms: Array, variance: Array, anisotropy: Array, far_variance: Array) -> Array:
        """These angles' part [channel, l] of the lensed spectra, less the unlensed times `damping(l, far_variance)`.

        `terms` [channel, l] is (2l + 1) C_l / 4 pi, `variance` [angle] sigma^2, and `anisotropy` [angle] C_gl,2.
        """
        damped, far = jnp.exp(variance[:, None] * self.exponent), jnp.exp(far_variance * self.exponent)
        spectra = []
        for row, (zeroth, first, second), spin, inverse in zip(
            terms, self.kernels, SPIN_TERM, self.inverse, strict=True
        ):
            lensed = (damped * (zeroth + anisotropy[:, None] * (first + anisotropy[:, None] * second))) @ row
            unlensed = zeroth @ (far * row)
            spectra.append(inverse @ (jnp.exp(spin * variance) * lensed - jnp.exp(spin * far_variance) * unlensed))
        return jnp.stack(spectra)
