"""Hydrogen as an effective four-level atom (Ali-Haimoud & Hirata 2011, arXiv:1011.3758), with the
correction to Lyman-alpha escape of HYREC-2 (Lee & Ali-Haimoud 2020, arXiv:2007.14114). Units: eV, cm, s."""

from functools import cache
from pathlib import Path

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from scipy.interpolate import CubicSpline

from solver.constants import kB

IONIZATION_ENERGY = 13.598286071938324  # with the reduced mass
PHASE_SPACE = 3.016103031869581e21  # (2 pi mu_e)^(3/2) / h^3
LYMAN_ALPHA_MODES = 4.662899067555897e15  # 8 pi / (3 lambda^3)
TWO_PHOTON_RATE = 8.2206  # 2s -> 1s

TABLE_LN_T = np.linspace(np.log(0.004), np.log(0.4), 100)
TABLE_RATIO = np.linspace(0.1, 1, 40)  # T_m / T_r
INDEX_DEGREE = 4
MAX_CORRECTION = 0.6


@cache
def _table(name: str) -> np.ndarray:
    return np.loadtxt(Path(__file__).parent / "data" / name)


def _at_temperature(values: np.ndarray, T: np.ndarray) -> np.ndarray:
    """A table [T_r, ...] as [..., node]. It is held below its range, and follows its tangent above."""
    spline = CubicSpline(TABLE_LN_T, values.T, axis=-1)
    inside = np.clip(np.log(T), TABLE_LN_T[0], TABLE_LN_T[-1])
    return spline(inside) + spline(inside, 1) * np.maximum(np.log(T) - inside, 0)


def _recombination_coefficients(T: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A(T_r, T_r) [level, node] and the polynomial p [power, level, node] in A(T_m, T_r) = A(T_r, T_r) r^p(sqrt r).

    Here r = T_m / T_r. This form is smooth, and becomes a power law in gas colder than the table's.
    """
    ln_A = np.log(_table("Alpha_inf.dat")[:, :2]).reshape(len(TABLE_LN_T), len(TABLE_RATIO), 2)
    basis = np.log(TABLE_RATIO)[:, None] * np.vander(np.sqrt(TABLE_RATIO), INDEX_DEGREE + 1)
    index = np.einsum("pr,trl->tlp", np.linalg.pinv(basis), ln_A - ln_A[:, -1:])
    return np.exp(_at_temperature(ln_A[:, -1], T)), _at_temperature(index, T)


def escape_correction(
    T: np.ndarray, omega_H: ArrayLike, omega_cb: ArrayLike, T_cmb: ArrayLike, Neff: ArrayLike
) -> Array:
    """Delta, which stands for radiative transfer: the Lyman-alpha escape rate is Sobolev's over 1 + Delta."""
    table = _table("fit_swift.dat")
    inside = np.clip(T / kB, table[0, 0], table[-1, 0])
    # Delta hardly matters outside its table. A fade, in place of a jump, keeps the order of the integrator.
    fiducial, *slopes = CubicSpline(table[:, 0], table[:, 1:])(inside).T * np.exp(-(((T / kB - inside) / 200) ** 2))
    dilution = (2.7255 * kB / jnp.asarray(T_cmb)) ** 3
    delta = (
        fiducial
        + slopes[0] * dilution * (omega_cb - 0.14175)
        + slopes[1] * dilution * (omega_H - 0.02242 * (1 - 0.246738546372))
        + slopes[2] * (Neff - 3.046)
    )
    # Far from the fiducial model the linear expansion would reach Delta = -1, a pole of the escape rate.
    return delta / (1 + (delta / MAX_CORRECTION) ** 8) ** 0.125


class Hydrogen(eqx.Module):
    """What the rate equation needs that depends on time alone. The last axis is the node; levels are (2s, 2p)."""

    saha: Array  # x_e x_p / x_1s in equilibrium
    capture: Array  # n_H A(T_r, T_r) / H, [level, node]
    index: Array  # see _recombination_coefficients
    below_table: Array  # ln of T_r over the table's lowest, where that is negative
    photoionization: Array  # 1/s, [level, node]
    transfer: Array  # 2p -> 2s, 1/s
    escape: Array  # x_1s times the net rate 2p -> 1s, 1/s

    def __init__(self, T: np.ndarray, n_H: Array, H: Array, correction: Array) -> None:
        A, index = _recombination_coefficients(T)
        free_states = PHASE_SPACE * T**1.5
        self.saha = free_states * np.exp(-np.minimum(IONIZATION_ENERGY / T, 200)) / n_H
        self.capture = A * (n_H / H)
        self.index = jnp.asarray(index)
        self.below_table = jnp.asarray(np.minimum(np.log(T) - TABLE_LN_T[0], 0))
        boltzmann = np.exp(-np.minimum(IONIZATION_ENERGY / 4 / T, 200))
        self.photoionization = jnp.asarray(A * free_states * boltzmann / np.array([[1], [3]]))
        self.transfer = jnp.asarray(np.exp(np.maximum(_at_temperature(np.log(_table("R_inf.dat")), T), -200)))
        self.escape = LYMAN_ALPHA_MODES * H / n_H / (1 + correction)

    def to_ground(self, x_1s: Array) -> tuple[Array, Array]:
        """Peebles' C for 2s and 2p: the chance that an atom there reaches 1s before it is ionized."""
        # Only ratios of the rates out of 2p matter, so each is multiplied by x_1s, which may be tiny.
        lyman_alpha, p_to_s, s_to_p = self.escape, self.transfer * x_1s, 3 * self.transfer
        out_of_s = self.photoionization[0] + s_to_p + TWO_PHOTON_RATE
        out_of_p = self.photoionization[1] * x_1s + p_to_s + lyman_alpha
        norm = (out_of_s * out_of_p - s_to_p * p_to_s) ** -1
        return (
            (TWO_PHOTON_RATE * out_of_p + s_to_p * lyman_alpha) * norm,
            (lyman_alpha * out_of_s + p_to_s * TWO_PHOTON_RATE) * norm,
        )

    def rate(self, x_p: Array, x_1s: Array, x_e: Array, ln_Tm_over_Tr: Array) -> Array:
        """d x_p / d ln a."""
        ln_r = ln_Tm_over_Tr + self.below_table
        root = jnp.exp(ln_r / 2)
        index = self.index[0]
        for coefficient in self.index[1:]:
            index = index * root + coefficient
        net = self.capture * (self.saha * x_1s - jnp.exp(index * ln_r) * x_e * x_p)
        C_2s, C_2p = self.to_ground(x_1s)
        return C_2s * net[0] + C_2p * net[1]
