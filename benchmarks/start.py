"""Time from starting Python to the main example's first point or gradient, with an empty cache and then a full one."""

import argparse
import os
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
print(f"{time.perf_counter() - start:.1f} s after the imports; peak {peak_gigabytes():.2f} GB", end="")
"""

if __name__ == "__main__":
    scripts = {"point": FIRST_POINT, "gradient": FIRST_GRADIENT}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", nargs="?", choices=scripts, default="point")
    command = [sys.executable, "-c", scripts[parser.parse_args().first] + REPORT]
    with tempfile.TemporaryDirectory() as cache:
        for label in ("cold", "warm", "warm", "warm"):
            start, environment = time.perf_counter(), os.environ | {"ABCMB_CACHE": cache}
            report = subprocess.check_output(command, cwd=Path(__file__).parent, env=environment, text=True)
            print(f"{label}: {time.perf_counter() - start:.1f} s in all; {report}", flush=True)
