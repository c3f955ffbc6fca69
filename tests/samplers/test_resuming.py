"""Killed, extended and parallel runs."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cobaya import load_samples, run
from cobaya.log import LoggedError
from cobaya.yaml import yaml_dump
from posterior import toy

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(toy.__file__).parents[1])}


def chain_input(sampler, prefix, **options):
    options = {"seed": 0, "max_samples": 120, "output_every": 0} | options
    return toy.info() | {"sampler": {f"abcmb_cobaya.{sampler}": options}, "output": str(prefix)}


@pytest.mark.parametrize("sampler", ["NUTS", "SurrogateHMC"])
def test_kill_9_and_resume_gives_the_uninterrupted_chain(sampler, tmp_path):
    run(chain_input(sampler, tmp_path / "whole"))
    whole, path = (tmp_path / "whole.1.txt").read_bytes(), tmp_path / "cut.1.txt"

    info = chain_input(sampler, tmp_path / "cut", max_samples=80)
    script = f"from posterior import toy; toy.fatal_savetxt(30); import cobaya; cobaya.run({info})"
    assert subprocess.run([sys.executable, "-c", script], env=ENVIRONMENT, timeout=600).returncode == -signal.SIGKILL
    assert whole.startswith(path.read_bytes()) and not path.read_bytes().endswith(b"\n")

    # Resuming an ended run changes nothing, and extending it is the same as never having stopped.
    for steps in (80, 80, 120):
        run(chain_input(sampler, tmp_path / "cut", max_samples=steps, output_every=10), resume=True)
        assert np.loadtxt(path)[:, 0].sum() == steps
    assert path.read_bytes() == whole


def test_damaged_files_are_refused_and_left_alone(tmp_path):
    info = chain_input("SurrogateHMC", tmp_path / "run", max_samples=20)
    run(info)
    chain, state = tmp_path / "run.1.txt", tmp_path / "run.1.state.npz"
    rows = chain.read_bytes()
    chain.write_bytes(rows[:900])
    with pytest.raises(LoggedError, match="lost samples"):
        run(info, resume=True)
    chain.write_bytes(rows)
    state.write_bytes(b"")
    with pytest.raises(LoggedError, match="missing or damaged"):
        run(info, resume=True)
    with pytest.raises(LoggedError, match="Delete the previous output"):
        run(info)
    assert chain.read_bytes() == rows


def test_a_resume_that_is_refused_for_new_data_changes_no_file(tmp_path, monkeypatch):
    info = chain_input("SurrogateHMC", tmp_path / "run", max_samples=20)
    run(info)
    before = {path: path.read_bytes() for path in tmp_path.glob("run.1.*")}
    monkeypatch.setattr(toy, "DATA", toy.DATA + 0.1)
    with pytest.raises(LoggedError, match="Cannot resume: the log-posterior"):
        run(info, resume=True)
    assert len(before) == 3 and {path: path.read_bytes() for path in tmp_path.glob("run.1.*")} == before


@pytest.mark.parametrize("sampler", ["NUTS", "SurrogateHMC"])
def test_only_a_new_release_may_move_the_posterior_a_little(sampler, tmp_path, monkeypatch, caplog):
    info = chain_input(sampler, tmp_path / "run", max_samples=20)
    run(info)
    path = tmp_path / "run.1.state.npz"
    stored = dict(np.load(path))
    state = json.loads(str(stored["state"]))

    def resume(shift, **changes):
        moved = {name: state[name] + shift for name in ("logpost", "logdensity")}
        np.savez(path, **stored | {"state": json.dumps(state | moved | changes)})
        run(chain_input(sampler, tmp_path / "run", max_samples=40), resume=True)
        return (tmp_path / "run.1.txt").read_bytes()

    for shift, source in ((0.3, state["source"]), (0.7, "earlier")):
        with pytest.raises(LoggedError, match="Cannot resume: the log-posterior"):
            resume(shift, source=source)
    unmoved = resume(0.0, source="earlier")
    assert "Another release" not in caplog.text
    assert resume(0.3, source="earlier") == unmoved and "Another release" in caplog.text


def test_two_processes_share_one_stopping_rule(tmp_path):
    pytest.importorskip("mpi4py")
    # The fork launcher of the mpich wheel needs no network set-up.
    if not (launcher := shutil.which("mpiexec.gforker", path=Path(sys.executable).parent)):
        pytest.skip("needs the mpich wheel")
    info = chain_input("SurrogateHMC", tmp_path / "run", max_samples=5000, min_ess=300, output_every=1)
    (tmp_path / "run.yaml").write_text(yaml_dump(info))
    command = [launcher, "-n", "2", sys.executable, "-m", "cobaya", "run", str(tmp_path / "run.yaml")]
    finished = subprocess.run(
        command, env=ENVIRONMENT | {"UCX_TLS": "self,sm"}, timeout=600, capture_output=True, text=True
    )
    assert finished.returncode == 0 and "The run has converged" in finished.stdout, finished.stdout + finished.stderr

    first, second = load_samples(str(tmp_path / "run"))
    assert not set(first["tilt"]) & set(second["tilt"])
    steps, _, Rminus1, _, ess = np.loadtxt(tmp_path / "run.progress", usecols=(0, 2, 3, 4, 5))[-1]
    assert first["weight"].sum() + second["weight"].sum() == steps
    assert Rminus1 < 0.02 and ess >= 300
