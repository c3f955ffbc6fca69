import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from abcmb_cobaya import runtime

SHARED = Path(__file__).resolve().parents[2] / "shared"
# The files of `pytest -m quick`, which compile little.
QUICK = (
    "bbn/test_table", "cli/test_chains", "cli/test_inputs", "cli/test_slips", "inference/test_evidence",
    "inference/test_profile", "likelihoods/test_background", "likelihoods/test_cmb", "likelihoods/test_setup",
    "numerics/test_numerics", "numerics/test_operations", "numerics/test_status", "parts/test_declarations",
    "precision/test_plan",
    "recombination/test_recombination", "samplers/test_gauss_newton", "samplers/test_parts", "theory/test_background",
    "theory/test_claims", "theory/test_requirements", "theory/test_setup", "theory/test_simplify",
    "translation/test_models", "translation/test_peers", "translation/test_translation",
)  # fmt: skip


@pytest.fixture(scope="session")
def shared():
    """Data that are neither in the repository nor among Cobaya's packages."""
    if not SHARED.is_dir():
        pytest.skip("needs the data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def packages():
    """Cobaya's packages path, with the data of its stock likelihoods."""
    folder = Path(os.environ.get("COBAYA_PACKAGES_PATH", SHARED / "data/cobaya_packages"))
    if not folder.is_dir():
        pytest.skip("needs the stock likelihoods' data: set COBAYA_PACKAGES_PATH")
    return folder


@pytest.fixture
def two_ranks():
    """The start of a command that runs Python on two MPI processes of this machine."""
    pytest.importorskip("mpi4py")
    if not (mpirun := shutil.which("mpirun", path=os.path.dirname(sys.executable))):
        pytest.skip("needs the mpich package")
    return [mpirun, "-launcher", "fork", "-localhost", "127.0.0.1", "-hosts", "127.0.0.1", "-n", "2", sys.executable]


def pytest_itemcollected(item):
    if f"{item.path.parent.name}/{item.path.stem}" in QUICK and not item.get_closest_marker("slow"):
        item.add_marker("quick")


def pytest_configure(config):
    """All workers, and the commands that they start, share one new cache of compiled programs."""
    if not hasattr(config, "workerinput") and "ABCMB_CACHE" not in os.environ:
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        os.environ["ABCMB_CACHE"] = folder.name
    runtime.configure()
