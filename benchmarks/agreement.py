"""Set chains of one posterior beside a reference chain: their effective samples, and their distance from it."""

import argparse

import numpy as np
from getdist import MCSamples, loadMCSamples

BURN_IN = 0.1  # of the Metropolis chain, which starts near the peak with a good proposal


def moments(chain: MCSamples, names: list[str]) -> np.ndarray:
    """[mean, standard deviation, effective samples; parameter]"""
    return np.array([[chain.mean(n), chain.std(n), chain.getEffectiveSamples(chain.index[n])] for n in names]).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("metropolis", help="its output prefix")
    parser.add_argument("others", nargs="+")
    arguments = parser.parse_args()
    metropolis = loadMCSamples(arguments.metropolis, settings={"ignore_rows": BURN_IN}, no_cache=True)
    names = metropolis.getParamNames().getRunningNames()
    mean, width, count = moments(metropolis, names)
    print(f"{arguments.metropolis}: {metropolis.numrows} rows, at least {count.min():.0f} effective samples")
    for prefix in arguments.others:
        other_mean, other_width, other_count = moments(loadMCSamples(prefix, no_cache=True), names)
        pulls = (other_mean - mean) / np.sqrt(width**2 / count + other_width**2 / other_count)
        print(f"{prefix}: at least {other_count.min():.0f} effective samples")
        for name, pull, ratio in zip(names, pulls, other_width / width, strict=True):
            print(f"  {name:13} mean differs by {pull:+.1f} Monte Carlo errors; ratio of widths {ratio:.2f}")
