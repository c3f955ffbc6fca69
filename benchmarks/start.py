"""Time from starting Python to the main example's first point, with an empty cache and then with a full one."""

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
print(f"{time.perf_counter() - start:.1f} s after the imports; peak {peak_gigabytes():.2f} GB", end="")
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        for label in ("cold", "warm"):
            start, environment = time.perf_counter(), os.environ | {"ABCMB_CACHE": cache}
            command = [sys.executable, "-c", FIRST_POINT]
            report = subprocess.check_output(command, cwd=Path(__file__).parent, env=environment, text=True)
            print(f"{label}: {time.perf_counter() - start:.1f} s in all; {report}")
