"""Compiled programs, and other results of tracing, kept on disk."""

import contextlib
import gc
import hashlib
import logging
import os
import pickle
import platform
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax._src.config import persistent_cache_min_compile_time_secs
from jax.experimental import serialize_executable

from abcmb_cobaya.runtime import release_memory, source_digest
from solver.numerics.compiler import on_one_core, thread_count
from solver.numerics.kernels import native_scan
from solver.storage import cache_directory, drop_oldest, write_atomically

FORMAT = "v3"
PROGRAMS_KEPT = 200
_log = logging.getLogger("abcmb_cobaya")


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
    drop_oldest(f"{kind}-*.bin", PROGRAMS_KEPT)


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
def _setting(name: str, value: Any) -> Iterator[None]:
    if name not in jax.config.values:  # in this release of JAX
        yield
        return
    before = jax.config.values[name]
    jax.config.update(name, value)
    try:
        yield
    finally:
        jax.config.update(name, before)


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """Tracing makes millions of objects that stay alive, and Python would search them for cycles again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextlib.contextmanager
def lowering_to_keep() -> Iterator[None]:
    """For programs that are known by their text: with all constants in it, and no lines of source."""
    with (
        without_collection(),
        jax.sharding.use_abstract_mesh(jax.sharding.get_abstract_mesh()),  # as while JAX lowers, so traces are shared
        _setting("jax_embedded_constants_max_bytes", sys.maxsize),
        _setting("jax_traceback_in_locations_limit", 0),
    ):
        yield


def whole_text(lowered: Any) -> str | None:
    """Of a program that keeps its unused arguments. None if it calls back, or if JAX has left constants out."""
    (main,) = (one for one in lowered.compiler_ir().body.operations if one.name.value == "main")
    text = lowered.as_text()
    return None if "callback" in text or len(main.arguments) > lowered.in_tree.num_leaves else text


@cache
def _check_hint() -> None:
    """The stepper's speed rests on a hint that XLA does not promise to honour."""
    probe = jax.jit(lambda x: native_scan(lambda y, item: (jnp.sin(y) + item, y * item), x[0], x))
    compiled = probe.lower(jax.ShapeDtypeStruct((3, 10**6), float)).compile().as_text() or ""
    # XLA marks some loops in this way by itself, but not as closed to inlining.
    if jax.default_backend() == "cpu" and not re.search(r' call\(.*inlineable="false",xla_cpu_small_call', compiled):
        _log.warning(
            "JAX %s ignores the hint that compiles each time step into one function. Results are the same, but each"
            " point is several times slower. JAX 0.10.2 and 0.12.2 honour it.",
            jax.__version__,
        )


class Program:
    """A call waits until it is `made`. XLA compiles without Python's lock, so other work can go on beside it."""

    def __init__(self, make: Callable[[], Callable], in_background: bool = False) -> None:
        self.made: Future[Callable] = Future()
        if in_background:
            with contextlib.suppress(RuntimeError):  # no pool takes work once the main thread has ended
                pool = ThreadPoolExecutor(1, "compile")
                self.made = pool.submit(make)
                pool.shutdown(wait=False)
                return
        self.made.set_result(make())

    def __call__(self, *arguments: Any) -> Any:
        return self.made.result()(*arguments)


def cached_program(
    key: str | None, lower: Callable[[], tuple[Any, Any]], announce: Callable[[], None], ahead: bool = False
) -> tuple[Program, Any]:
    """A compiled program and its notes, as `lower` gives them, from disk if it is there.

    Programs are stored under their text, so set-ups that trace alike share one. With a `key` that tells this program
    from all others, not even tracing is repeated. Code that is not ours may change at any time: then pass None.
    `announce` is called before a compile. One that is `ahead` of its use runs on another thread, if there is a core.
    """
    link = None if key is None else _path("link", source_digest() + key)
    if link and (found := _follow(link)):
        return Program(lambda: found[0]), found[1]
    with lowering_to_keep():
        lowered, notes = lower()
    text = whole_text(lowered)
    path = _path("program", f"{lowered.in_tree}{lowered.out_tree}{text}")
    stored = None if text is None else _load(path)
    if stored is None:
        announce()
        if "xla_cpu_small_call" in (text or lowered.as_text()):
            _check_hint()

    in_background = ahead and stored is None and thread_count() > 1

    def make() -> Callable:
        program: Any = stored or _compile(lowered, on_one_core() if in_background else None)
        if text is not None:
            with contextlib.suppress(OSError, ValueError, NotImplementedError):
                if stored is None:
                    _write(path, (serialize_executable.serialize(program), "lapack" in text))
                if link:
                    _write(link, (path.name, notes))
        return program

    return Program(make, in_background), notes


def _compile(lowered: Any, settings: dict[str, Any] | None) -> Any:
    # A program that XLA has loaded from JAX's cache cannot be stored again, so ours must never enter it.
    with persistent_cache_min_compile_time_secs(float("inf")):  # for this thread alone
        program = lowered.compile(settings)
    release_memory()
    return program


def cached(kind: str, key: str, make: Callable[[], Any]) -> Any:
    """The result of `make`, from disk if this very code has stored one under this `key`. None is not stored."""
    path = _path(kind, source_digest() + key)
    with contextlib.suppress(Exception):  # whatever is wrong with the file, making it again is the cure
        return _read(path)
    with lowering_to_keep():
        content = make()
    if content is not None:
        with contextlib.suppress(OSError):
            _write(path, content)
    return content
