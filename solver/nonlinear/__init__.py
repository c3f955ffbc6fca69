"""Non-linear corrections to the matter power spectrum: halofit and HMcode-2020."""

from solver.nonlinear.inputs import K_LINEAR, Cosmology, LinearMatter
from solver.nonlinear.models import METHODS, boost

__all__ = ["K_LINEAR", "METHODS", "Cosmology", "LinearMatter", "boost"]
