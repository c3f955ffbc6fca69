"""MontePython, unedited, on this solver. `stand_in` is what it imports as `classy`."""

from abcmb_cobaya.montepython.folder import write_montepython_folder

__all__ = ["write_montepython_folder"]
