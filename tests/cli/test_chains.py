"""`summary` and `thin`, on a chain that Cobaya's mcmc draws from a known posterior."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from cobaya import load_samples, run
from cobaya.yaml import yaml_load_file
from getdist import loadMCSamples


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    """x is N(10, 2), and m the positive half of N(0, 1)."""
    prefix = tmp_path_factory.mktemp("run") / "toy"
    info = {
        "likelihood": {"toy": "lambda x, m: -((x - 10) ** 2 / 4 + m**2) / 2"},
        "params": {
            "x": {"prior": [-50, 50], "ref": 10, "proposal": 2},
            "m": {"prior": [0, 20], "ref": 0.5, "proposal": 0.6},
            "twice": {"derived": "lambda x: 2 * x"},
        },
        "sampler": {"mcmc": {"max_samples": 3000, "Rminus1_stop": 0, "seed": 0, "learn_every": 10000}},
        "output": str(prefix),
    }
    run(info, no_mpi=True)
    return prefix


def table(text):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line.startswith("| ")]
    return {row[0]: row[1:] for row in rows[1:]}


def test_summary_recovers_the_posterior(command, chain):
    status, out, _ = command(f"summary {chain}.1.txt --plot new/triangle.png")
    rows = table(out)
    assert status == 0
    assert list(rows) == ["x", "m", "twice"]
    assert [float(cell) for cell in rows["x"][:2]] == pytest.approx([10, 2], abs=0.25)
    assert float(rows["m"][2].removeprefix("<")) == pytest.approx(1.96, abs=0.2)
    assert float(out.split("R-1 = ")[1].split()[0]) < 0.05
    assert Path("new/triangle.png").read_bytes().startswith(b"\x89PNG")


def test_summary_sees_chains_that_disagree(command, chain):
    shutil.copytree(chain.parent, "two")
    rows = np.loadtxt("two/toy.1.txt")
    rows[:, 2] += 2
    np.savetxt("two/toy.2.txt", rows)
    assert float(command("summary two/toy").out.split("R-1 = ")[1].split()[0]) == pytest.approx(0.5, abs=0.1)


def test_a_thinned_copy_stands_alone_and_has_no_burn_in(command, chain):
    assert command(f"thin {chain} small/copy --rows 500").status == 0
    shutil.move("small", "moved")
    whole = loadMCSamples(str(chain), no_cache=True, settings={"ignore_rows": 0.3})
    copy = loadMCSamples("moved/copy", no_cache=True, settings={"ignore_rows": 0.3})
    assert 450 < copy.numrows <= 500
    assert copy.mean(["x", "m"]) == pytest.approx(whole.mean(["x", "m"]), abs=0.1)
    assert np.loadtxt("moved/copy.covmat") == pytest.approx(whole.cov(["x", "m"]))
    assert len(load_samples("moved/copy", combined=True)) == copy.numrows
    assert yaml_load_file("moved/copy.updated.yaml")["output"] == "copy"
    assert list(table(command("summary moved/copy --params m,x").out)) == ["m", "x"]


def test_thin_keeps_a_short_chain_whole_and_asks_before_replacing(command, chain):
    assert command(f"thin {chain} copy --burn-in 0").status == 0
    np.testing.assert_array_equal(np.loadtxt("copy.1.txt"), np.loadtxt(f"{chain}.1.txt"))
    assert "--force" in command(f"thin {chain} copy").err
    assert command(f"thin {chain} copy --force").status == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("summary {}x", "The runs in that folder are"),
        ("summary absent/run", "needs the files absent/run.1.txt"),
        ("summary {} --burn-in 30", "is a fraction"),
        ("summary {} --burn-in 0.999", "has only 3000 rows"),
        ("summary {} --params y", "The parameters are x, m, twice"),
        ("summary {} --plot triangle", "must end in"),
        ("thin {0} {0} --force", "replace the chain itself"),
        ("thin {} copy --rows 0", "at least 40"),
    ],
)
def test_mistakes_are_named(command, chain, line, message):
    status, out, err = command(line.format(chain))
    assert (status, out) == (1, "")
    assert message in err
