"""A Cobaya model's log-posterior as a function that JAX can compile, differentiate and map."""

from abcmb_cobaya.posterior.density import Posterior

__all__ = ["Posterior"]
