"""The fast integrator: read the matrix of any linear equations, and step through it on a fixed grid."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from itertools import product
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from solver import grids
from solver.background import Background
from solver.errors import SetupError, Status, require
from solver.numerics.barrier import apart
from solver.numerics.compiler import program
from solver.perturbations import esdirk, rescaling, trial
from solver.perturbations.scalars import Scalars
from solver.perturbations.schedule import Schedule
from solver.perturbations.structure import TRIAL_K, Structure, inverse
from solver.perturbations.tensors import Tensors
from solver.perturbations.threads import mode_groups

System = Scalars | Tensors
LINEARITY = 1e-7
TYPICAL_DISTANCE = 1.4e4  # Mpc. Any would do: with a fixed one, the wavenumbers in the equations are constants.


class FastIntegrator:
    """Building one tries the equations, and stops if they are not linear."""

    def __init__(self, system: System) -> None:
        self.system, options = system, system.roster.options
        self.times = grids.time_axis(options, system.tensor)
        self.u = np.exp(grids.mode_axis(options, system.tensor).nodes)
        self._mixture = np.random.default_rng(0).normal(size=len(system.evolves))  # a state of no special form
        self._rescaled = None if system.tensor else len(system.evolves) - 3
        with jax.core.eval_context():
            samples, self.observed = self._try_out()
        self.structure = Structure(samples, system.evolves)
        self._schedule = cache(self._build_schedule)

    def __call__(self, BG: Background, distance: Array, everything: bool = False) -> tuple[Array, Status]:
        """The `observed` variables, or all, as [initial condition, time, variable, mode], for k = u/`distance`."""
        *system, status = self.read(BG, distance)
        return _each_start(self._schedule(everything), slice(None), *system), status

    def read(self, BG: Background, distance: Array) -> tuple[Array, Array, Array, Status]:
        """What the steps need: the terms and tables of the matrix at each stage, and the starts."""
        k = self.u / distance
        lna = self._schedule(False).stage_lna
        terms = self._terms(BG, distance, lna)
        tables = self._tables(BG, k, lna)
        status = self._check(BG, k, lna, terms, tables) if self.system.roster.has_own_physics else Status()
        return terms, tables, self._start(BG, k), status

    @cached_property
    def groups(self) -> list[Callable[[Array, Array, Array], Array]]:
        """A program for each thread, from the arrays of `read` to the `observed` variables of its modes."""
        return [
            program(partial(_each_start, self._build_schedule(False, modes), modes))
            for modes in mode_groups(len(self.u))
        ]

    def probe(self, BG: Background, distance: Array) -> Array:
        """Today's `observed` variables [variable, probe] of a few adiabatic modes, after longer steps."""
        options = self.system.roster.options
        u = self.u[grids.probe_modes(options)]
        times = grids.time_axis(options, coarsening=options.precision.steps.probe_coarsening)
        schedule = Schedule(self.structure, times, u, self.observed, self._rescaled, options.is_wide)
        k = u / distance
        lna = schedule.stage_lna
        return schedule(self._terms(BG, distance, lna), self._tables(BG, k, lna), self._start(BG, k)[0])[-1]

    def _start(self, BG: Background, k: Array) -> Array:
        """[initial condition, variable, mode]."""
        return jax.vmap(self.system.start, (0, None, None), 2)(k, jnp.asarray(self.times.first), BG)

    def _equations(self, k: Array, lna: Array, state: Array, BG: Background) -> Array:
        """The system's, with the growth of the integrating factor added."""
        rates = self.system.equations(k, lna, state, BG)
        if self._rescaled is None:
            return rates
        return jnp.where(np.arange(len(rates)) == self._rescaled, rates + rescaling.POWER * state, rates)

    def _build_schedule(self, everything: bool, modes: slice = slice(None)) -> Schedule:
        kept = np.arange(len(self._mixture)) if everything else self.observed
        is_wide = self.system.roster.options.is_wide
        return Schedule(self.structure, self.times, self.u[modes], kept, self._rescaled, is_wide)

    def _try_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Sample matrices [trial, k, row, column], and the variables that `observe` reads."""
        system, size = self.system, len(self._mixture)
        states = np.vstack([np.eye(size), self._mixture, -self._mixture, np.zeros(size)])

        @partial(jax.jit, compiler_options={"xla_backend_optimization_level": 0})
        def sample(scale: Array, lna: Array, k: Array, states: Array) -> tuple[Array, Array]:
            BG = trial.trial_background(system.roster, scale, trial.Reading())
            rates = jax.vmap(lambda k: jax.vmap(lambda y: self._equations(k, lna, y, BG))(states))(k)
            return rates, jax.vmap(lambda y: jnp.stack(list(system.observe(lna, y, BG).values())))(states)

        own = system.roster.has_own_physics
        trials = product(trial.TRIAL_SCALES, trial.TRIAL_LNA) if own else product([1.0], trial.TRIAL_LNA[::5])
        results = [sample(scale, lna, TRIAL_K, states) for scale, lna in trials]
        rates, seen = (np.stack(part) for part in zip(*results, strict=True))
        broken = ~np.isfinite(rates).all((1, 2))
        usable = ~broken.any(1)
        if not usable.any():
            raise SetupError(
                f"The equations of {system.owners[broken.sum(0).argmax()]} are not finite. If its parameters need "
                "special values, give examples in the class attribute `typical_params`."
            )
        matrices, mixed = rates[usable, :, :size].swapaxes(2, 3), rates[usable, :, size]
        wrong = abs(matrices @ self._mixture - mixed) > LINEARITY * (abs(matrices) @ abs(self._mixture))
        wrong |= (rates[usable, :, -1] != 0) | (abs(rates[usable, :, -2] + mixed) > LINEARITY * abs(mixed))
        if wrong.any():
            raise SetupError(
                f"The equations of {system.owners[wrong.any((0, 1)).argmax()]} are not linear. Each term must hold "
                "exactly one of y, metric_h_prime and metric_eta_prime, to the first power."
            )
        single, mixed, opposite = seen[usable, :size], seen[usable, size], seen[usable, size + 1]
        if (abs(self._mixture @ single - mixed) + abs(opposite + mixed) > LINEARITY * abs(single).sum(1)).any():
            raise SetupError("A species' rho_delta, rho_plus_P_theta or rho_plus_P_sigma is not linear in y.")
        return matrices, np.flatnonzero((single != 0).any((0, 2)))

    def _terms(self, BG: Background, distance: Array, lna: np.ndarray) -> Array:
        """[time, term]: the coefficients of the powers of u, from the equations of the last mode and the first."""
        terms, colours = self.structure.terms, self.structure.colours
        ends, has_two = self.u[[-1, 0]], terms.power != terms.partner
        weights = np.zeros((len(ends), len(has_two)))
        weights[0] = terms.present * ends[0] ** -terms.power.astype(float)
        for term in np.flatnonzero(has_two):
            weights[:, term] = inverse(ends[:, None] ** np.array([terms.power[term], terms.partner[term]]))[0]
        # One evaluation reads all columns of a colour.
        wanted = np.stack([colours[terms.column], colours[terms.column] + has_two * len(colours)])
        needed, places = np.unique(wanted, return_inverse=True)
        end, colour = np.divmod(needed, len(colours))
        seeds = (colours == colour[:, None]).astype(float)
        k = ends[end] / TYPICAL_DISTANCE

        # XLA makes far slower code of this if time is the outer axis.
        at_all_times = jax.vmap(self.system.blocks, (None, 0, None, None))
        rates = jax.vmap(at_all_times, (0, None, 0, None))(k, jnp.asarray(lna), seeds, BG)
        last, first = _entries(rates, places.reshape(wanted.shape), terms.row)
        factors = apart(weights * (TYPICAL_DISTANCE / distance) ** terms.power)
        coefficients = last * factors[0, :, None] + (first * factors[1, :, None] if has_two.any() else 0)
        return apart(coefficients).T + self._growth(terms.row, terms.column) * terms.present * (terms.power == 0)

    def _tables(self, BG: Background, k: Array, lna: np.ndarray) -> Array:
        """[time, tabulated entry, mode]."""
        rows, columns = self.structure.tabulated.T
        if not len(rows):
            return jnp.zeros((len(lna), 0, len(k)))
        unit = jnp.eye(len(self._mixture))

        def entries(k: Array, lna: Array) -> list[Array]:
            by_column = {column: self.system.blocks(k, lna, unit[column], BG) for column in set(columns.tolist())}
            return [_element(by_column[column], row) for row, column in self.structure.tabulated.tolist()]

        tables = jnp.stack(_on_grid(entries, k, lna), 1)
        return tables + self._growth(rows, columns)[:, None]

    def _growth(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """What the integrating factor adds to these entries."""
        return rescaling.POWER * ((rows == self._rescaled) & (rows == columns))

    def _check(self, BG: Background, k: Array, lna: np.ndarray, terms: Array, tables: Array) -> Status:
        """Compare the matrix with the equations at this point's parameters, which the trials did not know."""
        BG, k, terms, tables = jax.lax.stop_gradient((BG, k, terms, tables))
        times, modes = slice(None, None, 5 * esdirk.STAGES), slice(None, None, 15)
        rows, columns = self.structure.entries
        matrix = terms[times, None] * self.u[modes, None] ** self.structure.terms.power
        matrix = jnp.concatenate([matrix, tables[times, :, modes].swapaxes(1, 2)], -1)
        mixture = jnp.asarray(self._mixture)
        products, gather = matrix * self._mixture[columns], np.eye(len(self._mixture))[rows]
        direct = _on_grid(lambda k, lna: self._equations(k, lna, mixture, BG), k[modes], lna[times])
        own = " or ".join(self.system.roster.own_names)
        finite = require(
            jnp.isfinite(direct), f"The perturbation equations of {own} are not finite at these parameters."
        )
        return finite & require(
            abs(products @ gather - direct) <= LINEARITY * (abs(products) @ gather),
            "A species' equations have terms here that were absent when the model was set up. "
            "Give values like these in its class attribute `typical_params`.",
        )


def _each_start(schedule: Schedule, modes: slice, terms: Array, tables: Array, starts: Array) -> Array:
    return jnp.stack([schedule(terms, tables[..., modes], start[:, modes]) for start in starts])


def _on_grid(function: Callable[[Array, Array], Any], k: Array, lna: np.ndarray) -> Any:
    """`function(k, lna)` at [time, k]."""
    return jax.vmap(jax.vmap(function, (0, None)), (None, 0))(k, jnp.asarray(lna))


def _element(blocks: list[Array], row: int) -> Array:
    """Of the blocks end to end. The other blocks stay unread, so no derivative passes through them either."""
    starts = np.cumsum([0, *map(len, blocks)])
    owner = np.searchsorted(starts, row, "right") - 1
    return blocks[owner][int(row - starts[owner])]


def _entries(blocks: list[Array], seeds: np.ndarray, rows: np.ndarray) -> list[Array]:
    """For each list of `seeds`, these `rows` of blocks [seed, time, row] that lie end to end, as [entry, time].

    Most of a block is not wanted, so the blocks are never joined.
    """
    count = len(blocks[0])
    wanted, places = np.unique(rows * count + seeds, return_inverse=True)
    row, seed = np.divmod(wanted, count)
    found, first = [], 0
    for block in blocks:
        inside = (row >= first) & (row < first + block.shape[2])
        if inside.any():
            found.append(block.at[seed[inside], :, row[inside] - first].get(mode="promise_in_bounds"))
        first += block.shape[2]
    joined = apart(jnp.concatenate(found))
    return [joined.at[place].get(mode="promise_in_bounds") for place in places.reshape(seeds.shape)]
