"""Time from starting Python to the main example's first point or gradient, with an empty cache and then a full one."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FIRST_POINT = """
import time
from cobaya.model import get_model
from timing import example, peak_gigabytes
start = time.perf_counter()
model = get_model(example("lcdm_mnu"))
model.logposterior(model.prior.reference())
"""
FIRST_GRADIENT = """
import time
import jax
from abcmb_cobaya import Posterior
from timing import example, peak_gigabytes
start = time.perf_counter()
posterior = Posterior(example("lcdm_mnu"))
jax.block_until_ready(jax.value_and_grad(posterior)(posterior.centre))
"""
REPORT = """
print(time.perf_counter() - start, peak_gigabytes())
"""


def run(script: str, cache: str) -> tuple[float, ...]:
    """Seconds in all, seconds after the imports, and the peak memory in GB."""
    start, environment = time.perf_counter(), os.environ | {"ABCMB_CACHE": cache}
    command = [sys.executable, "-c", script + REPORT]
    report = subprocess.check_output(command, cwd=Path(__file__).parent, env=environment, text=True)
    return time.perf_counter() - start, *map(float, report.split()[-2:])


if __name__ == "__main__":
    scripts = {"point": FIRST_POINT, "gradient": FIRST_GRADIENT}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", nargs="?", choices=scripts, default="point")
    parser.add_argument("--rounds", type=int, default=3, help="each is one cold start and two warm ones")
    given = parser.parse_args()
    runs: dict[str, list[tuple[float, ...]]] = {"cold": [], "warm": []}
    for _ in range(given.rounds):
        with tempfile.TemporaryDirectory() as cache:
            for label in ("cold", "warm", "warm"):
                runs[label].append(run(scripts[given.first], cache))
    for label, figures in runs.items():
        total, own, peak = map(statistics.median, zip(*figures, strict=True))
        spread = f"{min(figures)[0]:.1f} to {max(figures)[0]:.1f}"
        print(f"{label}: {total:.1f} s ({spread}), {own:.1f} s of it after the imports; peak {peak:.2f} GB")
