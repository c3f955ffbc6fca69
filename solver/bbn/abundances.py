"""What nucleosynthesis hands to the rest of the calculation."""

import equinox as eqx
from jax import Array

from solver.constants import mH, mHe
from solver.errors import Status

_MASS_PER_NUCLEON = mHe / (4 * mH)  # of helium-4, relative to hydrogen


class Abundances(eqx.Module):
    """The primordial abundances at one point. They mean nothing unless `status.ok`."""

    YHe: Array  # helium mass fraction, which recombination needs
    Y_p: Array  # helium nucleon fraction 4 n_He/n_b, which observers quote
    DH: Array  # deuterium over hydrogen, by number
    Neff: Array  # after electrons and positrons have annihilated
    status: Status


def mass_fraction(Y_p: Array) -> Array:
    """YHe from the nucleon fraction."""
    return _MASS_PER_NUCLEON * Y_p / (1 - Y_p + _MASS_PER_NUCLEON * Y_p)


def nucleon_fraction(YHe: Array) -> Array:
    """Y_p from the mass fraction."""
    return YHe / (YHe + _MASS_PER_NUCLEON * (1 - YHe))
