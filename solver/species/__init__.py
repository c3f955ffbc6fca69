"""What the universe is made of. Each species states its own background and perturbation equations."""

from solver.species.base import BackgroundFluid, Fluid, StandardFluid
from solver.species.dark_energy import DarkEnergy, PPFDarkEnergy
from solver.species.ladder import free_streaming
from solver.species.matter import Baryon, ColdDarkMatter
from solver.species.neutrinos import MassiveNeutrino, MasslessNeutrino
from solver.species.photons import Photon

__all__ = [
    "BackgroundFluid",
    "Baryon",
    "ColdDarkMatter",
    "DarkEnergy",
    "Fluid",
    "MassiveNeutrino",
    "MasslessNeutrino",
    "PPFDarkEnergy",
    "Photon",
    "StandardFluid",
    "free_streaming",
]
