"""The folder that MontePython takes for CLASS. Set MONTEPYTHON to a checkout to run MontePython itself too."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from abcmb_cobaya.montepython import write_montepython_folder
from solver.errors import SetupError

EXAMPLE = Path(__file__).parents[2] / "yaml_examples/montepython.param"


def test_the_conf_puts_the_stand_in_before_the_real_classy(tmp_path):
    conf = write_montepython_folder(tmp_path / "Zoë's codes")
    script = (
        f"path = {{}}\nfor line in open({str(conf)!r}): exec(line)\n"
        "from classy import Class, CosmoComputationError, CosmoSevereError\n"
        "assert Class.__module__.startswith('abcmb_cobaya')\n"
        "assert '_VERSION_ \"v3' in open(path['cosmo'] + '/include/common.h').read()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_writing_again_keeps_the_users_lines(tmp_path):
    conf = write_montepython_folder(tmp_path)
    conf.write_text(edited := conf.read_text() + "path['clik'] = 'plc'\n")
    assert write_montepython_folder(tmp_path).read_text() == edited


def test_a_real_class_is_not_overwritten(tmp_path):
    (tmp_path / "main").mkdir()
    (tmp_path / "main/class.c").write_text("int main() {}")
    with pytest.raises(SetupError, match="holds a real CLASS"):
        write_montepython_folder(tmp_path)
    assert [path.name for path in tmp_path.rglob("*.*")] == ["class.c"]


@pytest.mark.skipif("MONTEPYTHON" not in os.environ, reason="needs a checkout of MontePython in $MONTEPYTHON")
def test_montepython_runs_the_example_and_restarts(tmp_path):
    checkout, conf = Path(os.environ["MONTEPYTHON"]), write_montepython_folder(tmp_path / "abcmb")
    shutil.copytree(checkout / "data", tmp_path / "data", ignore=shutil.ignore_patterns("*_abcmb.dat"))
    conf.write_text(conf.read_text() + f"path['data'] = {str(tmp_path / 'data')!r}\n")
    # The real CLASS would refuse this option, so the runs cannot pass on it by mistake.
    (tmp_path / "run.param").write_text(EXAMPLE.read_text() + "data.cosmo_arguments['accuracy'] = 1\n")

    def run(*arguments):
        command = [sys.executable, checkout / "montepython/MontePython.py", "run", "-o", "chain", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert "fiducial" in run("--conf", conf, "-p", "run.param", "-f", "0", "-N", "1").stderr
    result = run("--conf", conf, "-N", "200", "-f", "0.5")
    assert result.returncode == 0, result.stderr
    (first,) = (tmp_path / "chain").glob("*_200__*.txt")
    chain = np.loadtxt(first)
    assert 190 <= chain[:, 0].sum() <= 201 and len(chain) > 10 and np.isfinite(chain).all()

    # With no --conf, MontePython has only its log.param to find the solver by.
    result = run("-r", first, "-N", "50", "-f", "0.5")
    assert result.returncode == 0, result.stderr
    longer = np.loadtxt(next((tmp_path / "chain").glob("*_250__*.txt")))
    assert len(longer) > len(chain) and (longer[: len(chain)] == chain).all()
