"""Whether a chain can break the theory: its prior's corners, its memory, and the stock likelihoods.

Usage: robustness.py prior [--points 200] | memory [--calls 2000] | likelihoods DATA_FOLDER
Exits with 1 if the check fails. DATA_FOLDER holds cobaya_packages and expected_chi2.json.
"""

import argparse
import json
import logging
import resource
import sys
from pathlib import Path
from typing import Any

import numpy as np
from cobaya.model import get_model
from scipy.stats import qmc

THEORY = "abcmb_cobaya.ABCMB"
# Planck's priors, as in Cobaya's presets.
PRIORS = {
    "ombh2": (0.005, 0.1),
    "omch2": (0.001, 0.99),
    "cosmomc_theta": (0.005, 0.1),
    "tau": (0.01, 0.8),
    "logA": (1.61, 3.91),
    "ns": (0.8, 1.2),
    "mnu": (0, 5),
}
CENTRE = {
    "ombh2": 0.0224,
    "omch2": 0.12,
    "cosmomc_theta": 0.010409,
    "tau": 0.055,
    "logA": 3.04,
    "ns": 0.965,
    "mnu": 0.1,
}
BBN_TABLE_END = 0.04  # in ombh2
AMPLITUDE = {"As": "lambda logA: 1e-10 * np.exp(logA)"}


def build(theory: str, priors: dict[str, tuple], **fixed: float) -> Any:
    params = {name: {"prior": {"min": low, "max": high}} for name, (low, high) in priors.items()}
    extra_args = {"num_massive_neutrinos": 3, "lens_potential_accuracy": 1, "theta_H0_range": [20, 100]}
    info = {"theory": {theory: {"extra_args": extra_args}}, "likelihood": {"one": None}, "debug": logging.ERROR}
    model = get_model(info | {"params": params | AMPLITUDE | fixed | {"sigma8": None}})
    model.add_requirements({"Cl": dict.fromkeys(["tt", "te", "ee", "pp"], 2508)})
    return model


def tt(model: Any, point: dict[str, float]) -> np.ndarray | None:
    return model.provider.get_Cl()["tt"][2:2509] if model.logpost(point) > -np.inf else None


def prior(count: int) -> bool:
    """In the full prior nearly every theta needs an impossible H0, so H0 and YHe are then given in a second box."""
    by_H0 = {name: limits for name, limits in PRIORS.items() if name != "cosmomc_theta"} | {"H0": (20, 100)}
    passed = True
    for title, priors, fixed in (("theta", PRIORS, {}), ("H0, with YHe fixed", by_H0, {"YHe": 0.245})):
        ours, camb = build(THEORY, priors, **fixed), build("camb", priors, **fixed)
        box = qmc.scale(qmc.LatinHypercube(len(priors), rng=0).random(count), *zip(*priors.values(), strict=True))
        computed, differences = np.zeros((count, 2), dtype=bool), []
        for i, values in enumerate(box):
            point = dict(zip(priors, values, strict=True))
            # Where we compute, CAMB's answer cannot lower our share, so it is asked only for a sample of those.
            a = tt(ours, point)
            b = tt(camb, point) if a is None or len(differences) < 10 else a
            computed[i] = a is not None, b is not None and np.isfinite(b).all()
            if computed[i].all() and b is not a:
                differences.append(np.abs(a / b - 1).max())
        # Beyond its BBN table CAMB keeps the helium of the table's edge. We must refuse those points.
        clamped = (box[:, 0] > BBN_TABLE_END) & ("YHe" not in fixed)
        shared, missed = computed.all(axis=1).sum(), computed[:, 1] & ~computed[:, 0]
        print(f"{title}: {computed[:, 0].sum()} of {count} computed; CAMB computes {missed.sum()} of the others,")
        print(f"  {(missed & clamped).sum()} of them beyond its BBN table")
        print("  worst TT difference from CAMB at the first points, in %:", np.round(100 * np.array(differences), 2))
        for reason, times in ours.theory[THEORY].rejections.most_common():
            print(f"  {times:4} {reason}")
        passed &= shared >= 0.9 * (shared + (missed & ~clamped).sum())
    return passed


def memory(calls: int) -> bool:
    """Every other call moves the fast parameters alone, and one slow point in five is rejected."""
    model, rng, peaks = build(THEORY, PRIORS), np.random.default_rng(0), []
    for i in range(calls):
        if i % 2 == 0:
            point = {name: value * rng.normal(1, 0.003) for name, value in CENTRE.items()}
            point |= {"ombh2": 0.09} if i % 10 == 8 else {}
        model.logpost(point | {"ns": rng.normal(0.965, 0.01)})
        peaks.append(int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6)
    early, late, rejected = peaks[calls // 10], peaks[-1], model.theory[THEORY].rejections.total()
    print(
        f"resident memory: {early:.0f} MB after {calls // 10} calls, {late:.0f} MB after {calls} ({rejected} rejected)"
    )
    return late < 1.02 * early


def likelihoods(folder: Path) -> bool:
    expected = json.loads((folder / "expected_chi2.json").read_text())
    chi2 = {name: value for name, value in expected["runs"]["high_accuracy"]["chi2"].items() if "." in name}
    params = {name: value for name, value in expected["point"].items() if not name.endswith("_act")}
    theory = {THEORY: {"extra_args": {"num_massive_neutrinos": 1, "nnu": 3.044}, "stop_at_error": True}}
    info = {"theory": theory, "likelihood": dict.fromkeys(chi2), "params": params | AMPLITUDE, "debug": logging.ERROR}
    loglikes = get_model(info, packages_path=str(folder / "cobaya_packages")).loglikes({}, True, return_derived=False)
    for name, value in chi2.items():
        print(f"{name:45}{-2 * loglikes[name]:10.3f}{-2 * loglikes[name] - value:+8.3f}")
    return all(abs(-2 * loglikes[name] - value) < 1 for name, value in chi2.items())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    checks = parser.add_subparsers(required=True)
    for check, name, options in (
        (prior, "--points", {"type": int, "default": 200}),
        (memory, "--calls", {"type": int, "default": 2000}),
        (likelihoods, "folder", {"type": Path}),
    ):
        command = checks.add_parser(check.__name__)
        command.set_defaults(check=check, argument=command.add_argument(name, **options).dest)
    args = parser.parse_args()
    return int(not args.check(getattr(args, args.argument)))


if __name__ == "__main__":
    sys.exit(main())
