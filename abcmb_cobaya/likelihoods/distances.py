"""Baryon acoustic oscillations and supernovae. They need the background only."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from abcmb_cobaya.likelihoods.base import JaxLikelihood
from abcmb_cobaya.likelihoods.gaussian import load, log_gaussian, whitening
from solver.constants import c_km_over_s


class DESIDR2(JaxLikelihood):
    """DESI DR2 BAO, all tracers: 13 distances over the sound horizon at the drag epoch."""

    type = "BAO"
    speed = 5000
    aliases = ["BAO"]
    bibtex_file = "desi.bibtex"

    def initialize(self) -> None:
        data = load("desi_dr2")
        self._z, self._kind, self._values = data["z"], data["kind"], data["values"]
        self._whiten = whitening(data["covariance"])

    def get_requirements(self) -> dict[str, Any]:
        return {"angular_diameter_distance": {"z": self._z}, "Hubble": {"z": self._z}, "rdrag": None}

    def theory_inputs(self, provider: Any) -> tuple[Array, Array, Array]:
        """D_A [z] in Mpc, H [z] in km/s/Mpc, and r_drag in Mpc."""
        D_A = provider.get_angular_diameter_distance(self._z)
        return D_A, provider.get_Hubble(self._z), provider.get_param("rdrag")

    def log_likelihood(self, inputs: tuple[Array, Array, Array], params: dict[str, Any]) -> Array:
        D_A, H, r_drag = inputs
        D_M, D_H = (1 + self._z) * D_A, c_km_over_s / H
        D_V = jnp.cbrt(self._z * D_M**2 * D_H)
        distances = jnp.where(self._kind == "DV", D_V, jnp.where(self._kind == "DM", D_M, D_H))
        return log_gaussian(self._whiten, self._values - distances / r_drag)


class Union3(JaxLikelihood):
    """Union3 supernovae: 22 binned distance moduli, with their common offset marginalised."""

    type = "SN"
    speed = 5000
    aliases = ["Union3"]
    bibtex_file = "union3.bibtex"

    def initialize(self) -> None:
        data = load("union3")
        self._z, self._values = data["z"], data["values"]
        whiten = whitening(data["covariance"])
        # Integrating over the offset removes the one whitened direction that it moves along.
        offset = whiten.sum(axis=1)
        self._whiten = whiten - np.outer(offset, offset @ whiten) / (offset @ offset)

    def get_requirements(self) -> dict[str, Any]:
        return {"angular_diameter_distance": {"z": self._z}}

    def theory_inputs(self, provider: Any) -> Array:
        """D_A [z] in Mpc."""
        return provider.get_angular_diameter_distance(self._z)

    def log_likelihood(self, inputs: Array, params: dict[str, Any]) -> Array:
        distance_modulus = 5 * jnp.log10((1 + self._z) ** 2 * inputs) + 25
        return log_gaussian(self._whiten, self._values - distance_modulus)
