"""Draw docs/accuracy.png: our lensed spectra, and their distance from high-precision CLASS."""

import argparse
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import timing  # noqa: F401  (turns on the cache)

from solver import Model, species

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))
import references  # noqa: E402

CASES = {"planck": "Planck best fit", "corner_low": "H0 = 60", "corner_high": "H0 = 80", "mnu_degenerate": "0.45 eV"}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="of the reference spectra")
folder = parser.parse_args().folder

model, l = Model([species.MassiveNeutrino], lensing=True, k_max=5), np.arange(30, 2501)
figure, axes = plt.subplots(2, 2, figsize=(9, 4), sharex=True, height_ratios=(3, 2), layout="constrained")
for case, label in CASES.items():
    params, reference = references.load(folder, case)
    spectra = model(params).spectra.lensed
    for (top, bottom), name in zip(axes.T, ("tt", "ee"), strict=True):
        ours = spectra[name][l] * l * (l + 1) / (2 * np.pi) * 2.7255e6**2
        top.plot(l, ours, lw=1, label=label)
        bottom.plot(l, 100 * (ours / reference[name][l] - 1), lw=0.8)
        top.set_ylabel(rf"$D_\ell^{{{name.upper()}}}\ [\mu\mathrm{{K}}^2]$")
        bottom.set(xlabel=r"$\ell$", ylabel="vs CLASS [%]", ylim=(-0.1, 0.1))
axes[0, 0].legend(frameon=False)
figure.savefig(ROOT / "docs" / "accuracy.png", dpi=100)
