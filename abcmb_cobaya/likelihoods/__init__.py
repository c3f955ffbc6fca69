"""Likelihoods in JAX, with their data. They work with any Cobaya theory that gives what they ask for."""

from abcmb_cobaya.likelihoods.base import JaxLikelihood

__all__ = ["JaxLikelihood"]
