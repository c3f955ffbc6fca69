"""The homogeneous universe: densities, expansion, ionization, and the distances that follow."""

from solver.background.history import Background
from solver.background.solve import solve_background

__all__ = ["Background", "solve_background"]
