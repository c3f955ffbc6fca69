"""Cobaya samplers that use gradients: two Markov chains and a minimizer."""

from abcmb_cobaya import runtime

runtime.configure()  # importing blackjax starts JAX, which fixes its threads and compiler flags

from abcmb_cobaya.samplers.gauss_newton import GaussNewton  # noqa: E402
from abcmb_cobaya.samplers.nuts import NUTS  # noqa: E402
from abcmb_cobaya.samplers.surrogate import SurrogateHMC  # noqa: E402

__all__ = ["NUTS", "GaussNewton", "SurrogateHMC"]
