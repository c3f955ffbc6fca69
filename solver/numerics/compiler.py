"""The settings of XLA that suit the solver on a CPU."""

import contextlib
import os
import re
from collections.abc import Callable, Mapping
from functools import cache, wraps
from importlib.metadata import version
from typing import Any

import equinox as eqx
import jax
from jax.extend.core import get_opaque_trace_state

LANES = 8  # doubles in the widest vector register
FIRST_JAXLIB, LAST_JAXLIB = (0, 10, 2), (0, 12, 2)
WHOLE_PROCESS = "xla_backend_extra_options"  # a single program cannot take it
_PARTS = "xla_cpu_parallel_codegen_split_count"  # that compile side by side; each costs a copy of all

# Each with its value, and the last jaxlib that is known to have it: XLA aborts on an unknown flag.
_SETTINGS = {
    "xla_cpu_use_fusion_emitters": (False, FIRST_JAXLIB),  # compiles in 60% of the time and memory
    "xla_cpu_prefer_vector_width": (512, LAST_JAXLIB),  # a narrower processor ignores it
    WHOLE_PROCESS: ("xla_cpu_disable_loop_unrolling", LAST_JAXLIB),  # compiles in 70%
    # YNNPACK's sums are slow.
    "xla_cpu_experimental_ynn_fusion_type": ("LIBRARY_FUSION_TYPE_INDIVIDUAL_DOT", LAST_JAXLIB),
    # That pass makes three kernels of each sum, and for each XLA walks through the whole program.
    "xla_disable_hlo_passes": ("tree_reduction_rewriter", LAST_JAXLIB),
}


def release_of(jaxlib: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", jaxlib)[:3]))


def open_settings(flags: str, jaxlib: str, threads: int) -> dict[str, Any]:
    """Those that this release knows, and that these XLA_FLAGS leave open."""
    release = release_of(jaxlib)
    split = {_PARTS: (threads, LAST_JAXLIB)}
    known = {name: value for name, (value, last) in (_SETTINGS | split).items() if FIRST_JAXLIB <= release <= last}
    return {name: value for name, value in known.items() if name not in flags}


def on_one_core() -> dict[str, Any] | None:
    """The settings for a compile that runs beside other work."""
    return {_PARTS: 1} if _PARTS in os.environ.get("XLA_FLAGS", "") and jax.default_backend() == "cpu" else None


def has_older_generator() -> bool:
    """Whether every program of this process gets XLA's older code generator."""
    return "xla_cpu_use_fusion_emitters=false" in os.environ.get("XLA_FLAGS", "")


def cores(pid: int = 0) -> int:
    """How many a process may use; by default this one."""
    with contextlib.suppress(AttributeError, OSError):
        return len(os.sched_getaffinity(pid))
    return os.cpu_count() or 1


def count_in(environment: Mapping[str, str], name: str) -> int:
    """The number that a variable holds, or the first of its list. Zero if it holds none."""
    text = environment.get(name, "").split(",")[0].strip()
    return int(text) if text.isdigit() else 0


def thread_count() -> int:
    """The cores that this process may use, or a lower limit that is set for XLA or OpenMP."""
    return min(cores(), count_in(os.environ, "PJRT_NPROC") or count_in(os.environ, "OMP_NUM_THREADS") or cores())


def is_tracing() -> bool:
    """Whether this call is within `jit`, `grad`, `vmap` or the like."""
    state = get_opaque_trace_state()
    with jax.core.eval_context():
        return get_opaque_trace_state() != state


def is_sharded_by_hand() -> bool:
    """Whether this call is within `shard_map`. Our own operations do not track what differs between its devices."""
    return bool(jax.sharding.get_abstract_mesh().manual_axes)


def program(function: Callable) -> Callable:
    """`eqx.filter_jit`, with our settings if it is called by itself. Within another program, those of that one hold."""
    nested = eqx.filter_jit(function)

    @cache
    def alone() -> Callable:
        settings = open_settings(os.environ.get("XLA_FLAGS", ""), version("jaxlib"), thread_count())
        settings.pop(WHOLE_PROCESS, None)
        jit: Any = eqx.filter_jit
        return jit(function, compiler_options=settings) if settings and jax.default_backend() == "cpu" else nested

    @wraps(function, updated=())
    def call(*arguments: Any) -> Any:
        return (nested if is_tracing() else alone())(*arguments)

    return call
