"""Lensing of the CMB spectra, by full-sky correlation functions."""

from solver.lensing.spectra import Lensing

__all__ = ["Lensing"]
