"""Likelihoods in JAX, with their data. They work with any Cobaya theory that gives what they ask for."""

from abcmb_cobaya.likelihoods.abundances import PrimordialDeuterium, PrimordialHelium
from abcmb_cobaya.likelihoods.act import ACTDR6Lite
from abcmb_cobaya.likelihoods.base import JaxLikelihood
from abcmb_cobaya.likelihoods.distances import DESIDR2, Union3
from abcmb_cobaya.likelihoods.from_candl import Candl
from abcmb_cobaya.likelihoods.planck import PlanckHighL, PlanckLensing, PlanckLowEE, PlanckLowTT

__all__ = [
    "DESIDR2",
    "ACTDR6Lite",
    "Candl",
    "JaxLikelihood",
    "PlanckHighL",
    "PlanckLensing",
    "PlanckLowEE",
    "PlanckLowTT",
    "PrimordialDeuterium",
    "PrimordialHelium",
    "Union3",
]
