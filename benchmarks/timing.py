"""What the benchmarks share. Run each on an idle machine; for one core, under `OMP_NUM_THREADS=1 taskset -c 0`."""

import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np
from cobaya.yaml import yaml_load_file

from abcmb_cobaya import runtime

OURS = "abcmb_cobaya.ABCMB"
runtime.configure()


def example(name: str) -> dict[str, Any]:
    """An example's input, without its sampler and output."""
    info = yaml_load_file(str(Path(__file__).resolve().parents[1] / "yaml_examples" / f"{name}.yaml"))
    return {block: info[block] for block in ("theory", "likelihood", "params")} | {"debug": 40}


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    jax.block_until_ready(call())
    return time.perf_counter() - start


def in_turns(*calls: Callable[[], Any], rounds: int = 5) -> np.ndarray:
    """The median time of each call. They take turns, so that a drift of the machine's speed acts on all alike."""
    return np.median([[seconds(call) for call in calls] for _ in range(1 + rounds)][1:], axis=0)


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
