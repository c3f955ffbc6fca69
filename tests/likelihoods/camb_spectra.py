"""CAMB at Planck's best fit. Run this file to remake camb_spectra-v1.npz, which takes about a minute."""

from pathlib import Path

import numpy as np
from cobaya.model import get_model
from cobaya.theory import Theory

FILE = Path(__file__).with_name("camb_spectra-v1.npz")
POINT = {
    "ombh2": 0.022383,
    "omch2": 0.12011,
    "H0": 67.32,
    "As": 1e-10 * np.exp(3.0448),
    "ns": 0.96605,
    "tau": 0.0543,
    "mnu": 0.06,
}
NEUTRINOS = {"num_massive_neutrinos": 1, "nnu": 3.044}
HIGH_ACCURACY = {  # close to the settings of ACT DR6
    "lmax": 9000,
    "kmax": 10,
    "k_per_logint": 130,
    "nonlinear": True,
    "lens_potential_accuracy": 8,
    "lAccuracyBoost": 1.2,
    "min_l_logl_sampling": 6000,
    "DoLateRadTruncation": False,
}
LAST_L = {"tt": 6325, "te": 6325, "ee": 6325, "pp": 2500}


class StoredSpectra(Theory):
    """Serves the stored D_l, times `scale`."""

    params = {"scale": 1.0}

    def initialize(self):
        self._stored = {name: D_l.astype(float) for name, D_l in np.load(FILE).items()}

    def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
        assert ell_factor and units.endswith("muK2")
        scale = self.current_state["params"]["scale"]
        return {"ell": np.arange(LAST_L["tt"] + 1)} | {name: scale * D_l for name, D_l in self._stored.items()}


if __name__ == "__main__":
    theory = {"camb": {"extra_args": NEUTRINOS | HIGH_ACCURACY}}
    model = get_model({"theory": theory, "likelihood": {"one": None}, "params": POINT})
    model.add_requirements({"Cl": LAST_L})
    model.logposterior({})
    D_l = model.provider.get_Cl(ell_factor=True)
    np.savez_compressed(FILE, **{name: D_l[name][: last + 1].astype(np.float32) for name, last in LAST_L.items()})
