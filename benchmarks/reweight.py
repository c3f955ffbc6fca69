"""Reweight points of the published LCDM chain with CAMB at high accuracy, and print how far each mean moves.

CAMB's results are kept in output/, so an interrupted run goes on where it stopped.
"""

import argparse
from pathlib import Path

import numpy as np
from cobaya.model import get_model
from getdist import loadMCSamples
from timing import example

ROOT = Path(__file__).resolve().parents[1]
# For Planck these give the chi2 of ACT's settings, which have lens_potential_accuracy 8, to 0.01 and in half the time.
HIGH_ACCURACY = {"lAccuracyBoost": 1.2, "lens_potential_accuracy": 4, "DoLateRadTruncation": False}


def main(count: int) -> None:
    info, chain = example("lcdm"), loadMCSamples(str(ROOT / "chains" / "lcdm"))
    (settings,) = info["theory"].values()
    ours = get_model(info)
    camb = get_model(info | {"theory": {"camb": {"extra_args": settings["extra_args"] | HIGH_ACCURACY}}})
    names = list(ours.parameterization.sampled_params())
    rows = np.searchsorted(np.cumsum(chain.weights), (np.arange(count) + 0.5) * chain.weights.sum() / count)

    kept = ROOT / "output" / "reweight-v1.txt"
    kept.parent.mkdir(exist_ok=True)
    kept.touch()
    points = np.array([chain[name][rows] for name in names]).T
    known = {
        tuple(row[:-1]): row[-1] for row in (list(map(float, line.split())) for line in kept.read_text().splitlines())
    }
    for point in map(tuple, points.tolist()):
        if point not in known:
            known[point] = float(camb.logposterior(np.array(point)).loglike)
            with kept.open("a") as file:
                print(*point, known[point], file=file)

    change = np.array([known[tuple(point)] - ours.logposterior(point).loglike for point in points])
    print(f"CAMB's chi2 minus ours: {-2 * change.mean():+.2f} +- {2 * change.std():.2f}")
    for name in (*names, "H0", "sigma8"):
        values = chain[name][rows]
        shift = np.average(values, weights=np.exp(change - change.max())) - values.mean()
        print(f"{name:13} {shift / chain.std(name):+.3f} sigma")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=300)
    main(parser.parse_args().points)
