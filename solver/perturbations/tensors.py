"""Gravitational waves, damped by free-streaming radiation (Hu, Seljak, White & Zaldarriaga 1998, with m = 2)."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Scalar

from solver import constants
from solver.background import Background
from solver.background.budget import all_but_photons
from solver.grids import ladder_length
from solver.numerics.geometry import cot_K
from solver.species.ladder import absorption
from solver.species.roster import Roster

ROOT_6 = np.sqrt(6)
State = Float[Array, " variable"]
Ladder = Float[Array, " l"]  # from l = 2, each multipole over (2l + 1) s_3 ... s_l


class Tensors:
    """The variables are the wave h, dh/dtau, and four ladders: temperature, neutrinos, E and B.

    A mode is labelled by q, with q^2 = k^2 + 3K. All that streams freely counts as massless neutrinos of the same
    pressure.
    """

    tensor = True
    initial_conditions = 1

    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        intensity = ladder_length(roster.options, "l_max_g") - 1
        polarization = roster.options.precision.tensors.l_max_pol - 1
        *self._starts, size = np.cumsum([2, intensity, intensity, polarization, polarization]).tolist()
        self.evolves = np.ones(size, bool)
        self.owners = ["gravitational waves"] * size

    def blocks(self, q: Scalar, lna: Scalar, state: State, BG: Background) -> list[State]:
        """d state/d ln a, in pieces."""
        (h, h_dot), Theta, N, E, B = jnp.split(state, self._starts)
        aH = BG.aH(lna)
        K = BG.params["K"]
        cot = cot_K(BG.tau(lna), K)
        opacity = 1 / BG.tau_c(lna)
        P = _scattering_quadrupole(Theta, E)

        quadrupole = np.eye(len(Theta))[0] / 5
        Theta_dot = _intensity_flow(Theta, q, K, cot) - opacity * Theta + (opacity * P - h_dot) * quadrupole
        N_dot = _intensity_flow(N, q, K, cot) - h_dot * quadrupole

        l = np.arange(len(E)) + 2
        mixing = 4 * q / (l * (l + 1))
        E_dot = _polarization_flow(E, q, K) - mixing * B - opacity * (E + ROOT_6 * P * (l == 2) / 5)
        B_dot = _polarization_flow(B, q, K) + mixing * E - opacity * B

        dark = all_but_photons(self.roster)
        P_streaming = sum(one.P(lna, BG.params) * one.streaming_share(lna, BG.params) for one in dark)
        stress = 8 * (self.roster["Photon"].P(lna, BG.params) * Theta[0] + P_streaming * N[0])
        h_ddot = 2 * constants.four_pi_G * jnp.exp(2 * lna) * stress - 2 * aH * h_dot - (q**2 - K) * h
        return [rates / aH for rates in (jnp.stack([h_dot, h_ddot]), Theta_dot, N_dot, E_dot, B_dot)]

    def equations(self, q: Scalar, lna: Scalar, state: State, BG: Background) -> State:
        return jnp.concatenate(self.blocks(q, lna, state, BG))

    def start(self, q: Scalar, lna: Scalar, BG: Background) -> Float[Array, "1 variable"]:
        """Normalized so that the spectrum of h is the primordial tensor spectrum over 6."""
        return jnp.zeros((1, len(self.evolves))).at[0, 0].set(1 / ROOT_6)

    def observe(self, lna: Scalar, state: State, BG: Background) -> dict[str, Scalar]:
        (_, h_dot), Theta, _, E, _ = jnp.split(state, self._starts)
        return {"h_dot": h_dot, "P": _scattering_quadrupole(Theta, E)}


def _flow(X: Ladder, kappa: Float[np.ndarray, " l"], q: Scalar, K: Scalar) -> Ladder:
    """dX/dtau from the neighbours, which couple to l by `kappa` s_l, where s_l^2 = 1 - K l^2/q^2."""
    l = np.arange(len(X)) + 2
    from_below = kappa * jnp.pad(X[:-1], (1, 0))
    from_above = jnp.pad((kappa * (1 - K * l**2 / q**2) * X)[1:], (0, 1))
    return q * (from_below - from_above) / (2 * l + 1)


def _intensity_flow(X: Ladder, q: Scalar, K: Scalar, cot: Scalar) -> Ladder:
    """The last multipole falls off as its radial function does."""
    l = np.arange(len(X)) + 2
    kappa = np.sqrt(l**2 - 4)
    closure = q * kappa[-1] / (l[-1] - 2) * X[-2] - (l[-1] + 3) * cot * X[-1]
    return jnp.append(_flow(X, kappa, q, K)[:-1], closure)


def _polarization_flow(X: Ladder, q: Scalar, K: Scalar) -> Ladder:
    """What reaches the last multipoles is absorbed."""
    l = np.arange(len(X)) + 2
    return _flow(X, (l**2 - 4) / l, q, K) - q * absorption(l[-1])[2:] * X


def _scattering_quadrupole(Theta: Ladder, E: Ladder) -> Scalar:
    """What Thomson scattering turns into polarization."""
    return (Theta[0] - ROOT_6 * E[0]) / 2
