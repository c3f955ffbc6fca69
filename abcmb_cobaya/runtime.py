"""The process around the solver: its share of the cores, its heap, and compiled programs kept on disk."""

import contextlib
import ctypes
import gc
import hashlib
import logging
import os
import pickle
import platform
import re
import sys
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax._src import xla_bridge
from jax.experimental import serialize_executable

import solver
from solver.numerics.kernels import native_scan
from solver.storage import cache_directory, write_atomically

FORMAT = "v2"
PROGRAMS_KEPT = 200
# Each with its value, and the first and last jaxlib that is known to have it: XLA aborts on an unknown flag.
_XLA_FLAGS = {
    "--xla_cpu_use_fusion_emitters": ("false", (0, 10, 2), (0, 10, 2)),  # compiles in 60% of the time and memory
    "--xla_cpu_prefer_vector_width": ("512", (0, 10, 2), (0, 12, 1)),  # a narrower processor ignores it
    "--xla_backend_extra_options": ("xla_cpu_disable_loop_unrolling", (0, 10, 2), (0, 12, 1)),  # compiles in 70%
    "--xla_cpu_experimental_ynn_fusion_type": ("individual_dot", (0, 10, 2), (0, 12, 1)),  # YNNPACK's sums are slow
}
_LEAST_COMPILE_TIME = "jax_persistent_cache_min_compile_time_secs"  # of what JAX keeps
_LOCAL_RANKS = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE")
_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4  # from glibc's malloc.h
_log = logging.getLogger("abcmb_cobaya")


def _cores(pid: int) -> int:
    with contextlib.suppress(AttributeError, OSError):
        return len(os.sched_getaffinity(pid))
    return os.cpu_count() or 1


def thread_share(environment: Mapping[str, str], own_cores: int, launcher_cores: int) -> int:
    """OMP_NUM_THREADS if set; else the launcher's cores over the MPI ranks on this machine; at most our own cores."""

    def count(name: str) -> int:
        text = environment.get(name, "").split(",")[0].strip()
        return int(text) if text.isdigit() else 0

    ranks = max(map(count, _LOCAL_RANKS))
    share = count("OMP_NUM_THREADS") or (launcher_cores // ranks if ranks else own_cores)
    return max(1, min(share, own_cores))


def xla_flags(given: str, jaxlib: str) -> str:
    """The `given` flags, and those of ours that they leave open."""
    release = tuple(map(int, re.findall(r"\d+", jaxlib)[:3]))
    known = {flag: value for flag, (value, first, last) in _XLA_FLAGS.items() if first <= release <= last}
    return " ".join([given, *(f"{flag}={value}" for flag, value in known.items() if flag not in given)]).strip()


def _glibc() -> Any:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


@cache
def configure() -> None:
    """Set the process up for many calls of one program. JAX reads the thread count when it first computes."""
    _source_digest()  # now, while the files are still those that were imported
    share = thread_share(os.environ, _cores(0), _cores(os.getppid()))
    if "PJRT_NPROC" not in os.environ and share < _cores(0) and xla_bridge.backends_are_initialized():
        _log.warning(
            "JAX was started before abcmb_cobaya, so its limit of %d threads is lost, and processes may crowd each"
            " other. Importing candl does that. Set PJRT_NPROC=%d, or call abcmb_cobaya.runtime.configure() first.",
            share,
            share,
        )
    os.environ.setdefault("PJRT_NPROC", str(share))
    os.environ["XLA_FLAGS"] = xla_flags(os.environ.get("XLA_FLAGS", ""), version("jaxlib"))
    # Each result is needed at once, so handing the work to another thread only adds a wait.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    if not jax.config.values["jax_compilation_cache_dir"]:
        jax.config.update("jax_compilation_cache_dir", str(cache_directory() / "jax"))
        if _LEAST_COMPILE_TIME.upper() not in os.environ:
            jax.config.update(_LEAST_COMPILE_TIME, 0.05)  # a fit has dozens of small programs
    if (log := logging.getLogger("jax")).level == logging.NOTSET:
        log.setLevel(logging.WARNING)  # or Cobaya's log fills with JAX's search for accelerators
    if libc := _glibc():
        # XLA allocates its scratch memory at every call. Taken fresh from the system, each page of it faults.
        libc.mallopt(_M_MMAP_MAX, 0)
        libc.mallopt(_M_TRIM_THRESHOLD, 2**31 - 1)


def release_memory() -> None:
    """Hand back to the system what a compile has freed, which `configure` would otherwise keep."""
    if libc := _glibc():
        libc.malloc_trim(0)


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
def _source_digest() -> str:
    digest, here = hashlib.sha256(), Path(__file__).parent
    for folder in (Path(solver.__file__).parent, here / "translation", here / "theory"):
        for path in sorted(folder.rglob("*")):
            if path.suffix in (".py", ".npz", ".dat"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def _fingerprint() -> str:
    """All that a compiled program depends on, besides its own text: libraries and processor."""
    processor = [platform.machine(), platform.python_version()]
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        processor += sorted({line for line in lines if line.startswith(("flags", "Features", "model name"))})
    libraries = [version(name) for name in ("jax", "jaxlib", "equinox", "numpy", "scipy")]
    device = jax.devices()[0]
    settings = [os.environ.get(name) for name in ("XLA_FLAGS", "PJRT_NPROC")]
    return repr((processor, libraries, device.client.platform_version, device.device_kind, settings))


def _path(kind: str, key: str) -> Path:
    return cache_directory() / f"{kind}-{FORMAT}-{hashlib.sha256((_fingerprint() + key).encode()).hexdigest()[:32]}.bin"


def _read(path: Path) -> Any:
    # zlib's checksum finds damage before any of it reaches XLA.
    content = pickle.loads(zlib.decompress(path.read_bytes()))
    with contextlib.suppress(OSError):
        os.utime(path)
    return content


def _write(path: Path, content: Any) -> None:
    """Store `content`, and drop the least used files of its kind."""
    packed = zlib.compress(pickle.dumps(content), 1)
    write_atomically(path, lambda scratch: scratch.write_bytes(packed))
    kind = path.name.partition("-")[0]
    by_last_use = sorted(path.parent.glob(f"{kind}-*.bin"), key=lambda stored: stored.stat().st_mtime)
    for stale in by_last_use[:-PROGRAMS_KEPT]:
        stale.unlink()


def _load(path: Path) -> Callable | None:
    try:
        (code, inputs, outputs), uses_lapack = _read(path)
        if uses_lapack:  # JAX links LAPACK only when it lowers a call to it
            jax.jit(jnp.linalg.cholesky).lower(np.eye(2))
        return serialize_executable.deserialize_and_load(code, inputs, outputs, execution_devices=jax.devices()[:1])
    except Exception:  # whatever is wrong with the file, compiling again is the cure
        return None


def _follow(link: Path) -> tuple[Callable, Any] | None:
    """The program that a link names, and its notes."""
    try:
        name, notes = _read(link)
    except Exception:
        return None
    program = _load(link.with_name(name))
    return None if program is None else (program, notes)


@contextlib.contextmanager
def _outside_jax_cache() -> Iterator[None]:
    """A program that XLA has loaded from JAX's cache cannot be stored again, so ours must never enter it."""
    before = getattr(jax.config, _LEAST_COMPILE_TIME)
    jax.config.update(_LEAST_COMPILE_TIME, float("inf"))
    try:
        yield
    finally:
        jax.config.update(_LEAST_COMPILE_TIME, before)


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Tracing makes millions of objects that stay alive, and Python would search them for cycles again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@cache
def _check_hint() -> None:
    """The stepper's speed rests on a hint that XLA does not promise to honour."""
    probe = jax.jit(lambda x: native_scan(lambda y, item: (jnp.sin(y) + item, y * item), x[0], x))
    compiled = probe.lower(jax.ShapeDtypeStruct((3, 10**6), float)).compile().as_text() or ""
    # XLA marks some loops in this way by itself, but not as closed to inlining.
    if jax.default_backend() == "cpu" and not re.search(r' call\(.*inlineable="false",xla_cpu_small_call', compiled):
        _log.warning(
            "JAX %s ignores the hint that compiles each time step into one function. Results are the same, but each"
            " point is several times slower. JAX 0.10.2 and 0.12.1 honour it.",
            jax.__version__,
        )


def cached_program(key: str | None, lower: Callable[[], tuple[Any, Any]], announce: Callable[[], None]) -> tuple:
    """A compiled program and its notes, as `lower` gives them, from disk if it is there.

    Programs are stored under their text, so set-ups that trace alike share one. With a `key` that tells this program
    from all others, not even tracing is repeated. Code that is not ours may change at any time: then pass None.
    `announce` is called before a compile.
    """
    link = None if key is None else _path("link", _source_digest() + key)
    if link and (found := _follow(link)):
        return found
    with _without_collection():
        lowered, notes = lower()
    text = lowered.as_text()
    path = _path("program", f"{lowered.in_tree}{lowered.out_tree}{text}")
    program: Any = _load(path)
    is_new = program is None
    if program is None:
        announce()
        if "xla_cpu_small_call" in text:
            _check_hint()
        with _outside_jax_cache():
            program = lowered.compile()
        release_memory()
    if "callback" not in text:  # that would point into this process
        with contextlib.suppress(OSError, ValueError, NotImplementedError):
            if is_new:
                _write(path, (serialize_executable.serialize(program), "lapack" in text))
            if link:
                _write(link, (path.name, notes))
    return program, notes
