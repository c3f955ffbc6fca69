import subprocess
import sys
import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from abcmb_cobaya import runtime
from abcmb_cobaya.compiling import store
from solver.numerics.compiler import cores

MATRIX = np.array([[2.0, 1.0], [1.0, 3.0]])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ABCMB_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def run(key="inverse", scale=1.0):
    """What had to be done to invert a matrix."""
    events = []

    def lower():
        events.append("trace")
        return jax.jit(lambda x: scale * jnp.linalg.inv(x)).lower(MATRIX), "notes"

    program, notes = store.cached_program(key, lower, lambda: events.append("compile"))
    assert np.allclose(program(MATRIX) @ MATRIX, scale * np.eye(2))
    assert notes == "notes"
    return set(events)


def test_a_stored_program_is_not_even_traced(folder):
    assert [run(), run()] == [{"trace", "compile"}, set()]
    code = (
        "from abcmb_cobaya.compiling.store import cached_program; import numpy as np;"
        "assert cached_program('inverse', None, None)[0](2 * np.eye(2))[0, 0] == 0.5"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_program_that_is_wanted_later_compiles_meanwhile_and_is_stored(folder, monkeypatch):
    go, compile_now = threading.Event(), store._compile
    monkeypatch.setattr(store, "thread_count", lambda: 2)
    monkeypatch.setattr(store, "_compile", lambda *arguments: go.wait(60) and compile_now(*arguments))
    lowered = jax.jit(jnp.linalg.inv).lower(MATRIX)
    program, _ = store.cached_program("inverse", lambda: (lowered, "notes"), lambda: None, ahead=True)
    assert not program.made.done()
    go.set()
    assert np.allclose(program(MATRIX) @ MATRIX, np.eye(2))
    assert run() == set()


def test_a_compile_that_fails_meanwhile_raises_at_the_call():
    program = store.Program(lambda: 1 / 0, in_background=True)
    with pytest.raises(ZeroDivisionError):
        program()


def test_a_change_in_the_users_code_is_noticed(folder):
    assert [run(None), run(None), run(None, 2.0)] == [{"trace", "compile"}, {"trace"}, {"trace", "compile"}]


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes([b[900] ^ 1]) + b[901:]]
)
def test_damage_costs_one_compile(folder, damage):
    run()
    (path,) = folder.glob("program-*")
    path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [{"trace", "compile"}, set()]


def test_a_cache_that_cannot_be_made_costs_time_only(folder):
    folder.write_text("a file in the folder's place, which stops even root")
    assert run() == run() == {"trace", "compile"}


def test_a_full_disk_costs_time_only(folder, monkeypatch):
    def full(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", full)
    assert run() == run() == {"trace", "compile"}
    assert not list(folder.iterdir())


def test_the_least_used_programs_are_dropped(folder, monkeypatch):
    monkeypatch.setattr(store, "PROGRAMS_KEPT", 2)
    for key in "abac":
        run(key, ord(key))
    assert [run("a", ord("a")), run("b", ord("b"))] == [set(), {"trace", "compile"}]


def test_set_ups_that_trace_alike_share_a_program(folder):
    assert [run("a"), run("b"), run("b"), run(None)] == [{"trace", "compile"}, {"trace"}, set(), {"trace"}]


@pytest.mark.parametrize(
    ("environment", "own_cores", "threads"),
    [
        ({}, 16, 16),
        ({"MPI_LOCALNRANKS": "4"}, 16, 4),
        ({"OMPI_COMM_WORLD_LOCAL_SIZE": "4"}, 4, 4),
        ({"OMPI_COMM_WORLD_LOCAL_SIZE": "4"}, 1, 1),
        ({"MPI_LOCALNRANKS": "32"}, 16, 1),
        ({"MPI_LOCALNRANKS": "4", "OMP_NUM_THREADS": "2"}, 16, 2),
        ({"OMP_NUM_THREADS": ""}, 8, 8),
    ],
)
def test_each_rank_keeps_to_its_share_of_sixteen_cores(environment, own_cores, threads):
    assert runtime.thread_share(environment, own_cores, 16) == threads


def test_jax_does_not_start_before_it_is_configured():
    code = (
        "import logging; logging.basicConfig(level=logging.INFO);"
        "from abcmb_cobaya import NUTS, ABCMB, Posterior, likelihoods"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "backend" not in done.stderr  # unconfigured, JAX logs its search for accelerators


def test_an_ignored_hint_is_reported(monkeypatch, caplog):
    store._check_hint.__wrapped__()
    assert not caplog.text
    monkeypatch.setattr("solver.numerics.kernels.set_xla_metadata", lambda array, **_: array)
    store._check_hint.__wrapped__()
    assert "several times slower" in caplog.text


def test_the_hint_is_checked_with_several_threads_too(monkeypatch):
    monkeypatch.setenv("PJRT_NPROC", "4")
    code = "from abcmb_cobaya import runtime; runtime.configure();"
    code += "from abcmb_cobaya.compiling import store; store._check_hint()"
    errors = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stderr
    assert "slower" not in errors


@pytest.mark.skipif(cores() < 2, reason="one core needs no limit")
@pytest.mark.parametrize("before", ["", "jax.devices();"])
def test_a_lost_limit_of_threads_is_reported(before, monkeypatch):
    monkeypatch.delenv("PJRT_NPROC")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    code = f"import jax; {before} from abcmb_cobaya import runtime; runtime.configure()"
    errors = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stderr
    assert ("limit of 1 threads is lost" in errors) == bool(before)


@pytest.mark.skipif(cores() < 2, reason="one core needs no limit")
def test_ranks_share_the_cores_for_blas_too(monkeypatch):
    for name in ("PJRT_NPROC", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("MPI_LOCALNRANKS", str(cores()))
    code = (
        "import cobaya, threadpoolctl; from abcmb_cobaya import runtime; runtime.configure();"
        "assert all(library['num_threads'] == 1 for library in threadpoolctl.threadpool_info())"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_xla_gets_only_flags_that_it_knows_and_the_user_left_open():
    own = "--xla_cpu_prefer_vector_width=256"
    flags = runtime.xla_flags(own, "0.10.2").split()
    assert own in flags and "--xla_cpu_prefer_vector_width=512" not in flags
    assert "--xla_cpu_use_fusion_emitters=false" in flags
    assert "emitters" not in runtime.xla_flags("", "0.12.1") and "512" in runtime.xla_flags("", "0.12.1.dev20261201")
    assert runtime.xla_flags(own, "0.12.3") == own


def test_an_untried_release_is_said_to_be_slow_until_it_has_our_flags(caplog):
    runtime.warn_of_untried_release("", "0.12.2")
    assert not caplog.text
    runtime.warn_of_untried_release("", "0.12.3")
    assert "as slow" in caplog.text
    advised = caplog.text.split("XLA_FLAGS='")[1].split("'")[0]
    assert "--xla_cpu_prefer_vector_width=512" in advised
    caplog.clear()
    runtime.warn_of_untried_release(advised, "0.12.3")
    assert not caplog.text


def test_programs_that_differ_only_in_a_large_constant_are_told_apart(folder):
    """In JAX 0.12, such a constant is by default not in a program's text."""
    for table in (np.arange(1000.0), np.arange(1000.0) ** 2):
        function = jax.jit(lambda x, table=table: x * table)
        program, _ = store.cached_program(None, lambda function=function: (function.lower(1.0), None), lambda: None)
        np.testing.assert_array_equal(program(1.0), table)
