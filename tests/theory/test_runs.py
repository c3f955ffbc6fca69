"""Cobaya's own commands, on BAO data."""

import os
import subprocess
from copy import deepcopy

import numpy as np
import pytest
from cobaya import run
from cobaya.model import get_model
from cobaya.yaml import yaml_dump_file

from abcmb_cobaya.theory import PureTheory, planning

INFO = {
    "theory": {"abcmb_cobaya.ABCMB": {"extra_args": {"nnu": 3.044, "num_massive_neutrinos": 1}}},
    "likelihood": {"abcmb_cobaya.likelihoods.DESIDR2": None},
    "params": {
        "ombh2": 0.0222,
        "omch2": {"prior": {"min": 0.05, "max": 0.2}, "ref": [0.117, 0.001], "proposal": 0.002},
        "H0": {"prior": {"min": 50, "max": 90}, "ref": [68.5, 0.1], "proposal": 0.2},
        "omegam": None,
    },
    "sampler": {"mcmc": {"max_samples": 60, "seed": 1}},
}


def rows(prefix, rank=1):
    return np.loadtxt(f"{prefix}.{rank}.txt")


def test_minimize_finds_desis_matter_density():
    _, sampler = run(INFO | {"sampler": {"minimize": {"best_of": 1, "seed": 1}}})
    assert sampler.products()["minimum"]["omegam"] == pytest.approx(0.2975, abs=0.002)  # arXiv:2503.14738


def test_mcmc_resumes_is_forced_and_is_post_processed(tmp_path):
    prefix = str(tmp_path / "bao")
    info = INFO | {"output": prefix}
    run(info)
    first = rows(prefix)
    run(info | {"sampler": {"mcmc": {"max_samples": 90, "seed": 1}}}, resume=True)
    assert len(rows(prefix)) == 90
    assert np.array_equal(rows(prefix)[:60], first)
    run(f"{prefix}.updated.yaml", resume=True)
    run(info, force=True)
    assert len(rows(prefix)) == 60
    added = {"params": {"age": None}, "likelihood": {"abcmb_cobaya.likelihoods.Union3": None}}
    _, result = run({"output": prefix, "post": {"suffix": "sn", "add": added}})
    assert np.all(np.abs(result.products()["sample"][0]["age"] - 13.8) < 0.6)


def test_loose_typing_and_new_values_trace_nothing(monkeypatch):
    def evaluate(extra_args, H0):
        info = deepcopy(INFO) | {"sampler": {"evaluate": {"override": {"omch2": 0.12, "H0": H0}}}}
        info["theory"]["abcmb_cobaya.ABCMB"]["extra_args"] = extra_args
        return run(info)[1].logposterior.logpost

    clean = evaluate({"nnu": 3.0, "num_massive_neutrinos": 1, "non_linear": "hmcode"}, 68.0)
    monkeypatch.setattr(PureTheory, "slow", lambda *_: pytest.fail("traced again"))
    assert evaluate({"nnu": "3", "num_massive_neutrinos": "1", "non linear": "HMcode"}, 68) == clean
    assert evaluate({"nnu": 3.2}, 68) != clean


def test_pilots_run_again_only_for_other_numbers(monkeypatch, tmp_path):
    monkeypatch.setenv("ABCMB_CACHE", str(tmp_path))
    calls = []
    monkeypatch.setattr(planning, "_alarms", lambda *_: calls.append(1) or [])

    def pilots(nnu=3.044, **params):
        info = deepcopy(INFO)
        del info["sampler"]
        info["theory"]["abcmb_cobaya.ABCMB"]["extra_args"]["nnu"] = nnu
        info["params"] |= params
        calls.clear()
        get_model(info).theory["abcmb_cobaya.ABCMB"].pure()
        return len(calls)

    moved = INFO["params"]["H0"] | {"ref": 70.0}
    assert [pilots(), pilots(), pilots(nnu=3.045), pilots(ombh2=0.0223), pilots(H0=moved)] == [1, 0, 1, 1, 1]


def test_two_ranks_share_a_cold_cache(two_ranks, tmp_path):
    yaml_dump_file(str(tmp_path / "bao.yaml"), INFO | {"output": "bao"})
    environment = os.environ | {"ABCMB_CACHE": str(tmp_path / "cache"), "UCX_TLS": "self,sm"}
    command = [*two_ranks, "-m", "cobaya", "run", "bao.yaml"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=600)
    assert not np.array_equal(rows(tmp_path / "bao", 1), rows(tmp_path / "bao", 2))
    assert len(list((tmp_path / "cache").glob("program-*"))) == 1
