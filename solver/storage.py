"""Tables that are costly to make, kept on disk. A damaged, read-only or full cache costs time only."""

import contextlib
import hashlib
import os
import tempfile
import zipfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

Arrays = dict[str, np.ndarray]


def cache_directory() -> Path:
    """$ABCMB_CACHE, or abcmb-cobaya in the user's cache folder."""
    default = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "abcmb-cobaya"
    return Path(os.environ.get("ABCMB_CACHE") or default)


def folder_digest(folder: Path) -> str:
    """Of the code and the data in a package."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*")):
        if path.suffix in (".py", ".npz", ".dat"):
            digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def solver_digest() -> str:
    return folder_digest(Path(__file__).parent)


def write_atomically(path: Path, write: Callable[[Path], object]) -> None:
    """Have `write` fill a scratch file, then move it to `path`, so that no reader sees half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        write(Path(scratch) / path.name)
        os.replace(Path(scratch) / path.name, path)


def drop_oldest(pattern: str, kept: int) -> None:
    by_age = sorted(cache_directory().glob(pattern), key=lambda stored: stored.stat().st_mtime)
    for stale in by_age[:-kept]:
        stale.unlink()


def cached_arrays(name: str, key: bytes, make: Callable[[], Arrays], kept: int | None = None) -> Arrays:
    """The result of `make`, stored under `name` (which holds the format's version) and a hash of its inputs.

    Only the `kept` newest files of that name stay.
    """
    path = cache_directory() / f"{name}-{hashlib.sha256(key).hexdigest()[:20]}.npz"
    with contextlib.suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(path) as stored:
        return dict(stored)
    arrays = make()
    with contextlib.suppress(OSError):
        write_atomically(path, lambda scratch: np.savez(scratch, allow_pickle=False, **arrays))
        if kept:
            drop_oldest(f"{name}-*.npz", kept)
    return arrays
