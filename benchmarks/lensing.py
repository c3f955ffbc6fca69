"""The error and the cost of lensing, beside CAMB's sum over every multipole for the same spectra.

Usage: lensing.py [L_MAX ...]
"""

import sys
import time

import camb
import equinox as eqx
import jax
import numpy as np
from camb.correlations import lensed_cls

from solver.lensing import Lensing

LAST = 14000
CAMB_ORDER = ("tt", "ee", "bb", "te")


def main() -> None:
    pars = camb.set_params(H0=67.32, ombh2=0.022383, omch2=0.12011, tau=0.0543, lmax=LAST, lens_potential_accuracy=4)
    results = camb.get_results(pars)
    unlensed, potential = results.get_unlensed_scalar_cls(LAST), results.get_lens_potential_cls(LAST)[:, 0]
    l = np.arange(LAST + 1.0)
    to_dl = np.maximum(l * (l + 1), 1) / (2 * np.pi)
    lens = eqx.filter_jit(lambda lensing, *spectra: lensing(*spectra))
    for l_max in map(int, sys.argv[1:] or (2508, 4000, 6500, 10000)):
        lensing = Lensing(l_max)
        cut = potential * (l <= lensing.l_max_potential)
        exact = dict(zip(CAMB_ORDER, lensed_cls(unlensed, cut, theta_max=None).T / to_dl, strict=True))
        spectra = dict(zip(CAMB_ORDER, (unlensed.T / to_dl)[:, : lensing.l_max_unlensed + 1], strict=True))
        inputs = jax.device_put((spectra, (cut / (2 * np.pi * to_dl**2))[: lensing.l_max_potential + 1]))
        lensed = jax.block_until_ready(lens(lensing, *inputs))
        start = time.process_time()
        for _ in range(20):
            jax.block_until_ready(lens(lensing, *inputs))
        print(f"l_max {l_max}: {(time.process_time() - start) * 50:.1f} ms")
        band, scale = slice(2, l_max + 1), exact | {"te": np.sqrt(np.abs(exact["tt"] * exact["ee"]))}
        for name in CAMB_ORDER:
            print(f"  {name} {np.abs((lensed[name][band] - exact[name][band]) / scale[name][band]).max():.3%}")


if __name__ == "__main__":
    main()
