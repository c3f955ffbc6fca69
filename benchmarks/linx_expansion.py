"""Compare the LINX expansion with LINX itself at random points of a prior. Takes several minutes.

With --rebuild, first remake the coefficients that the package ships for this network.
"""

import argparse
import logging
import sys
import time

import jax
import numpy as np

from solver.bbn import NETWORKS, linx_abundances
from solver.bbn.build import TOLERANCES, build_expansion
from solver.bbn.networks import packaged_path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", default=NETWORKS[0], choices=NETWORKS)
    parser.add_argument("--points", type=int, default=50)
    parser.add_argument("--rebuild", action="store_true")
    parser.add_argument("--save", metavar="FILE", help="store the points and LINX's values, as the tests read them")
    options = parser.parse_args()
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("solver").setLevel(logging.INFO)
    linx = linx_abundances(options.network, direct=True)
    if options.rebuild:
        start = time.process_time()
        np.savez_compressed(packaged_path(options.network), **build_expansion(linx))
        print(f"Built in {time.process_time() - start:.0f} s of CPU")

    expansion = linx_abundances(options.network)
    solvers = {"expansion": jax.jit(expansion.__call__), "direct": linx}
    random = np.random.default_rng(1)
    points = [
        (
            random.uniform(0.017, 0.028),
            random.uniform(-6, 7.5),  # Neff from 1.5 to 5
            random.normal(879.4, 0.6) / 879.4,
            random.normal(size=expansion.n_rates),
        )
        for _ in range(options.points)
    ]
    values = {}
    for name, solve in solvers.items():
        jax.block_until_ready(solve(*points[0]))
        start = time.process_time()
        results = jax.block_until_ready([solve(*point) for point in points])
        print(f"{name}: {1e3 * (time.process_time() - start) / len(points):.3g} ms a call")
        values[name] = np.array([[getattr(result, quantity) for quantity in TOLERANCES] for result in results])

    if options.save:
        inputs = np.array([np.hstack(point) for point in points])
        np.savez_compressed(options.save, inputs=inputs, **dict(zip(TOLERANCES, values["direct"].T, strict=True)))
    errors = np.abs(values["expansion"] - values["direct"]).max(axis=0)
    for (quantity, tolerance), error in zip(TOLERANCES.items(), errors, strict=True):
        print(f"{quantity}: largest error {error:.2g}, allowed {tolerance:g}")
    return 0 if np.all(errors <= list(TOLERANCES.values())) else 1


if __name__ == "__main__":
    sys.exit(main())
