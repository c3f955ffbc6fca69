"""Every command, killed at random moments or run under MPI, prints what it prints when left alone."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from inference.test_audit import coarse_chain
from inference.toys import toy, write

ENVIRONMENT = os.environ | {"UCX_TLS": "self,sm"}
ENVIRONMENT["PYTHONPATH"] = os.pathsep.join([str(Path(__file__).parents[1]), str(Path(__file__).parents[2])])
LINES = [
    "minimize larger.yaml --starts 4 -o fit",
    "evidence larger.yaml --starts 2 -o evidence",
    "profile larger.yaml b --starts 2 -o profile",
    "compare smaller.yaml larger.yaml --starts 1",
    "tension larger.yaml --added second --starts 2 -o tension",
    "residuals line.yaml --starts 2",
    "audit chain --tolerance 1",
]
# Runs the commands given, and dies just before the given one of its files would be moved into place.
SCRIPT = """
import itertools, os, signal, sys
from abcmb_cobaya.cli import main
replace, calls = os.replace, itertools.count(1)
def fatal(source, target):
    if ".work" in str(target) and next(calls) == int(sys.argv[1]):
        os.kill(os.getpid(), signal.SIGKILL)
    replace(source, target)
os.replace = fatal
sys.exit(max(main(line.split()) for line in sys.argv[2:]))
"""


def prepare(folder):
    folder.mkdir()
    info = toy("0", a=(-20, 20), b=(-5, 15))
    info["likelihood"] = {"first": "lambda a, b: -(a**2 + (a - b)**2) / 2", "second": "lambda b: -(b - 3)**2 / 2"}
    write(folder / "larger.yaml", info)
    write(folder / "smaller.yaml", info | {"params": info["params"] | {"b": 0}})
    write(folder / "line.yaml", info | {"likelihood": {"inference.toys.Line": None}, "output": "residuals"})
    coarse_chain(folder / "chain", error=0.1)
    return folder


def launch(folder, lines, fatal_call=0, launcher=()):
    command = [*launcher, sys.executable, "-c", SCRIPT, str(fatal_call), *lines]
    return subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=900)


def pieces(folder):
    return {path.relative_to(folder): path.stat().st_mtime_ns for path in folder.glob("**/*.work/*/*.npz")}


@pytest.mark.parametrize(
    "lines",
    [LINES[1:2], *(pytest.param(lines, marks=pytest.mark.slow) for lines in (LINES[5:6], LINES))],
    ids=["evidence", "residuals", "all"],
)
def test_kill_9_loses_no_finished_piece(tmp_path, lines):
    whole = launch(prepare(tmp_path / "whole"), lines)
    assert whole.returncode == 0, whole.stderr
    expected, cut = pieces(tmp_path / "whole"), prepare(tmp_path / "cut")
    rng, kept = np.random.default_rng(0), {}
    for line in lines:  # one kill in each command
        folder = {"compare": "output", "audit": "chain", "minimize": "fit"}.get(name := line.split()[0], name)
        own = [path for path in expected if path.parts[0].startswith(folder)]
        earlier = [path for path in expected if path not in kept and path.parts[0] in {p.parts[0] for p in kept}]
        call = len(earlier) + rng.integers(2, len(own))
        assert launch(cut, lines[: lines.index(line) + 1], call).returncode == -signal.SIGKILL
        assert pieces(cut).items() > kept.items()
        kept = pieces(cut)
    assert launch(cut, lines).stdout == whole.stdout
    assert pieces(cut).items() > kept.items() and pieces(cut).keys() == expected.keys()


@pytest.mark.slow
def test_two_processes_print_the_same_once(tmp_path):
    pytest.importorskip("mpi4py")
    if not (launcher := shutil.which("mpiexec.gforker", path=Path(sys.executable).parent)):
        pytest.skip("needs the mpich wheel")
    shared = launch(prepare(tmp_path / "two"), LINES, launcher=[launcher, "-n", "2"])
    assert shared.returncode == 0, shared.stderr
    assert shared.stdout == launch(prepare(tmp_path / "one"), LINES).stdout
