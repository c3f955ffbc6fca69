"""The process around the solver: its share of the cores, its heap, and the compiler's flags."""

import contextlib
import ctypes
import gc
import hashlib
import logging
import mmap
import os
import platform
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
from jax._src import xla_bridge

from solver.numerics.compiler import LAST_JAXLIB, cores, count_in, open_settings, release_of
from solver.storage import cache_directory, folder_digest, solver_digest

_LEAST_COMPILE_TIME = "jax_persistent_cache_min_compile_time_secs"  # of what JAX keeps
_LOCAL_RANKS = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE")
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # from glibc's malloc.h
_MADV_HUGEPAGE = 14  # from Linux's mman.h
_HEAP_AHEAD = 2**30  # bytes
_THREADS_ON_ONE_HEAP = 2  # more might wait for each other
_log = logging.getLogger("abcmb_cobaya")


def thread_share(environment: Mapping[str, str], own_cores: int, launcher_cores: int) -> int:
    """OMP_NUM_THREADS if set; else the launcher's cores over the MPI ranks on this machine; at most our own cores."""
    ranks = max(count_in(environment, name) for name in _LOCAL_RANKS)
    share = count_in(environment, "OMP_NUM_THREADS") or (launcher_cores // ranks if ranks else own_cores)
    return max(1, min(share, own_cores))


def xla_flags(given: str, jaxlib: str, threads: int = 1) -> str:
    """The `given` flags, and those of ours that they leave open."""
    settings = open_settings(given, jaxlib, threads)
    ours = [f"--{name}={str(value).lower()}" for name, value in settings.items()]
    return " ".join([given, *ours]).strip()


def warn_of_untried_release(given: str, jaxlib: str) -> None:
    """A release that came after ours gets none of our flags, as XLA aborts on one that it has dropped."""
    last = ".".join(map(str, LAST_JAXLIB))
    if release_of(jaxlib) > LAST_JAXLIB and (flags := xla_flags(given, last)) != given.strip():
        _log.warning(
            "jaxlib %s is newer than any that this release has tried, so it runs without our settings, and points will"
            " be about half again as slow. Install jax==%s, or try XLA_FLAGS='%s'.",
            jaxlib,
            last,
            flags,
        )


def _glibc() -> Any:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


@cache
def configure() -> None:
    """Set the process up for many calls of one program. JAX reads the thread count when it first computes."""
    source_digest()  # now, while the files are still those that were imported
    share = thread_share(os.environ, cores(), cores(os.getppid()))
    if "PJRT_NPROC" not in os.environ and share < cores() and xla_bridge.backends_are_initialized():
        _log.warning(
            "JAX was started before abcmb_cobaya, so its limit of %d threads is lost, and processes may crowd each"
            " other. Importing candl does that. Set PJRT_NPROC=%d, or call abcmb_cobaya.runtime.configure() first.",
            share,
            share,
        )
    os.environ.setdefault("PJRT_NPROC", str(share))
    if share < cores():
        _limit_blas(share)
    given, jaxlib = os.environ.get("XLA_FLAGS", ""), version("jaxlib")
    warn_of_untried_release(given, jaxlib)
    os.environ["XLA_FLAGS"] = xla_flags(given, jaxlib, share)
    # Each result is needed at once, so handing the work to another thread only adds a wait.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    if not jax.config.values["jax_compilation_cache_dir"]:
        jax.config.update("jax_compilation_cache_dir", str(cache_directory() / "jax"))
        if _LEAST_COMPILE_TIME.upper() not in os.environ:
            jax.config.update(_LEAST_COMPILE_TIME, 0.05)  # a fit has dozens of small programs
    if (log := logging.getLogger("jax")).level == logging.NOTSET:
        log.setLevel(logging.WARNING)  # or Cobaya's log fills with JAX's search for accelerators
    gc.freeze()  # the libraries' objects would be searched for cycles again and again, and at the exit
    if libc := _glibc():
        # XLA allocates its scratch memory at every call. Taken fresh from the system, each page of it faults.
        libc.mallopt(_M_MMAP_MAX, 0)
        libc.mallopt(_M_TRIM_THRESHOLD, 2**31 - 1)
        if share <= _THREADS_ON_ONE_HEAP and "MALLOC_ARENA_MAX" not in os.environ:
            libc.mallopt(_M_ARENA_MAX, 1)  # a thread's own heap grows page by page, which slows loading and compiling
        _ask_for_huge_pages(libc)


def _limit_blas(threads: int) -> None:
    """That of NumPy and SciPy. Its threads wait busily, so those of several ranks slow each other."""
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # a checkout that was updated, and not installed again
        _log.warning("BLAS is not held to %d threads, which slows a run. Run `pip install threadpoolctl`.", threads)
        return
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        library.set_num_threads(min(threads, library.num_threads or threads))


def _ask_for_huge_pages(libc: Any) -> None:
    """For the next part of the heap, which takes no memory until it is used. Small pages cost a fault each."""
    import resource  # Windows has none

    libc.malloc.restype = ctypes.c_void_p
    has_room = resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY
    if has_room and (start := libc.malloc(ctypes.c_size_t(_HEAP_AHEAD))):
        page = ctypes.c_void_p(start - start % mmap.PAGESIZE)
        libc.madvise(page, ctypes.c_size_t(_HEAP_AHEAD), _MADV_HUGEPAGE)
        libc.free(ctypes.c_void_p(start))


def release_memory() -> None:
    """Hand back to the system what a compile has freed, which `configure` would otherwise keep."""
    if libc := _glibc():
        libc.malloc_trim(0)
        _ask_for_huge_pages(libc)


@contextlib.contextmanager
def importing_from(folder: str | None) -> Iterator[None]:
    """Within this, the user's modules are also looked for in `folder` and in the working directory."""
    before = list(sys.path)
    sys.path[:] = [*([os.path.abspath(folder)] if folder else []), *before, os.getcwd()]
    try:
        yield
    finally:
        sys.path[:] = before


@cache
def source_digest() -> str:
    """Of all our code that a compiled program may have come from."""
    here = Path(__file__).parent
    folders = (here / name for name in ("translation", "theory", "posterior", "compiling"))
    return hashlib.sha256((solver_digest() + "".join(map(folder_digest, folders))).encode()).hexdigest()
