"""The multipoles of radiation that streams freely. Equations are those of Ma & Bertschinger (1995)."""

import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike
from jaxtyping import Array, Float, Scalar

from solver.numerics.geometry import cot_K
from solver.parameters import Params
from solver.parts.mode import Args, Mode

Moments = Float[Array, " l"]  # delta, theta, sigma, F_3, ... F_L, with L >= 3
Term = tuple[ArrayLike, Moments]  # of their rates: a factor that depends on time, and one that depends on l

# The absorbing layer starts at this fraction of a ladder. Its rate over k rises as a parabola, and the last
# multipole has a further rate.
LAYER_START, LAYER_RATE, END_RATE = 0.3, 0.4, 0.45


def curvature_factor(l: ArrayLike, k: Scalar, params: Params) -> Array:
    """s_l^2 = 1 - K (l^2 - 1)/k^2 (Lesgourgues & Tram 2014). We evolve F_l/(s_2 ... s_l), so no roots appear."""
    return 1 - params["K"] * (jnp.square(l) - 1) / k**2


def absorption(last: int) -> Float[np.ndarray, " l"]:
    """The rate, over k, at which each multipole up to `last` is damped so that the ladder's end reflects nothing.

    Power that has streamed to high l never returns, but the usual closure sends it back once k tau > 2 `last`.
    With this layer 12 multipoles follow an endless ladder more closely than 36 do without it.
    """
    l = np.arange(last + 1)
    depth = np.clip((l / last - LAYER_START) / (1 - LAYER_START), 0, 1)
    rate = np.where(l > 2, LAYER_RATE * depth**2, 0)
    rate[last] += END_RATE
    return rate


def streaming_rates(mode: Mode, moments: Moments, speed: ArrayLike = 1, absorb: bool = True) -> Moments:
    """d `moments`/d ln a for collisionless particles of this `speed`."""
    return add_up(streaming_terms(mode, moments, speed, absorb))


def add_up(terms: list[Term]) -> Moments:
    """As a product of matrices. In a plain sum, XLA would work out each factor anew for every multipole."""
    factors, vectors = zip(*terms, strict=True)
    return jnp.array(factors, float) @ jnp.stack(vectors)


def streaming_terms(mode: Mode, moments: Moments, speed: ArrayLike, absorb: bool) -> list[Term]:
    k = mode.k
    last = len(moments) - 1
    unit = jnp.concatenate([jnp.stack([1.0, 4 / (3 * k), 2.0]), jnp.ones(last - 2)])
    F = moments * unit

    l = np.arange(last)
    below = jnp.concatenate([jnp.zeros(1), F[:-2]])
    above = curvature_factor(l + 1, k, mode.params) * F[1:]
    flow = jnp.append((l * below - (l + 1) * above) / (2 * l + 1), F[-2])  # (49)
    if absorb:
        flow -= absorption(last) * F

    one_at = np.eye(last + 1)
    closure = (last + 1) * cot_K(mode.tau, mode.params["K"])  # (51)
    metric = -2 / 3 * mode.h_prime * one_at[0] + 4 / 15 * (mode.h_prime + 6 * mode.eta_prime) * one_at[2]  # (49)
    return [(speed / mode.aH, k * flow / unit), (-closure / mode.aH, one_at[last] * F), (1.0, metric / unit)]


def free_streaming(
    k: Scalar,
    lna: Scalar,
    metric_h_prime: Scalar,
    metric_eta_prime: Scalar,
    moments: Moments,
    args: Args,
    speed: ArrayLike = 1,
    absorb: bool = True,
) -> Moments:
    """`streaming_rates`, with the arguments of `y_prime`."""
    BG, params, _, _ = args
    mode = Mode(k, lna, BG, params, h_prime=metric_h_prime, eta_prime=metric_eta_prime)
    return streaming_rates(mode, moments, speed, absorb)


def adiabatic_density(k: Scalar, tau: Scalar, params: Params) -> Scalar:
    """delta of any radiation outside the horizon, for eta = 1; matter has 3/4 of it. (96), to next order in tau."""
    return -((k * tau) ** 2) / 3 * (1 - params["om"] * tau / 5) * curvature_factor(2, k, params)


def adiabatic_fluid(k: Scalar, tau: Scalar, params: Params) -> Float[Array, "2"]:
    """delta and theta of radiation without shear, outside the horizon."""
    delta = adiabatic_density(k, tau, params)
    theta = delta * k**2 * tau / 12  # (96)
    return jnp.stack([delta, theta])


def adiabatic_neutrinos(k: Scalar, tau: Scalar, params: Params, size: int) -> Moments:
    """The first `size` moments of collisionless radiation outside the horizon."""
    R_nu = params["R_nu"]
    delta, theta_fluid = adiabatic_fluid(k, tau, params)
    theta = theta_fluid * (23 + 4 * R_nu) / (15 + 4 * R_nu)  # (96)
    sigma = 2 * (k * tau) ** 2 / (3 * (15 + 4 * R_nu))  # (96)
    return jnp.pad(jnp.stack([delta, theta, sigma]), (0, size - 3))
