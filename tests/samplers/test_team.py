"""SurrogateHMC's warm-up on two MPI processes."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from abcmb_cobaya.samplers.best_fit import BestFit
from abcmb_cobaya.samplers.target import Point
from abcmb_cobaya.samplers.team import Team

SCRIPT = """
import sys
from cobaya import mpi, run
from posterior import toy
from abcmb_cobaya.samplers.surrogate import SurrogateHMC
if "fail" in sys.argv and mpi.rank():
    SurrogateHMC._scatter = lambda *_: 1 / 0
sampler = {"abcmb_cobaya.SurrogateHMC": {"seed": 0, "max_samples": 100}}
run(toy.info() | {"sampler": sampler, "output": "toy", "resume": True})
"""


def launch(two_ranks, folder, *arguments):
    path = os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])
    environment = os.environ | {"UCX_TLS": "self,sm", "PYTHONPATH": path}
    command = [*two_ranks, "-c", SCRIPT, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300)


def test_the_points_are_shared_and_a_lone_latecomer_does_not_wait(two_ranks, tmp_path):
    def points(done):
        assert done.returncode == 0, done.stdout + done.stderr
        return [int(count) for count in re.findall(r"frozen, after (\d+) exact", done.stdout)]

    shared = points(launch(two_ranks, tmp_path))
    for path in tmp_path.glob("toy.2.*"):
        path.unlink()
    (alone,) = points(launch(two_ranks, tmp_path))
    assert len(shared) == 2 and max(shared) < 0.75 * alone


def test_an_error_in_one_process_stops_the_other(two_ranks, tmp_path):
    done = launch(two_ranks, tmp_path, "fail")
    assert done.returncode and "ZeroDivisionError" in done.stdout + done.stderr


@pytest.mark.parametrize(("apart", "shares"), [(1.0, True), (4.0, False)])
def test_only_chains_in_one_mode_share(monkeypatch, apart, shares):
    widths = np.array([1e-9, 10.0])
    fit = BestFit(Point(np.zeros(2), None, None), np.diag(widths**2), 0.0)
    other = np.array([apart, 0]) * widths
    monkeypatch.setattr(Team, "gather", lambda _, value: [value, other if np.ndim(value) else True])
    team = Team(processes=object())
    assert (team.around(fit) is team) == shares
