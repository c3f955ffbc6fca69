"""The grids of the perturbations and the projection. They follow from the options, never from a parameter's value.

Wavenumbers are laid out for a typical universe and then scaled with the distance to last scattering, so that
u = k chi_* is fixed. Lengths are in Mpc. The numbers are declared and explained in `solver.precision`.
"""

import math
from functools import cache

import numpy as np

from solver.numerics.axes import Axis
from solver.options import Options

LADDERS = ("l_max_g", "l_max_pol_g", "l_max_massless_nu", "l_max_massive_nu")
MODE_MULTIPLE = 8  # modes fill whole vector registers

# The typical universe of radiation and matter in which steps are laid out: a = a_eq (2 y + y^2), y = tau/TAU_EQ.
A_EQ = 2.93e-4
TAU_EQ = 272.0
AH_TAU_C_PER_A = 4.7  # aH tau_c/a in the radiation era


def _high_l_factor(options: Options) -> float:
    """How much finer last scattering is resolved than for Planck's multipoles."""
    sight = options.precision.sight
    if not options.cmb:
        return 1.0
    return max(1.0, options.l_max / sight.planck_l_max) ** sight.high_l_power


def _ramp(x: np.ndarray, width: float) -> np.ndarray:
    """max(x, 0), with its corner rounded."""
    return width * np.logaddexp(0, x / width)


def ladder_length(options: Options, name: str) -> int:
    """The last multipole of one of `LADDERS`."""
    automatic = getattr(options.precision.ladders, name)
    if name == "l_max_pol_g":
        automatic = round(automatic * _high_l_factor(options))
    if name == "l_max_g":
        automatic = max(automatic, options.precision.reionization.l_max_g)
    return options[name] or automatic


def neutrino_momenta(options: Options) -> int:
    return options.precision.momenta.perturbed


def typical_distance(options: Options) -> float:
    """chi_*."""
    return options.tau0_fid - options.tau_rec_fid


def projected_u_max(options: Options, l_max: int) -> float:
    """The last u that reaches the unlensed multipoles up to `l_max`."""
    sight = options.precision.sight
    margin = (options.k_max_tau0_over_l_max - 1) * sight.margin_l * sight.k_margin
    return max(l_max, sight.margin_l) + margin


def acoustic_step(options: Options) -> float:
    """The step in u between the modes of the acoustic peaks."""
    k_rec = 2 * math.pi / options.rs_rec_fid
    return options.k_step_sub * options.precision.modes.spacing * k_rec * typical_distance(options)


def acoustic_end(options: Options) -> float:
    """The u beyond which modes lie even in ln k."""
    modes = options.precision.modes
    for_cmb = options.l_max + modes.acoustic_margin if options.cmb else 0.0
    return max(modes.acoustic_end * typical_distance(options), for_cmb)


@cache
def mode_axis(options: Options, tensor: bool = False) -> Axis:
    """ln u of the modes that are evolved."""
    modes, beyond = options.precision.modes, options.precision.matter_modes
    waves = options.precision.tensors
    chi = typical_distance(options)
    k_rec = 2 * math.pi / options.rs_rec_fid
    k_end = acoustic_end(options) / chi
    low = options.k_step_super * min(modes.spacing, options.precision.reionization.mode_spacing)
    high = options.k_step_sub * modes.spacing

    def step(ln_u: np.ndarray) -> np.ndarray:
        k = np.exp(ln_u) / chi
        # Reionization's sources oscillate 30 times faster in k than sound does, but only small k needs them.
        rise = np.tanh(k / (options.k_step_transition * k_rec)) ** 2
        horizon = (k / options.H0_fid) ** 2
        reduction = (horizon + 1) / (horizon + 1 / options.k_step_super_reduction)
        acoustic = k_rec * (low + (high - low) * rise) * reduction
        if tensor:
            return 1 / np.hypot(k / acoustic, 1 / modes.widest) / waves.modes
        relative = (acoustic + beyond.spacing * _ramp(k - k_end, beyond.corner)) / k
        return relative / np.hypot(1, relative / modes.widest)

    least = modes.linear_reach if options.non_linear == "none" else modes.nonlinear_reach
    last = waves.u_max if tensor else modes.margin * max(options.k_max or 0, least) * chi
    if tensor and options.curvature:  # closed space shows the same multipoles at larger wavenumbers
        radians = options.precision.sight.max_curvature
        last *= radians / math.sin(radians)
    return Axis(math.log(options.k_min_tau0), math.log(last), step, MODE_MULTIPLE)


@cache
def time_axis(options: Options, tensor: bool = False, coarsening: float = 1.0) -> Axis:
    """ln a at the ends of the steps."""
    steps = options.precision.steps
    k_last = math.exp(mode_axis(options, tensor).last) / typical_distance(options)
    outside_horizon = 2 * A_EQ / TAU_EQ * options.R_large / k_last
    tightly_coupled = options.R_tc / AH_TAU_C_PER_A
    first = steps.start * min(outside_horizon, tightly_coupled)
    if options.isocurvature:
        first = min(first, steps.isocurvature_start)
    is_deep = (options.k_max or 0) > steps.deep_k
    early_step, early_end = (steps.deep_entry, steps.deep_end) if is_deep else (steps.early_entry, steps.early_end)
    late_step = min(steps.late, options.precision.reionization.late_step)
    sound_step = steps.sound / _high_l_factor(options)
    if tensor:
        late_step /= options.precision.tensors.late_steps
        sound_step = min(steps.sound, options.precision.tensors.sound)

    def step(lna: np.ndarray) -> np.ndarray:
        y = np.exp(lna) / A_EQ / (np.sqrt(1 + np.exp(lna) / A_EQ) + 1)
        tau = TAU_EQ * y
        tau_per_lna = tau * (2 + y) / (2 + 2 * y)
        is_early = 1 / (1 + (tau / early_end) ** 2)
        is_coupled = 1 / (1 + (tau / (steps.sound_end * options.tau_rec_fid)) ** steps.sound_fade)
        # Steps per Mpc
        for_entry = (is_early / early_step + (1 - is_early) / steps.entry) / tau
        for_sound = is_coupled / sound_step
        for_growth = 1 / (late_step * (tau + steps.late_offset))
        return coarsening / ((for_entry + for_sound + for_growth) * tau_per_lna)

    return Axis(math.log(first), 0.0, step)


def checked_k_max(options: Options) -> float:
    """The last wavenumber, in 1/Mpc, whose errors are estimated."""
    return max(options.k_max or 0, options.precision.modes.checked_k)


def probe_modes(options: Options) -> np.ndarray:
    """The indices of a few modes that lie about evenly in ln k."""
    steps, axis = options.precision.steps, mode_axis(options)
    k = np.geomspace(options.precision.modes.checked_k_first, checked_k_max(options), steps.probe_modes)
    u = k * typical_distance(options)
    return np.unique(np.round(axis.locate(np.clip(np.log(u), axis.first, axis.last))).astype(int))


@cache
def sight_axis(options: Options, tensor: bool = False) -> Axis:
    """The edges of the cells along the line of sight, in s = chi/chi_*."""
    sight, late = options.precision.sight, options.precision.reionization
    chi = typical_distance(options)
    finest = min(sight.widest_cell, options.precision.tensors.cell if tensor else sight.cell / _high_l_factor(options))

    def step(s: np.ndarray) -> np.ndarray:
        since_peak = chi * (1 - s)
        before = sight.early_growth * _ramp(-since_peak - sight.early_plateau, sight.early_corner)
        after = late.cell_growth * _ramp(since_peak - sight.late_plateau, sight.late_corner)
        return (finest + before + late.cell * np.tanh(after / late.cell)) / chi

    return Axis(0.0, 1 + sight.depth * options.tau_rec_fid / chi, step)


def projection_axis(options: Options, u_max: float, multiple: int) -> Axis:
    """ln u of the integral over wavenumbers."""
    precision = options.precision
    linear = 2 * math.pi * options.k_transfer_linstep * precision.sight.k_step
    turn = options.k_transfer_linstep / options.k_transfer_logstep * typical_distance(options)

    def step(ln_u: np.ndarray) -> np.ndarray:
        return linear / (np.exp(ln_u) + turn * precision.multipoles.k_turn)

    return Axis(math.log(options.k_min_tau0), math.log(u_max), step, multiple)


def multipoles(options: Options, l_max: int) -> np.ndarray:
    """Those that are projected: all at first, in the end a few for each acoustic peak."""
    settings = options.precision.multipoles
    relative_step = min(settings.relative_step, options.precision.reionization.relative_l_step)
    nodes = [2]
    while nodes[-1] < max(l_max, settings.least_l_max):
        step = settings.step_size * math.tanh(relative_step * nodes[-1] / settings.step_size)
        nodes.append(nodes[-1] + max(1, round(step)))
    return np.array(nodes)
