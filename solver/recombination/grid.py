"""Nodes at fixed radiation temperatures, so that every atomic rate on them is a constant."""

from functools import cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from solver.constants import kB

T_FIRST = 1.0  # eV: HeIII is gone, and no neutral atom has formed yet
T_LAST = 1.0 * kB  # below the CMB temperature of any model

BASE_DENSITY = 10.0  # steps per e-fold
# (temperature in eV, width in e-folds, extra steps per e-fold): the abrupt end of HeII, and last scattering
REFINEMENTS = ((0.43, 0.15, 250.0), (0.27, 0.8, 80.0))


def _steps(lnT: Any) -> Any:
    """An increasing function of time that gains one per step at accuracy 1. Takes NumPy or JAX arrays."""
    steps = -BASE_DENSITY * lnT
    for T, width, density in REFINEMENTS:
        distance = (np.log(T) - lnT) / width
        steps = steps + density * width * distance / (1 + distance**2) ** 0.5
    return steps


_START = float(_steps(np.log(T_FIRST)))
_LENGTH = float(_steps(np.log(T_LAST))) - _START


def progress(lnT: Any) -> Any:
    """The coordinate in which the nodes are evenly spaced: 0 at `T_FIRST` and 1 at `T_LAST`."""
    return (_steps(lnT) - _START) / _LENGTH


@cache
def nodes(accuracy: float) -> tuple[np.ndarray, np.ndarray]:
    """The radiation temperature in eV, and d ln a / d(node index), at each node."""
    count = round(_LENGTH * accuracy)
    fine = np.linspace(np.log(T_FIRST), np.log(T_LAST), 20000)
    lnT = CubicSpline(progress(fine), fine)
    even = np.linspace(0, 1, count + 1)
    return np.exp(lnT(even)), -lnT(even, 1) / count
