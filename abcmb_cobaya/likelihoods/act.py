"""The Atacama Cosmology Telescope's sixth data release (arXiv:2503.14452)."""

from typing import Any

from abcmb_cobaya.likelihoods.binned import BinnedSpectra


class ACTDR6Lite(BinnedSpectra):
    """ACT DR6 lite: TT, TE and EE for l = 576-6325, with foregrounds marginalised."""

    bibtex_file = "act.bibtex"
    params = {
        "A_act": {
            "prior": {"dist": "norm", "loc": 1, "scale": 0.003},
            "ref": {"dist": "norm", "loc": 1, "scale": 0.002},
            "proposal": 0.0005,
            "latex": r"A_\mathrm{ACT}",
        },
        "P_act": {
            "prior": {"min": 0.9, "max": 1.1},
            "ref": {"dist": "norm", "loc": 1, "scale": 0.002},
            "proposal": 0.001,
            "latex": r"P_\mathrm{ACT}",
        },
    }

    _data_set = "act_dr6_lite"

    def calibration(self, spectrum: str, params: dict[str, Any]) -> Any:
        return params["A_act"] ** 2 * params["P_act"] ** spectrum.count("e")
