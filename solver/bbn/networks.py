"""LINX's reaction networks, and where the expansion of each comes from."""

from importlib.metadata import version
from pathlib import Path

import numpy as np

from solver.bbn.build import build_expansion
from solver.bbn.direct import DirectLinx
from solver.bbn.expansion import FORMAT, LinxExpansion
from solver.errors import SetupError, suggestion
from solver.storage import cached_arrays

NETWORKS = (
    "key_PRIMAT_2023",
    "key_PRIMAT_2018",
    "key_PArthENoPE",
    "key_YOF",
    "key_recommended",
    "small_PRIMAT_2023",
    "full_PRIMAT_2023",
    "full_PRIMAT_2018",
)


def packaged_path(network: str) -> Path:
    """Where the package keeps a ready-made expansion, if it has one for this network."""
    return Path(__file__).parent / "data" / f"{FORMAT}-{network}.npz"


def linx_abundances(reaction_net: str = NETWORKS[0], direct: bool = False) -> LinxExpansion | DirectLinx:
    """A function (omega_b, Delta_Neff_init, tau_n_fac, nuclear_rates_q) -> Abundances, with attribute `n_rates`.

    `Delta_Neff_init` is the extra radiation before electrons annihilate, `tau_n_fac` the neutron lifetime over
    879.4 s, and `nuclear_rates_q` [rate] the shift of each rate in standard deviations (None for no shifts).
    """
    if reaction_net == "np_only":
        raise SetupError(f"LINX's network 'np_only' has no nuclei, so it predicts no helium. Use '{NETWORKS[0]}'.")
    if reaction_net not in NETWORKS:
        guess = suggestion(str(reaction_net), NETWORKS)
        raise SetupError(f"Unknown LINX reaction network '{reaction_net}'.{guess} The networks are {NETWORKS}.")
    if not direct and packaged_path(reaction_net).exists():
        with np.load(packaged_path(reaction_net)) as stored:
            return LinxExpansion(dict(stored))
    linx = DirectLinx(reaction_net)
    if direct:
        return linx
    key = version("linx-bbn").encode()
    return LinxExpansion(cached_arrays(f"{FORMAT}-{reaction_net}", key, lambda: build_expansion(linx)))
