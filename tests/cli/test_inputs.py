"""The example runs, and the commands that write input files."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cobaya.yaml import yaml_load_file

from abcmb_cobaya.cli.inputs import examples

MATRIX = np.array([[1e-8, 0.9999e-4], [0.9999e-4, 1.0]]) * np.pi


def write_covmat(matrix=MATRIX, header="a b"):
    np.savetxt("new.covmat", matrix, header=header)


def test_help_needs_no_jax():
    script = "import sys; sys.modules['jax'] = None; from abcmb_cobaya.cli import main; main(['--help'])"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "spectra" in run.stdout


def test_an_example_is_listed_and_copied_but_not_replaced(command):
    assert "lcdm_mnu  " in command("example").out
    assert command("example lcdm_mnu runs").status == 0
    assert Path("runs/lcdm_mnu.yaml").read_text() == examples()["lcdm_mnu"].read_text()
    Path("runs/lcdm_mnu.yaml").write_text("edited")
    assert "--force" in command("example lcdm_mnu.yaml runs").err
    assert Path("runs/lcdm_mnu.yaml").read_text() == "edited"
    assert "Did you mean 'lcdm_mnu'" in command("example lcdm_nu").err


@pytest.mark.parametrize("variant", ["lcdm_mnu_nuts", "lcdm_mnu_fast"])
def test_the_variants_of_the_main_run_have_its_posterior(variant):
    ours, main = (yaml_load_file(str(examples()[name])) for name in (variant, "lcdm_mnu"))
    assert {block for block in main if main[block] != ours[block]} == {"sampler", "output"}


@pytest.mark.parametrize(
    "options",
    [
        "",
        "    seed: 1\n",
        "    covmat: old.covmat\n    seed: 1\n",
        "    covmat_params: [a]\n    covmat:\n    - - 1.0\n",
        "    seed: 1\n    covmat:\n",
    ],
)
def test_proposal_changes_nothing_else(command, options):
    Path("run.yaml").write_text(f"# Title\nsampler:\n  mcmc:\n{options}\n# Note\noutput: here\n")
    write_covmat()
    assert command("proposal run.yaml new.covmat").status == 0
    once = Path("run.yaml").read_text()
    command("proposal run.yaml new.covmat")
    assert Path("run.yaml").read_text() == once
    assert once.startswith("# Title\n") and once.endswith("\n\n# Note\noutput: here\n")
    written = yaml_load_file("run.yaml")["sampler"]["mcmc"]
    assert np.linalg.eigvals(np.linalg.solve(MATRIX, written.pop("covmat"))) == pytest.approx([1, 1], abs=0.01)
    assert written == {"covmat_params": ["a", "b"]} | ({"seed": 1} if "seed" in options else {})


@pytest.mark.parametrize(
    ("text", "matrix", "message"),
    [
        ("sampler: {mcmc: {seed: 1}}", MATRIX, "one option a line"),
        ("sampler:\n  mcmc: null", MATRIX, "one option a line"),
        ("params:", MATRIX, "needs a 'sampler' block"),
        ("sampler: [", MATRIX, "not valid YAML"),
        ("sampler:\n  mcmc:", np.eye(3), "square matrix of that size"),
        ("sampler:\n  mcmc:", -MATRIX, "not positive definite"),
    ],
)
def test_proposal_leaves_the_file_alone_on_a_mistake(command, text, matrix, message):
    Path("run.yaml").write_text(text)
    write_covmat(matrix)
    assert message in command("proposal run.yaml new.covmat").err
    assert Path("run.yaml").read_text() == text


def test_debug_gives_the_traceback(command):
    assert command("proposal run.yaml absent").err == "abcmb-cobaya: error: absent: No such file or directory\n"
    with pytest.raises(FileNotFoundError):
        command("proposal run.yaml absent --debug")


def test_montepython_gets_its_folder_and_example(command):
    conf = Path(command("montepython solver_folder").out.split("--conf ")[1].strip())
    assert str(Path("solver_folder").resolve()) in conf.read_text()
    assert command("example montepython").status == 0
    assert Path("montepython.param").exists()
