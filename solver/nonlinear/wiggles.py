"""The smearing of the acoustic oscillations by bulk flows."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver.nonlinear.inputs import K_LINEAR, Cosmology
from solver.nonlinear.variance import LN_K, STEP

WIDTH = 0.25  # of the Gaussian in ln k that removes the oscillations
K_END = 3.0  # 1/Mpc; there are none beyond


def _broadband(k: Array | np.ndarray, cosmology: Cosmology) -> Array:
    """Delta^2 up to a factor, with no oscillations: Eisenstein & Hu 1998, (26) and (28)-(31)."""
    omega_m, f_b = cosmology.omega_m, cosmology.omega_b / cosmology.omega_m
    sound_horizon = 44.5 * jnp.log(9.83 / omega_m) / jnp.sqrt(1 + 10 * cosmology.omega_b**0.75)
    alpha = 1 - 0.328 * jnp.log(431 * omega_m) * f_b + 0.38 * jnp.log(22.3 * omega_m) * f_b**2
    q = k * (cosmology.T_cmb / 2.7) ** 2 / (omega_m * (alpha + (1 - alpha) / (1 + (0.43 * k * sound_horizon) ** 4)))
    L = jnp.log(2 * np.e + 1.8 * q)
    return jnp.exp((3 + cosmology.n_s) * jnp.log(k)) * (L / (L + (14.2 + 731 / (1 + 62.5 * q)) * q**2)) ** 2


def dewiggled(delta2: Array, delta2_at_k: Array, cosmology: Cosmology, k: Array) -> Array:
    """The de-wiggled spectrum over the linear one [k], given Delta^2 on `K_LINEAR` and at k."""
    weights = jax.nn.softmax(-0.5 * ((jnp.log(k)[:, None] - LN_K) / WIDTH) ** 2)
    smooth = _broadband(k, cosmology) * (weights @ (delta2 / _broadband(K_LINEAR, cosmology)))
    displacement2 = delta2 @ (STEP / (3 * K_LINEAR**2))  # sigma_v^2, in Mpc^2
    return 1 + jnp.expm1(-(k**2) * displacement2) * (1 - smooth / delta2_at_k) * jnp.exp(-((k / K_END) ** 4))
