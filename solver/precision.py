"""Every grid and ladder length, as a function of the options. Nothing here depends on a parameter's value.

Wavenumbers are laid out for a typical universe and then scaled with the distance to last scattering, so that
u = k chi_* is fixed.
"""

import math
import os
from functools import cache

import numpy as np

from solver.numerics.axes import Axis
from solver.options import Options


def T(name, default):
    return type(default)(os.environ.get(name, default))


LADDERS = {
    "l_max_g": T("LG", 14),
    "l_max_pol_g": T("LP", 10),
    "l_max_massless_nu": T("LU", 22),
    "l_max_massive_nu": T("LM", 14),
}
MODE_BLOCK = T("MB", 8)  # modes come in whole vector registers
UNLENSED_LEAST = 2500  # wavenumbers that feed multipoles up to here reach all lower ones too
TENSOR_L_MAX, TENSOR_U_MAX = 1500, 2800.0
# A cell of width d chi carries the wavenumbers whose k d chi is below these: in full, and at all.
RESOLVED = (T("R0", 3.0), T("R1", 5.5))

# The typical universe of radiation and matter in which steps are laid out: a = a_eq (2 y + y^2), y = tau/TAU_EQ.
A_EQ, TAU_EQ = 2.93e-4, 272.0
AH_TAU_C_PER_A = 4.7  # aH tau_c/a in the radiation era


def resolution(options: Options) -> float:
    """How much finer than for Planck's multipoles the physics of last scattering must be."""
    return options.accuracy * max(1.0, (options.l_max if options.cmb else 0) / 2600) ** T("RES", 0.6)


def ladder_length(options: Options, name: str) -> int:
    scale = resolution(options) if name in ("l_max_g", "l_max_pol_g") else options.accuracy
    return options[name] or max(4, round(LADDERS[name] * scale))


def neutrino_momenta(options: Options) -> int:
    return max(3, round(T("NQ", 3) * options.accuracy))


def typical_distance(options: Options) -> float:
    """chi_* in Mpc."""
    return options.tau0_fid - options.tau_rec_fid


def projected_u_max(options: Options, l_max: int) -> float:
    """The last u that reaches the unlensed multipoles up to `l_max`."""
    return max(l_max, UNLENSED_LEAST) + (options.k_max_tau0_over_l_max - 1) * UNLENSED_LEAST * options.accuracy


def last_mode(options: Options) -> float:
    """The typical k of the last mode, in 1/Mpc, with room for universes of larger chi_*."""
    return 1.4 * max(options.k_max or 0, 2 * options.accuracy if options.non_linear == "none" else 5 * options.accuracy)


@cache
def mode_axis(options: Options, tensor: bool = False) -> Axis:
    """ln u of the modes that are evolved."""
    chi, k_rec = typical_distance(options), 2 * math.pi / options.rs_rec_fid
    acoustic_end = max(0.45, (options.l_max + 1500) / chi * options.cmb)

    def step(ln_u: np.ndarray) -> np.ndarray:
        k = np.exp(ln_u) / chi
        rise = np.tanh(k / (options.k_step_transition * k_rec))
        acoustic = k_rec * (options.k_step_super + (options.k_step_sub - options.k_step_super) * rise)
        horizon = (k / options.H0_fid) ** 2
        acoustic *= (horizon + 1) / (horizon + 1 / options.k_step_super_reduction)
        beyond = T("KB", 0.3) * 0.05 * np.logaddexp(0, (k - acoustic_end) / 0.05)
        relative = (acoustic + beyond) / k
        return relative / np.hypot(1, relative / 0.7) / (options.accuracy * (2 if tensor else 1))

    last = TENSOR_U_MAX if tensor else last_mode(options) * chi
    return Axis(math.log(options.k_min_tau0), math.log(last), step, MODE_BLOCK)


@cache
def time_axis(options: Options, tensor: bool = False) -> Axis:
    """ln a at the ends of the steps."""
    k_last = math.exp(mode_axis(options, tensor).last) / typical_distance(options)
    first = min(2 * A_EQ / TAU_EQ * options.R_large / k_last, options.R_tc / AH_TAU_C_PER_A)
    if options.isocurvature:
        first = min(first, 1e-9)  # this mode starts from its limit at tau = 0

    def step(lna: np.ndarray) -> np.ndarray:
        y = np.exp(lna) / A_EQ / (np.sqrt(1 + np.exp(lna) / A_EQ) + 1)
        tau, tau_per_lna = TAU_EQ * y, TAU_EQ * y * (2 + y) / (2 + 2 * y)
        acoustic = (
            resolution(options) / T("DA", 6.0) / (1 + (tau / (T("TE", 1.4) * options.tau_rec_fid)) ** T("TP", 4.0))
        )
        slow = 1 / (T("DE", 0.25) * tau) + (3 if tensor else 1) / (T("DL", 0.06) * (tau + 400))
        return 1 / ((acoustic + options.accuracy * slow) * tau_per_lna)

    return Axis(math.log(first), 0.0, step)


@cache
def sight_axis(options: Options) -> Axis:
    """The edges of the cells along the line of sight, in s = chi/chi_*."""
    chi, fine, coarse = typical_distance(options), T("SF", 6.0) / resolution(options), T("SC", 70.0) / options.accuracy

    def step(s: np.ndarray) -> np.ndarray:
        after = chi * (1 - s)  # Mpc since the visibility's peak
        growing = T("SG", 0.07) / options.accuracy * 40 * np.logaddexp(0, (after - 100) / 40)
        before = 0.1 * 20 * np.logaddexp(0, (-after - 110) / 20)
        return (fine + before + coarse * np.tanh(growing / coarse)) / chi

    return Axis(0.0, 1 + 0.7 * options.tau_rec_fid / chi, step)


def projection_axis(options: Options, u_max: float, multiple: int) -> Axis:
    """ln u of the integral over wavenumbers."""
    turn = options.k_transfer_linstep / options.k_transfer_logstep * typical_distance(options)

    def step(ln_u: np.ndarray) -> np.ndarray:
        return 2 * math.pi * options.k_transfer_linstep / (np.exp(ln_u) + turn) / options.accuracy

    return Axis(math.log(options.k_min_tau0), math.log(u_max), step, multiple)


def multipoles(options: Options, l_max: int) -> np.ndarray:
    """Those that are projected; the others are interpolated."""
    nodes = [2]
    while nodes[-1] < max(l_max, 30):
        widest = T("LW", 50.0)
        nodes.append(
            nodes[-1] + max(1, round(widest * math.tanh(T("LS", 0.13) * nodes[-1] / widest) / options.accuracy))
        )
    return np.array(nodes)
