"""Helium as in HYREC (Ali-Haimoud & Hirata 2011, arXiv:1011.3758). Atomic energies are in kelvin, as there."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver.constants import kB, me

PHASE_SPACE = 2.414194e15  # (2 pi m_e k)^(3/2) / h^3, in K^(-3/2) cm^(-3)
BINDING_HeII, BINDING_HeI, BINDING_2S, BINDING_2P = 631462.7, 285325.0, 46090.0, 39101.0
TWO_PHOTON_RATE = 50.94  # 2^1S -> 1^1S, 1/s
LINE_RATE = 1.7989e9  # 2^1P -> 1^1S, 1/s
# Ways out of 2^1P, as (Einstein coefficient times weight ratio in 1/s, energy): down to 2^1S, and up to n = 3, 4, 5
DECAY_TO_2S = (1.976e6, 6989.0)
ABSORPTIONS = ((6.03e6, 19754), (1.06e8, 21539), (2.18e6, 28496), (3.37e7, 29224), (1.04e6, 32414), (1.51e7, 32781))
# No HeII is left by this temperature. Holding the rates there keeps their Boltzmann factors from overflowing.
COLDEST = 2500.0


def doubly_ionized(T: Array, n_H: Array, f_He: Array) -> Array:
    """n_HeIII / n_H in Saha equilibrium at T (eV), with everything else singly ionized."""
    # The factor 1 + T/m_e lets the free states grow as T^3 once electrons are relativistic.
    thermal = T * (1 + T / me) / kB
    saha = PHASE_SPACE * thermal * jnp.sqrt(thermal) * jnp.exp(-jnp.minimum(BINDING_HeII * kB / T, 200)) / n_H
    b = 1 + f_He + saha
    return 2 * saha * f_He / (b + jnp.sqrt(b**2 + 4 * saha * f_He))


class Helium(eqx.Module):
    """What the HeII -> HeI rate equation needs that depends on time alone, at each node."""

    saha: Array  # x_e x_HeII / x_HeI in equilibrium
    two_photon: Array  # decays per e-fold, over x_e x_HeII
    line: Array  # the same for 2^1P -> 1^1S, if every photon escaped
    depth: Array  # Sobolev depth of that line, were all helium neutral
    opacity: Array  # depth of the HI continuum per unit frequency (s), were all hydrogen neutral
    width: Array  # incoherent width of 2^1P, 1/s
    triplet: Array  # the photon occupation in 2^3P -> 1^1S over that in the singlet line, times (584/591)^3

    def __init__(self, T: np.ndarray, n_H: Array, H: Array, f_He: Array) -> None:
        T = np.maximum(T / kB, COLDEST)
        free_states = 4 * PHASE_SPACE * T**1.5
        self.saha = free_states * np.exp(-BINDING_HeI / T) / n_H
        self.two_photon = TWO_PHOTON_RATE * np.exp(BINDING_2S / T) / free_states * (n_H / H)
        self.line = 3 * LINE_RATE * np.exp(BINDING_2P / T) / free_states * (n_H / H)
        self.depth = 4.277e-8 * f_He * (n_H / H)
        self.opacity = (n_H / H) / 9.15776e22
        down = -DECAY_TO_2S[0] / np.expm1(-DECAY_TO_2S[1] / T)
        self.width = jnp.asarray(down + sum(rate / np.expm1(energy / T) for rate, energy in ABSORPTIONS))
        self.triplet = jnp.asarray(0.964525 * np.exp(2947 / T))

    def rate(self, neutral: Array, x_1s: Array, x_e: Array) -> Array:
        """d/d ln a of the neutral fraction n_HeI / n_He."""
        depth, opacity = self.depth * neutral, self.opacity * x_1s
        # Neutral hydrogen absorbs line photons, which helps them to escape.
        continuum = self.width * depth * opacity / (4 * np.pi**2)
        singlet = jnp.sqrt(1 + np.pi**2 * continuum) + 7.74 * continuum * (1 + 70 * continuum) ** -1
        # The intercombination line lies 6.14e13 Hz to the red, and reabsorbs the singlet photons that get there.
        triplet = -jnp.expm1(-1.023e-7 * depth) * (self.triplet - singlet * jnp.exp(-6.14e13 * opacity))
        decays = self.two_photon + self.line * (singlet + triplet) * depth**-1
        return decays * ((1 - neutral) * x_e - neutral * self.saha)
