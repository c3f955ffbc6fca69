"""Store the effect of modified gravity in ISiTGR, as ratios to the same code with mu = Sigma = 1.

python tests/parts/make_gravity.py      writes gravity-v1.npz; needs isitgr 1.6.5, built from its source with gfortran

ISiTGR defines mu, Sigma and eta as we do, shear included, and makes no quasi-static approximation. It keeps general
relativity before a = 0.02, where the share of dark energy is below 2e-5.
"""

from pathlib import Path

import isitgr
import numpy as np
from make_effects import A_S, N_S, OMEGA_B, OMEGA_CDM, TAU, YHE, H

FILE = Path(__file__).with_name("gravity-v1.npz")
L = np.union1d(np.arange(2, 30), np.geomspace(30, 2000, 70).round().astype(int))
K = np.geomspace(1e-4, 0.5, 50)  # 1/Mpc
CASES = {"MuSigma": ("muSigma", {"mu0": 0.4, "Sigma0": 0.2}), "MuEta": ("mueta", {"E11": -0.3, "E22": 1.5})}


def spectra(form, point):
    settings = isitgr.CAMBparams()
    standard = {"H0": 100 * H, "ombh2": OMEGA_B, "omch2": OMEGA_CDM, "mnu": 0, "nnu": 3.044, "YHe": YHE, "tau": TAU}
    settings.set_cosmology(**standard, MG_parameterization=form, **point)
    settings.InitPower.set_params(As=A_S, ns=N_S)
    # At its default precision the effect is off by 0.2% in phi-phi at l = 2000, and by 0.05% in EE near l = 20.
    settings.set_for_lmax(2500, lens_potential_accuracy=4)
    settings.Accuracy.lSampleBoost = settings.Accuracy.lAccuracyBoost = 2
    settings.DoLateRadTruncation = False  # its formula for free radiation is that of the matter era
    settings.set_matter_power(kmax=2, nonlinear=False, silent=True)
    settings.NonLinear = "NonLinear_none"
    results = isitgr.get_results(settings)
    tt, ee, bb, _ = results.get_lensed_scalar_cls()[L].T
    pp, tp, _ = results.get_lens_potential_cls()[L].T
    power = results.get_matter_power_interpolator(nonlinear=False, hubble_units=False, k_hunit=False)
    return {"tt": tt, "ee": ee, "bb": bb, "pp": pp, "pk": power.P(0, K)}, tp / np.sqrt(tt * pp)


if __name__ == "__main__":
    stored = {"l": L, "k": K, "version": isitgr.__version__}
    off, correlation_off = spectra("muSigma", {})
    for name, (form, point) in CASES.items():
        on, correlation = spectra(form, point)
        stored |= {f"{name}/{quantity}": on[quantity] / off[quantity] for quantity in on}
        stored[f"{name}/correlation"] = correlation - correlation_off  # T-phi has zeros, so this is no ratio
    np.savez_compressed(FILE, **stored)
