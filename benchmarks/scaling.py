"""How time and memory grow with l_max, k_max, the neutrino masses, an added fluid, and vmap."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import equinox as eqx
import jax
import numpy as np
from timing import in_turns, peak_gigabytes

from solver import Model, species

sys.path.append(str(Path(__file__).resolve().parents[1] / "yaml_examples"))
from dark_radiation import DarkRadiation

BASE = {"user_species": [species.MassiveNeutrino], "l_max": 2500, "k_max": 5, "lensing": True, "non_linear": "hmcode"}
POINT = {"Neff": 3.044, "N_nu_massive": 1.0}
BATCH = 8
# name: (options, parameters)
CASES: dict[str, tuple[dict, dict]] = {
    "one neutrino mass": ({}, POINT),
    "l_max 5000": ({"l_max": 5000}, POINT),
    "l_max 10000": ({"l_max": 10000}, POINT),
    "k_max 50": ({"k_max": 50}, POINT),
    "no neutrino mass": ({"user_species": []}, {}),
    "three masses": ({"neutrino_masses": 3}, POINT | {"m_nu_massive": np.array([0.01, 0.02, 0.05])}),
    "dark radiation": ({"user_species": [species.MassiveNeutrino, DarkRadiation]}, POINT | {"N_idr": 0.5}),
    "vmap": ({}, POINT),
}


@eqx.filter_jit
def batch(model: Model, h: np.ndarray) -> jax.Array:
    return jax.vmap(lambda h: model(POINT | {"h": h}).ClTT)(h)


def measure(name: str) -> str:
    options, point = CASES[name]
    model, h = Model(**BASE | options), np.linspace(0.65, 0.7, BATCH)
    call, points = ((lambda: batch(model, h)), BATCH) if name == "vmap" else ((lambda: model(point)), 1)
    call()
    peak, base = peak_gigabytes(), Model(**BASE)
    own, usual = in_turns(call, lambda: base(POINT)) / [points, 1]
    return f"{name:18} {1e3 * own:.0f} ms a point, {own / usual:.2f} times the first case; peak {peak:.2f} GB"


if __name__ == "__main__":
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for line in pool.map(measure, CASES):
            print(line, flush=True)
