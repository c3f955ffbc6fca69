"""The precision of the spectra that are made from the perturbations. Lengths are in Mpc, and u is k chi_*."""

from dataclasses import dataclass

from solver.precision.base import Group, count, fixed, reach, step


@dataclass(frozen=True, kw_only=True)
class SightPrecision(Group):
    """The cells along the line of sight, and the integral over wavenumbers."""

    cell: float = step(6.0, "Width at last scattering.")
    widest_cell: float = step(5.0, "It is never wider than this, or the sound waves there would alias.", coarsens=False)
    early_plateau: float = fixed(110.0, "Cells keep that width for this long before the visibility's peak...")
    early_corner: float = fixed(20.0, "...and within this length...")
    early_growth: float = step(0.1, "...begin to widen at this rate.")
    late_plateau: float = fixed(100.0, "The same after the peak.")
    late_corner: float = fixed(40.0, "The same after the peak.")
    depth: float = fixed(0.7, "The cells reach behind the peak by this share of its conformal time...")
    opaque: float = fixed(7.0, "...where the optical depth must be above this.")
    carried: float = fixed(3.0, "A cell carries a mode in full while k times its width is below this...")
    dropped: float = fixed(5.5, "...and not at all above this, where it would alias.")
    limber_nearest: float = fixed(0.1, "What is dropped is made up in Limber's approximation, from this chi/chi_*...")
    limber_farthest: float = fixed(0.99, "...to this.")
    k_step: float = step(1.0, "Factor on k_transfer_linstep.", coarsens=False)
    k_margin: float = reach(1.0, "Factor on the margin in u that k_max_tau0_over_l_max sets.")
    margin_l: int = fixed(2500, "That margin is for this multipole; the wavenumbers that feed it feed all lower ones.")
    planck_l_max: int = fixed(2600, "Beyond this l_max, last scattering is resolved more finely...")
    high_l_power: float = fixed(0.7, "...by their ratio to this power.")
    bessel_step: float = step(0.25, "Between the arguments at which j_l is tabulated.", coarsens=False)
    bessel_onset: float = reach(4.2, "j_l(x) counts from l - x below this times l^(1/3).", coarsens=False)
    sure_curvature: float = fixed(1.02, "The sqrt|K| chi_* up to which the curved Bessel functions are accurate.")
    max_curvature: float = fixed(1.3, "The largest sqrt|K| chi_* for which curved Bessel functions map onto j_l.")


@dataclass(frozen=True, kw_only=True)
class ReionizationPrecision(Group):
    """What an early or sharp reionization needs of each grid. Where another group asks for more, that holds."""

    cell: float = step(70.0, "Cells of the line of sight widen by this much in all after last scattering...")
    cell_growth: float = step(0.07, "...and at first at this rate.")
    late_step: float = step(0.04, "The late time step, for the quadrupole that is scattered.")
    l_max_g: int = count(20, "Last multipole of the photons, which carry that quadrupole.")
    mode_spacing: float = step(1.5, "Factor on k_step_super.")
    relative_l_step: float = step(0.14, "Step over l of the projected multipoles, for the ripples in EE.")


@dataclass(frozen=True, kw_only=True)
class MultipolePrecision(Group):
    """The multipoles that are projected. Splines give the others."""

    relative_step: float = step(0.11, "Step over l, at low l.")
    step_size: float = step(50.0, "Step at high l: six for each acoustic peak.")
    k_turn: float = reach(1.0, "Factor on the u below which the integral's steps are even in ln k.", coarsens=False)
    limber_distances: int = count(48, "Least nodes of the lensing potential's integral, which must average a feature.")
    least_l_max: int = fixed(100, "They reach at least this far, so that a spline has its nodes.")
    spline_margin: int = fixed(
        150, "Without lensing they reach this far beyond l_max, as a spline is worst at its end."
    )
    spline_shift: float = fixed(300.0, "The splines are in ln(l + this).")


@dataclass(frozen=True, kw_only=True)
class LensingPrecision(Group):
    """The lensing potential, and the lensed spectra."""

    unlensed_margin: int = count(600, "Multipoles that are computed beyond l_max...")
    unlensed_least: int = fixed(2500, "...and at least to here, from where E modes make B modes at any l.")
    tail: int = count(2400, "Multipoles by which the damping tail is continued beyond those.", coarsens=False)
    potential_margin: int = count(4000, "Multipoles of the potential beyond l_max...")
    potential_least: int = count(8000, "...and at least to here. The rest add 0.02% to TT at l = 2500.", coarsens=False)
    panel_nodes: int = count(20, "Multipoles that stand for each panel of them on small angles.", coarsens=False)
    broadening: int = count(4000, "Multipoles that products of deflections add to a correlation.", coarsens=False)
    wide_angles: int = count(240, "Nodes of the integral over wide angles.", coarsens=False)
    exact_l_full: int = fixed(30, "The potential is projected exactly up to this multipole...")
    exact_l_last: int = fixed(70, "...and has handed over to Limber's approximation at this one.")
    exact_u_full: float = fixed(250.0, "Likewise in u...")
    exact_u_last: float = fixed(550.0, "...before the late cells drop the modes.")
    limber_per_ln_l: float = reach(9.0, "Multipoles of Limber's approximation, per e-fold of l + `limber_shift`.")
    limber_shift: float = fixed(10.0, "It keeps them from crowding at low l.")
    limber_distances: int = count(48, "Nodes of its integral.")
    boost_redshifts: int = count(10, "Nodes of the non-linear boost, even in sqrt(a).")
    boost_wavenumbers: int = count(60, "Its nodes in ln k.")
    boost_k_first: float = fixed(1e-3, "In 1/Mpc. The boost is constant below this wavenumber...")
    boost_k_last: float = fixed(1e2, "...and above this one.")
