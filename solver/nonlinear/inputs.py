"""What the non-linear models need from the rest of the solver."""

import equinox as eqx
import numpy as np
from jax import Array

# In 1/Mpc. 48 nodes a decade resolve the acoustic oscillations; the high end sets the collapse of the first haloes.
K_LINEAR = np.geomspace(1e-4, 1e4, 385)


class LinearMatter(eqx.Module):
    """Linear spectra in Mpc^3 on `K_LINEAR`, and the true background, at some redshifts."""

    z: Array  # [z]
    total: Array  # [z, k], all matter
    cold: Array  # [z, k], CDM and baryons
    Omega_m: Array  # [z], with massive neutrinos
    Omega_de: Array  # [z]
    w: Array  # [z], of dark energy


class Cosmology(eqx.Module):
    """Scalars, today. Lower-case densities are Omega h^2."""

    h: Array
    omega_m: Array  # with massive neutrinos
    omega_b: Array
    omega_nu: Array
    Omega_k: Array
    w0: Array
    wa: Array
    n_s: Array
    T_cmb: Array  # K
    log10_T_AGN: Array  # read by "hmcode_feedback" alone
