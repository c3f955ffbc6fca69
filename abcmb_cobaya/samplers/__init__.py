"""Cobaya samplers that use gradients: two Markov chains and a minimizer."""

from abcmb_cobaya.samplers.gauss_newton import GaussNewton
from abcmb_cobaya.samplers.nuts import NUTS
from abcmb_cobaya.samplers.surrogate import SurrogateHMC

__all__ = ["NUTS", "GaussNewton", "SurrogateHMC"]
