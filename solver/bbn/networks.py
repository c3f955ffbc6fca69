"""LINX's reaction networks, and where the expansion of each comes from."""

from importlib.metadata import version
from pathlib import Path

import numpy as np

from solver.bbn.build import build_expansion
from solver.bbn.direct import DirectLinx
from solver.bbn.expansion import FORMAT, LinxExpansion
from solver.errors import SetupError, suggestion
from solver.storage import cached_arrays

NETWORKS = ("key_PRIMAT_2023", "key_PRIMAT_2018", "key_PArthENoPE", "key_YOF", "key_recommended", "full_PRIMAT_2022")
_ALIASES = {"full_PRIMAT_2023": "full_PRIMAT_2022"}  # the ABCMB paper's name for it


def packaged_path(network: str) -> Path:
    """Where the package keeps a ready-made expansion, if it has one for this network."""
    return Path(__file__).parent / "data" / f"{FORMAT}-{network}.npz"


def linx_abundances(reaction_net: str = NETWORKS[0], direct: bool = False) -> LinxExpansion | DirectLinx:
    """A function (omega_b, Delta_Neff_init, tau_n_fac, nuclear_rates_q) -> Abundances, with attribute `n_rates`.

    `Delta_Neff_init` is the extra radiation before electrons annihilate, `tau_n_fac` the neutron lifetime over
    879.4 s, and `nuclear_rates_q` [rate] the shift of each rate in standard deviations (None for no shifts).
    """
    network = _ALIASES.get(reaction_net, reaction_net)
    if network == "np_only":
        raise SetupError(f"LINX's network 'np_only' has no nuclei, so it predicts no helium. Use '{NETWORKS[0]}'.")
    if network not in NETWORKS:
        known = (*NETWORKS, *_ALIASES)
        raise SetupError(
            f"Unknown LINX reaction network '{network}'.{suggestion(str(network), known)} The networks are {known}."
        )
    if direct:
        return DirectLinx(network)
    if packaged_path(network).exists():
        with np.load(packaged_path(network)) as stored:
            return LinxExpansion(dict(stored))
    DirectLinx(network)  # without LINX, this says how to install it
    key = version("linx-bbn").encode()
    return LinxExpansion(cached_arrays(f"{FORMAT}-{network}", key, lambda: build_expansion(network)))
