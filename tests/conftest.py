from pathlib import Path

import pytest

import solver  # noqa: F401  (turns on double precision before any test makes an array)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference spectra and stock likelihood data, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference data in ../shared")
    return folder
