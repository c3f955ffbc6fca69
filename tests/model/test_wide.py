"""The back end for GPUs, as far as a CPU can show."""

import re
from dataclasses import dataclass

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from solver import Model, species
from solver.precision import GROUPS
from solver.precision.base import fixed
from solver.precision.recombination import RecombinationPrecision

pytestmark = pytest.mark.slow
POINTS = np.array([0.12, 0.13])
FREE = ("parameter", "constant", "get-tuple-element", "tuple", "bitcast")


def build(back_end):
    return Model([species.MassiveNeutrino], lensing=True, non_linear="hmcode", back_end=back_end)


@eqx.filter_jit
def outputs(model, omega_cdm):
    output = model({"omega_cdm": omega_cdm, "N_nu_massive": 1.0})
    return jnp.concatenate([output.ClTT, output.ClEE, output.Pk])


def sequential_operations(text, most_passes):
    """The kernels of a compiled program, with each loop counted as often as it runs, or else `most_passes` times."""
    bodies = dict(re.findall(r"^(?:ENTRY )?%(\S+) [^\n]*\{\n(.*?)^\}", text, re.DOTALL | re.MULTILINE))

    def count(name):
        total = 0
        for line in bodies[name].splitlines():
            kind = re.search(r"[})\]] ([a-z-]+)\(", line)[1]
            if kind == "while":
                known = re.search(r'known_trip_count":\{"n":"(\d+)', line)
                total += (int(known[1]) if known else most_passes) * count(re.search(r"body=%([\w.-]+)", line)[1])
            elif kind in ("call", "conditional"):
                total += sum(
                    count(inner) for inner in re.findall(r"%([\w.-]+)", line.partition("), ")[2]) if inner in bodies
                )
            else:
                total += kind not in FREE
        return total

    return count(re.search(r"^ENTRY %(\S+)", text, re.MULTILINE)[1])


@dataclass(frozen=True, kw_only=True)
class FewNewtonSteps(RecombinationPrecision):
    newton_steps: int = fixed(10, "Loops are counted at their limit. The agreement shows that this one is enough.")


def test_it_agrees_and_takes_few_operations_for_any_batch(monkeypatch):
    serial = build("serial")
    expected = [outputs(serial, np.array(x)) for x in POINTS]
    monkeypatch.setitem(GROUPS, "recombination", FewNewtonSteps)
    wide = build("wide")
    arrays, rest = eqx.partition(wide, eqx.is_array)
    batched = jax.jit(jax.vmap(lambda arrays, x: outputs(eqx.combine(arrays, rest), x), (None, 0)))
    programs = [batched.lower(arrays, np.resize(POINTS, size)).compile() for size in (2, 16)]
    most_passes = wide.options.precision.recombination.newton_steps
    few, many = (sequential_operations(program.as_text(), most_passes) for program in programs)
    print(f"{few} operations for 2 points, and {many} for 16")
    assert max(few, many) < 20_000 and many < 1.1 * few
    np.testing.assert_allclose(programs[0](arrays, POINTS), expected, rtol=1e-8)


def test_a_batch_of_gradients_lowers_for_cuda():
    arrays, rest = eqx.partition(build("wide"), eqx.is_array)
    leaves, structure = jax.tree.flatten(arrays)

    def total(x, leaves):
        return jnp.log(outputs(eqx.combine(jax.tree.unflatten(structure, leaves), rest), x)).sum()

    gradients = jax.jit(jax.vmap(jax.grad(total), (0, None)))
    exported = jax.export.export(gradients, platforms=["cuda"])(POINTS, leaves)
    assert exported.platforms == ("cuda",)
    assert "xla_cpu_small_call" not in exported.mlir_module()
