"""The precision of the Einstein-Boltzmann equations. Times are in Mpc and wavenumbers in 1/Mpc."""

from dataclasses import dataclass

from solver.precision.base import Group, count, fixed, reach, step


@dataclass(frozen=True, kw_only=True)
class StepPrecision(Group):
    """The time steps, which all modes share. Those for horizon entry, for sound and for growth add up."""

    entry: float = step(0.7, "Step over tau, for horizon entry. Longer steps damp sound waves too soon.")
    early_entry: float = step(0.26, "The same at early times, when only the modes of P(k) enter...")
    early_end: float = fixed(10.0, "...which end here, where the steps for sound become the shorter ones.")
    deep_k: float = fixed(5.6, "If P(k) is wanted beyond this wavenumber...")
    deep_entry: float = step(0.16, "...the early steps are shorter...")
    deep_end: float = fixed(50.0, "...and last until photons have diffused out of those modes.")
    start: float = step(1.0, "Factor on the options R_tc and R_large, which set the first time.", coarsens=False)
    isocurvature_start: float = step(1e-9, "Latest first a, for modes that start from their limit at tau = 0.")
    sound: float = step(4.6, "Step until the photons are free: a fifteenth of a period at l = 2500.")
    sound_end: float = fixed(1.15, "Those steps end at this multiple of the time of recombination...")
    sound_fade: float = fixed(6.0, "...as this power of the time.")
    late: float = step(0.04, "Step over tau + `late_offset`, for growth.")
    late_offset: float = fixed(1500.0, "It keeps those steps from crowding at early times.")
    probe_modes: int = fixed(24, "With new physics, this many modes are evolved twice, to measure the steps' error...")
    probe_coarsening: float = fixed(1.5, "...and the second time with steps that are this much longer.")


@dataclass(frozen=True, kw_only=True)
class ModePrecision(Group):
    """The wavenumbers that are evolved, up to the end of the acoustic peaks. The options k_step_* lay them out."""

    spacing: float = step(1.0, "Factor on k_step_sub and k_step_super.")
    widest: float = step(0.7, "The largest step in ln k, far outside the horizon.")
    acoustic_end: float = fixed(0.45, "Diffusion has erased the baryon wiggles beyond this wavenumber...")
    acoustic_margin: float = fixed(1500.0, "...and the CMB's sources beyond k chi_* = l_max plus this.")
    linear_reach: float = reach(2.0, "The least k_max, for sigma8 and linear lensing.", coarsens=False)
    nonlinear_reach: float = reach(5.0, "The same with a non-linear model.", coarsens=False)
    margin: float = fixed(1.4, "Factor on k_max. The modes scale as 1/chi_*, so larger universes need it.")
    checked_k_first: float = fixed(5e-3, "The errors of P(k) are estimated from this wavenumber to k_max...")
    checked_k: float = fixed(0.3, "...and with new physics at least to this one, even if no P(k) is wanted.")


@dataclass(frozen=True, kw_only=True)
class MatterModePrecision(Group):
    """The wavenumbers beyond the acoustic peaks, which only P(k) and lensing need."""

    spacing: float = step(0.3, "Their step in ln k.")
    corner: float = fixed(0.05, "The range of k over which the acoustic step turns into it.")


@dataclass(frozen=True, kw_only=True)
class LadderPrecision(Group):
    """The last multipoles of the Boltzmann hierarchies. The options of the same names override them."""

    l_max_g: int = count(28, "Photon temperature.")
    l_max_pol_g: int = count(14, "Photon polarization.")
    l_max_massless_nu: int = count(16, "Massless neutrinos, with the absorbing layer.")
    l_max_massive_nu: int = count(11, "Each momentum of a massive neutrino, likewise.")


@dataclass(frozen=True, kw_only=True)
class MomentumPrecision(Group):
    """The momenta of massive neutrinos and other relics. Each has a ladder."""

    perturbed: int = count(3, "Nodes of Gauss's rule for the perturbations.", coarsens=False)


@dataclass(frozen=True, kw_only=True)
class TensorPrecision(Group):
    """Gravitational waves. Diffusion does not damp them, so high multipoles gather power from far larger k chi_*."""

    u_max: float = reach(2800.0, "The last k chi_*.", coarsens=False)
    sound: float = step(3.7, "Time step until the photons are free, which must follow that last wave.")
    cell: float = step(6.0, "Width of the line of sight's cells at last scattering, likewise.")
    carried: float = fixed(1.4, "As for the scalars, but lower: a wave and j_l together oscillate at 2 k...")
    dropped: float = fixed(3.3, "...and would alias from k times the width = pi.")
    late_steps: float = fixed(3.0, "The waves get this many times more late steps than the scalars...")
    modes: float = fixed(2.0, "...and their modes are this many times closer.")
    l_max_pol: int = count(14, "Last multipole of their E and B ladders.", coarsens=False)
    l_max: int = fixed(1500, "They add nothing beyond this multipole.")
