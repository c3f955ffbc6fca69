"""Choose a run's plan of precision at its pilot points, once, and say what it costs."""

import time
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import jax
import numpy as np

from abcmb_cobaya.compiling.store import cached
from abcmb_cobaya.theory.pilots import Inputs, Pilots, Table
from abcmb_cobaya.theory.programs import Programs, program_key
from abcmb_cobaya.theory.pure import PureTheory
from solver import plan
from solver.errors import PointError

Meanwhile = Callable[[PureTheory], None]

# What the features that the manual offers need, for a primordial table that cannot be seen before the run.
FOR_UNSEEN_TABLES = {"multipoles": 4.0, "output": 6.0}


def planned_programs(
    options: Mapping[str, Any],
    build: Callable[[dict[str, Any]], Programs],
    pilots: Pilots,
    takes_table: bool,
    log: Callable[[str], None],
    meanwhile: Meanwhile | None = None,
) -> Programs:
    """`build` makes the programs for a set of the solver's options. `takes_table` is external_primordial_pk.

    `meanwhile` is called with the theory under its first plan, if this thread would else wait for that to compile.
    """

    @lru_cache(maxsize=1)
    def under(refine: plan.Refinements) -> Programs:
        return build({**options, "refine": refine})

    given = tuple(sorted(dict(options.get("refine") or ()).items()))
    first = under(given)
    takes_table = takes_table and first.pure.needs_perturbations
    points = [(inputs, pilots.table(inputs) if takes_table else None) for inputs in pilots.inputs]
    points = [(inputs, table) for inputs, table in points if table or not takes_table]
    if takes_table and not points:
        refine = tuple(sorted((FOR_UNSEEN_TABLES | dict(given)).items()))
        log(f"The primordial table cannot be seen in advance, so the plan allows for features: {plan.describe(refine)}")
        return under(refine)

    if not points:
        log("The plan of precision stays the default, as the yaml alone gives no point at which to choose it.")
        return first

    start = first.pure.model.options  # parts may have asked for more than was given

    def try_out(refine: plan.Refinements) -> plan.Needs:
        return _needs(first, points, meanwhile) if refine == start.refine else _needs(under(refine), points)

    refine = plan.choose(start, try_out)
    if refine == start.refine:
        if refine != given:
            log(f"The parts of this model need finer grids: {plan.describe(refine)}")
        return first
    chosen = under(refine)
    cost = _seconds(chosen, points) / _seconds(first, points)
    log(
        f"This physics needs finer grids, so the whole run uses {plan.describe(refine)}. "
        f"A point takes about {cost:.1f} times as long. The option tolerance, now {start.tolerance:g}, moves the aim."
    )
    return chosen


def _needs(
    programs: Programs, points: list[tuple[Inputs, Table | None]], meanwhile: Meanwhile | None = None
) -> plan.Needs:
    """Kept on disk, so that a `Posterior` need not load programs that only Cobaya calls."""

    def find() -> plan.Needs:
        if not all(program.made.done() for program in programs.prepare(points[0][1])) and meanwhile:
            meanwhile(programs.pure)
        return plan.largest_needs(alarm for point in points for alarm in _alarms(programs, *point))

    if (key := program_key(programs.pure)) is None:
        return find()
    numbers = jax.tree.map(lambda leaf: np.asarray(leaf).tolist(), (points, programs.pure.translation.fixed))
    return cached("needs", f"{key}{numbers}", find)


def _alarms(programs: Programs, inputs: Inputs, table: Table | None) -> list[tuple[str, float]]:
    """The template and the last value of each warning. A point that is rejected has none."""
    with programs.warnings.held_back() as warned:
        try:
            _, buffers = programs.slow(inputs)
            if programs.has_fast_stage:
                programs.fast(buffers, inputs, table)
        except PointError:
            return []
    return [(template, values[-1]) for template, values in warned if values]


def _seconds(programs: Programs, points: list[tuple[Inputs, Table | None]]) -> float:
    """The shortest of two runs of the first point, as the first may compile."""
    times = []
    for _ in range(2):
        start = time.perf_counter()
        _alarms(programs, *points[0])
        times.append(time.perf_counter() - start)
    return min(times)
