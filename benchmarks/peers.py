"""Time a point through Cobaya, beside CAMB and CLASS at their usual accuracy, for LCDM and each extension."""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
from cobaya.model import get_model
from timing import OURS, example, in_turns

PLANCK = {"num_massive_neutrinos": 1, "nnu": 3.044, "lens_potential_accuracy": 1}
# Near the settings of the ACT DR6 papers.
ACT = PLANCK | {"lmax": 9000, "kmax": 10, "k_per_logint": 130, "nonlinear": True, "lens_potential_accuracy": 8}
ACT |= {"lAccuracyBoost": 1.2, "min_l_logl_sampling": 6000, "DoLateRadTruncation": False}
# name: (extra_args, fixed parameters)
EXTENSIONS: dict[str, tuple[dict, dict]] = {
    "w0-wa": ({"dark_energy_model": "ppf"}, {"w": -0.8, "wa": -0.5}),
    "hierarchy": ({"num_massive_neutrinos": 3, "neutrino_hierarchy": "normal"}, {"mnu": 0.1}),
    "sterile": ({"nnu": 3.3}, {"meffsterile": 0.2}),
    "running": ({}, {"nrun": 0.01, "nrunrun": 0.01}),
    "tensors": ({}, {"r": 0.05}),
    "curvature": ({}, {"omk": -0.01}),
}
SHEAR_PARAMS = ("ombh2", "omch2", "theta_MC_100", "cosmomc_theta", "logA", "As", "ns", "mnu")
CLASS_NAMES = {"ombh2": "omega_b", "omch2": "omega_cdm", "tau": "tau_reio", "ns": "n_s", "mnu": "m_ncdm"}


def stepper(info: dict[str, Any], moved: tuple[str, ...] = ()) -> Callable[[], float]:
    """A call that computes a new point, with these parameters moved, or all."""
    model, rng = get_model(info), np.random.default_rng(0)
    names = list(model.parameterization.sampled_params())
    centre = model.prior.reference(random_state=rng)
    moves = np.array([name in (moved or names) for name in names])

    def step() -> float:
        value = model.logposterior(centre * (1 + 1e-4 * moves * rng.normal(size=len(names)))).logpost
        if not np.isfinite(value):
            raise RuntimeError("The point was rejected, so its time means nothing.")
        return value

    return step


def with_theory(info: dict, theory: str, extra_args: dict, params: dict | None = None) -> dict:
    return info | {"theory": {theory: {"extra_args": dict(extra_args)}}, "params": info["params"] | (params or {})}


def for_class(info: dict, code: str = "classy", **extra_args: Any) -> dict:
    kept = ("logA", *CLASS_NAMES)
    params = {CLASS_NAMES.get(name, name): value for name, value in info["params"].items() if name in kept}
    params |= {"A_s": info["params"]["As"], "theta_s_100": 1.0418, "sigma8": None}
    theory = {code: {"extra_args": {"N_ncdm": 1, "N_ur": 2.0308} | extra_args}}
    return info | {"theory": theory, "params": params}


def compare(label: str, ours: dict, peers: dict[str, dict], moved: tuple[str, ...] = (), rounds: int = 9) -> None:
    mine, *theirs = in_turns(*(stepper(info, moved) for info in (ours, *peers.values())), rounds=rounds)
    ratios = (f"{name} {1e3 * time:.4g} ms ({time / mine:.2f}x)" for name, time in zip(peers, theirs, strict=True))
    print(f"{label:22} ours {1e3 * mine:.4g} ms; " + "; ".join(ratios), flush=True)


def against_camb(label: str, info: dict, extra_args: dict, params: dict | None = None, **how: Any) -> None:
    ours, camb = (with_theory(info, theory, extra_args, params) for theory in (OURS, "camb"))
    compare(label, ours, {"CAMB": camb}, **how)


def planck() -> None:
    info = example("lcdm")
    compare(
        "Planck", with_theory(info, OURS, PLANCK), {"CAMB": with_theory(info, "camb", PLANCK), "CLASS": for_class(info)}
    )
    against_camb("As and ns alone", info, PLANCK, moved=("logA", "ns"), rounds=15)
    params = {name: info["params"][name] for name in ("ombh2", "omch2", "theta_MC_100", "cosmomc_theta", "mnu")}
    bao = {"likelihood": {"abcmb_cobaya.likelihoods.DESIDR2": None}, "params": params, "debug": 40}
    against_camb("BAO alone", bao, {"num_massive_neutrinos": 1, "nnu": 3.044}, rounds=50)


def act() -> None:
    info = example("planck_act")
    compare("Planck + ACT", info, {"CAMB": with_theory(info, "camb", ACT)}, rounds=2)
    compare("Planck + ACT", info, {"with LINX": example("planck_act_bbn")}, rounds=20)


def extensions() -> None:
    info = example("lcdm")
    for label, (extra_args, params) in EXTENSIONS.items():
        against_camb(label, info, PLANCK | extra_args, params)
    ours = for_class(info, OURS, ic="ad,cdi")
    ours["params"] |= {"f_cdi": 0.1, "n_cdi": 1.0}
    # Cobaya's CAMB takes one initial condition, so this is its time for half of the work.
    compare("isocurvature", ours, {"CAMB, adiabatic": with_theory(info, "camb", PLANCK)})


def shear() -> None:
    """Non-linear P(k) alone."""
    wanted = {"Pk_grid": {"z": np.linspace(0, 4, 100), "k_max": 15, "nonlinear": True}}
    params = {name: value for name, value in example("lcdm")["params"].items() if name in SHEAR_PARAMS}
    info = {
        "likelihood": {"survey": {"external": lambda ns, _self=None: 0.0, "requires": wanted}},
        "params": params,
        "debug": 40,
    }
    for method in ("mead2020", "takahashi"):
        against_camb(f"P(k), {method}", info, {"num_massive_neutrinos": 1, "halofit_version": method})


if __name__ == "__main__":
    parts = {part.__name__: part for part in (planck, act, extensions, shear)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
