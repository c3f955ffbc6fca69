"""Hamiltonian Monte Carlo on an expansion of the theory, corrected by the exact posterior.

A trajectory with its own Metropolis test is reversible for the approximate posterior q. Accepting its end y from x
with probability min(1, p(y) q(x) / (p(x) q(y))) then makes it reversible for the exact p, whatever q is
(the surrogate transition method of J. S. Liu, Monte Carlo Strategies in Scientific Computing).
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from blackjax.mcmc import hmc
from cobaya.log import LoggedError
from jax import Array

from abcmb_cobaya.posterior.products import flatten
from abcmb_cobaya.samplers.best_fit import BestFit
from abcmb_cobaya.samplers.chain import ChainSampler, Position
from abcmb_cobaya.samplers.coordinates import Coordinates, FreeDensity, place
from abcmb_cobaya.samplers.expansion import Fit, Patterns, Polynomial, Rounded
from abcmb_cobaya.samplers.files import pack, unpack
from abcmb_cobaya.samplers.funnel import Funnel, find_funnel
from abcmb_cobaya.samplers.target import Point
from abcmb_cobaya.samplers.team import Team
from abcmb_cobaya.samplers.training import Training
from abcmb_cobaya.samplers.tuning import StepSize, learn_metric, trajectories_per_draw
from solver.storage import Arrays

_TERMS_PER_PARAMETER = 8
_POINTS_PER_TERM = 3  # over the first `_ROUNDS` rounds
_ROUNDS = 5
_LEAST_ROUND = 40  # trajectories
_GOOD_ACCEPTANCE, _LOW_ACCEPTANCE = 0.95, 0.5
_TAIL_TEMPERATURE = 4.0  # of a last round. Without it, a chain sticks for many steps at five standard deviations.

# A posterior that is far from Gaussian gets further rounds, each with half as many points again as all before it.
# It shows in an acceptance that never gets good: a short round misses the tails, where the chain would later stick.
_HARD_REPEATS = 3  # or in that this many trajectories make one independent draw
_FURTHER_ROUNDS = (2, 4)  # at least and at most
_FAIR_ACCEPTANCE = 0.75  # ends them
_TEMPERATURE = 1.5  # of those rounds, so that the expansion is fitted beyond the tails
_MOST_REPEATS = 4
_LEAPS, _LEAP_LENGTH = 8, 1.5  # Metropolis steps across a funnel, in standard deviations of a flat prior there

_TRAJECTORY_ACCEPTANCE = 0.96  # high, as leapfrog steps cost little beside the solver
_USUAL_REPEATS = 3  # trajectories for each exact test; with one, the effective size is only 70% of the steps
_JITTER = 0.3  # of a trajectory's length, against resonance
_MAX_LEAPFROGS = 40
# The expansion may forbid points that the posterior allows. Rare plain Metropolis steps reach those too.
_RANDOM_WALK_SHARE = 0.02


class _Trajectory(NamedTuple):
    u: Any
    x: Any
    moved: Any
    acceptance: Any
    change: Any  # of the approximate log-posterior in x
    start_gradient: Any  # None for leaps


_Visit = tuple[np.ndarray, np.ndarray, np.ndarray]  # a trajectory's start, the gradient there, and its end


@eqx.filter_jit
def _trajectories(
    density: FreeDensity, seeds: Array, u: Array, lengths: Array, steps: Array, metric: Array, temperature: Array
) -> _Trajectory:
    """End to end, with a first axis for them in each result. Those of no `steps` stay in place."""

    def tempered(u: Array) -> Array:
        x, log_jacobian = density.coordinates.to_parameters(u)
        return density.density(x) / temperature + log_jacobian

    def follow(here: tuple[Any, Array], each: tuple[Array, Array, Array]) -> tuple[tuple[Any, Array], _Trajectory]:
        (start, before), (seed, length, steps) = here, each
        end, info = hmc.build_kernel()(jax.random.key(seed), start, tempered, length / steps, metric, steps)
        x, after = density.coordinates.to_parameters(end.position)
        change = (end.logdensity - after) - (start.logdensity - before)
        found = _Trajectory(end.position, x, info.is_accepted, info.acceptance_rate, change, start.logdensity_grad)
        return (end, after), found

    first = hmc.init(u, tempered), density.coordinates.to_parameters(u)[1]
    return jax.lax.scan(follow, first, (seeds, lengths, steps))[1]


@eqx.filter_jit
def _leaps(density: FreeDensity, seed: Array, u: Array, freed: Array, temperature: Array) -> _Trajectory:
    """Long steps in the `freed` coordinates alone. Trajectories, whose steps must suit the neck, would be slow."""

    def visit(u: Array) -> tuple[Array, ...]:
        x, log_jacobian = density.coordinates.to_parameters(u)
        return u, x, density.density(x) / temperature, log_jacobian

    def leap(here: tuple[Array, ...], key: Array) -> tuple[tuple[Array, ...], Array]:
        jump_key, test_key = jax.random.split(key)
        there = visit(here[0] + _LEAP_LENGTH * freed * jax.random.normal(jump_key, u.shape))
        accepted = jnp.log(jax.random.uniform(test_key)) < sum(there[2:]) - sum(here[2:])
        return jax.tree.map(lambda new, old: jnp.where(accepted, new, old), there, here), accepted

    start = visit(u)
    end, accepted = jax.lax.scan(leap, start, jax.random.split(jax.random.key(seed), _LEAPS))
    return _Trajectory(end[0], end[1], accepted.any(), accepted.mean(), end[2] - start[2], None)


class SurrogateHMC(ChainSampler):
    """One value of the solver for each nearly independent sample, and no derivative of it."""

    expansion_terms: int | None = None  # by default 8 for each sampled parameter that the theory depends on
    trajectory_length: float = 1.8  # pi/2 gives independent draws from a Gaussian

    def initialize(self) -> None:
        super().initialize()
        self._check_number("trajectory_length", 0.01, 100)
        variables = len(self._target.expanded)
        if self.expansion_terms is not None:
            self._check_number("expansion_terms", 1 + variables, whole=True)
        self._terms = self.expansion_terms or _TERMS_PER_PARAMETER * variables

    def _warm_up(self, fit: BestFit, team: Team) -> tuple[Arrays, Position]:
        """Rounds of the real chain. Every exact point, accepted or not, goes into the next round's expansion.

        The `team` shares the points of each round, until the posterior proves hard.
        """
        team = team.around(fit)
        coordinates, position = self._start(fit)
        length = max(_LEAST_ROUND, _POINTS_PER_TERM * self._terms // _ROUNDS)
        training = Training(self._target.expanded, fit.point.x, fit.covariance, np.asarray(coordinates.order))
        if self._target.theory is not None:
            self._scatter(coordinates, position.u, team.share(length), training)
            training.pool(team, length)
        step_size = StepSize(_TRAJECTORY_ACCEPTANCE, least=self.trajectory_length / _MAX_LEAPFROGS)
        visited: list[_Visit] = []
        funnel: Funnel | None = None

        def tuning(further: bool) -> Arrays:
            """The `further` rounds take a richer expansion, and several trajectories for each exact test."""
            arrays = {"covariance": fit.covariance, "metric": np.eye(len(position.u)), "step_size": step_size.value}
            if visited:
                starts, gradients, ends = np.swapaxes(visited, 0, 1)
                arrays["metric"] = learn_metric(starts, gradients)
                arrays["repeats"] = min(trajectories_per_draw(starts, ends), _MOST_REPEATS) if further else 1
            if funnel:
                arrays["freed"] = np.isin(coordinates.order, funnel.freed)
            if self._target.theory is not None:
                arrays |= pack(self._expand(training, further))
            return pack(coordinates) | {name: np.asarray(value) for name, value in arrays.items()}

        def run_round(number: int, length: int, temperature: float = 1.0, further: bool = False) -> float:
            nonlocal position
            self._adopt(tuning(further), position.point)
            self._temperature = temperature
            self._tally.clear()
            step_size.loosen()
            if further:
                del visited[: len(visited) // 2]
            for _ in range(team.share(length)):
                trajectories = self._propose(position.u, step_size.value)
                starts = [position.u, *(trajectory.u for trajectory in trajectories)]
                for start, trajectory in zip(starts, trajectories, strict=False):
                    if trajectory.start_gradient is None:
                        continue
                    step_size.update(float(trajectory.acceptance))
                    if np.all(np.isfinite(trajectory.start_gradient)):
                        visited.append((start, trajectory.start_gradient, trajectory.u))
                position = self._correct(position, trajectories, training)
                self._report("Warm-up: %d exact points so far.", self._target.evaluations)
            training.pool(team, length)
            acceptance, words, _ = self._review(sum(team.gather(self._tally), Counter()))
            self.log.info("Warm-up, round %d: %s.", number, words)
            return acceptance

        for number in range(1, _ROUNDS):
            acceptance = run_round(number, length)
            if number > 1 and acceptance >= _GOOD_ACCEPTANCE:
                break
        is_slow = bool(visited) and trajectories_per_draw(*np.swapaxes(visited, 0, 1)[::2]) >= _HARD_REPEATS
        may_go_on = bool(training.points) and self.expansion_terms is None
        funnel = find_funnel(self._target, training.points) if may_go_on else None
        is_hard = may_go_on and (acceptance < _GOOD_ACCEPTANCE or is_slow or funnel is not None)
        team = team.if_all(not is_hard)
        if funnel:
            fit = replace(fit, point=position.point, covariance=funnel.widen(fit.covariance))
            coordinates, position = self._start(fit)
            training = self._explore(funnel, training, fit.covariance, coordinates)
            visited.clear()
        if is_hard:
            self.log.info("This posterior is far from Gaussian, so warm-up goes on, with a richer expansion.")
            least, most = _FURTHER_ROUNDS
            for count in range(1, most + 1):
                acceptance = run_round(number + count, len(training.points) // 2, _TEMPERATURE, further=True)
                if count >= least and acceptance >= _FAIR_ACCEPTANCE:
                    break
            # Cool down, as the chain is written from its first step.
            self._adopt(final := tuning(True), position.point)
            for _ in range(_LEAST_ROUND // 4):
                position = self._step(position)
        else:
            repeats = 1 if self._target.likelihoods.differenced else _USUAL_REPEATS
            final = tuning(False) | {"repeats": np.array(repeats)}
            if training.points and acceptance >= _GOOD_ACCEPTANCE:
                settled = position
                run_round(number + 1, length, temperature=_TAIL_TEMPERATURE)
                final, position = final | pack(self._expand(training, richly=False)), settled
        self.log.info("The expansion is frozen, after %d exact points.", self._target.evaluations)
        return final, position

    def _explore(self, funnel: Funnel, known: Training, covariance: np.ndarray, coordinates: Coordinates) -> Training:
        """Double the points, with new ones across the funnel."""
        names = ", ".join(self._target.parameters.names[index] for index in funnel.freed)
        self.log.info("In a part of the posterior the data say little about %s. Exploring that part.", names)
        order = np.array(sorted(np.asarray(coordinates.order), key=lambda index: index != funnel.switch))
        training = Training(self._target.expanded, funnel.origin(), covariance, order, funnel.freed)
        for point in known.points:
            training.add(point)
            training.add(self._target.evaluate(funnel.draw(self._rng)))
            self._report("Warm-up: %d exact points so far.", self._target.evaluations)
        return training

    def _expand(self, training: Training, richly: bool) -> Fit:
        if richly:
            return training.fit_richly(len(training.points) // _POINTS_PER_TERM)
        return training.fit(self._terms)

    def _scatter(self, coordinates: Coordinates, centre: np.ndarray, count: int, training: Training) -> None:
        """The first points, from the Fisher matrix's Gaussian, drawn closer in for each that is rejected."""
        radius = 1.0
        while len(training.points) < count:
            u = (1 - radius) * centre + radius * self._rng.normal(size=len(centre))
            point = self._target.evaluate(np.asarray(place(coordinates, u)[0]))
            training.add(point)
            radius = min(1.0, radius * (0.8 if point.products is None else 1.25))
            if radius < 1e-6:
                raise LoggedError(self.log, "Nearly all points around the best fit are rejected. Check the priors.")
            self._report("Warm-up: %d exact points so far.", self._target.evaluations)

    def _renew(self, tuning: Arrays, point: Point) -> Arrays:
        """Another release may lay its products out differently. The chain stays exact under any expansion."""
        if point.products is None or _stored_fit(tuning).size == flatten(point.products).size:
            return tuning
        if "freed" in tuning:
            raise LoggedError(self.log, "Cannot resume: this release needs a new warm-up for a funnel. Start again.")
        self.log.info("The theory's products have changed their shape, so the expansion is fitted again.")
        coordinates = unpack(Coordinates, tuning)
        order = np.asarray(coordinates.order)
        centre = np.asarray(coordinates.centre)[np.argsort(order)]
        training = Training(self._target.expanded, centre, tuning["covariance"], order)
        self._scatter(coordinates, coordinates.start(), _POINTS_PER_TERM * self._terms, training)
        kept = {name: array for name, array in tuning.items() if not name.startswith("Patterns.")}
        tuning = kept | pack(training.fit(self._terms))
        self._files.save_tuning(tuning)
        return tuning

    def _adopt(self, tuning: Arrays, point: Point) -> None:
        fit = None if self._target.theory is None else _stored_fit(tuning)
        fast = Rounded(fit) if isinstance(fit, Polynomial) else fit
        density = self._target.approximation(fast, point, tuning["covariance"])
        self._density = FreeDensity(density, unpack(Coordinates, tuning))
        self._metric, self._step_size = tuning["metric"], float(tuning["step_size"])
        self._repeats, self._temperature = int(tuning.get("repeats", 1)), 1.0
        self._freed = tuning.get("freed")

    def _propose(self, u: np.ndarray, step_size: float) -> list[_Trajectory]:
        """Trajectories end to end, between two sets of leaps. That reads alike backwards, so it is reversible."""
        trajectories = self._leap(u)
        u = trajectories[-1].u if trajectories else u
        # Always as many, so that one program serves the warm-up and the chain.
        seeds, lengths = np.zeros(_MOST_REPEATS, np.int64), np.zeros(_MOST_REPEATS)
        for i in range(self._repeats):
            lengths[i] = self.trajectory_length * self._rng.uniform(1 - _JITTER, 1 + _JITTER)
            seeds[i] = self._rng.integers(2**63)
        steps = np.ceil(lengths / step_size).astype(int)
        found = self._move(_trajectories, seeds, u, lengths, steps, self._metric)
        trajectories += [_Trajectory(*(values[i] for values in found)) for i in range(self._repeats)]
        self._tally.update(leapfrogs=int(steps.sum()), trajectories=1)
        return trajectories + self._leap(trajectories[-1].u)

    def _leap(self, u: np.ndarray) -> list[_Trajectory]:
        return [] if self._freed is None else [self._move(_leaps, self._rng.integers(2**63), u, self._freed)]

    def _move(self, kernel: Callable[..., _Trajectory], *settings: Any) -> _Trajectory:
        return jax.device_get(kernel(self._density, *map(np.asarray, (*settings, self._temperature))))

    def _correct(self, at: Position, trajectories: list[_Trajectory], training: Training | None = None) -> Position:
        """The exact test of the trajectories' end."""
        moves = [trajectory for trajectory in trajectories if trajectory.moved]
        if not moves:
            return at
        point = self._target.evaluate(moves[-1].x)
        if training is not None:
            training.add(point)
        change = sum(float(move.change) for move in moves)
        chance = _chance((point.logpost - at.point.logpost) / self._temperature - change)
        self._tally.update(proposals=1, acceptance=chance)
        return replace(at, point=point, u=moves[-1].u) if self._rng.random() < chance else at

    def _random_walk(self, at: Position) -> Position:
        jump = np.linalg.cholesky(self._metric) @ self._rng.normal(size=len(at.u))
        u = at.u + 2.4 / math.sqrt(len(jump)) * jump
        (_, before), (x, after) = (place(self._density.coordinates, each) for each in (at.u, u))
        point = self._target.evaluate(np.asarray(x))
        chance = _chance(point.logpost + float(after) - at.point.logpost - float(before))
        return replace(at, point=point, u=u) if self._rng.random() < chance else at

    def _step(self, position: Position) -> Position:
        if self._rng.random() < _RANDOM_WALK_SHARE:
            position = self._random_walk(position)  # no step of its own, as it hardly moves
        return self._correct(position, self._propose(position.u, self._step_size))

    def _review(self, tally: Counter) -> tuple[float, str, str | None]:
        acceptance = tally["acceptance"] / max(1, tally["proposals"])
        moved = tally["proposals"] / max(1, tally["trajectories"])
        words = f"{moved:.0%} of trajectories end in a proposal, and the exact posterior accepts {acceptance:.0%}"
        advice = (
            f"Acceptance is low: {words}. The chain is still exact, but slow, and may reach the tails late."
            f" Start again without 'expansion_terms' or with a 'trajectory_length' below {self.trajectory_length:g},"
            " sample parameters in which the spectra are closer to linear, or use abcmb_cobaya.NUTS."
        )
        return acceptance, words, advice if acceptance * moved < _LOW_ACCEPTANCE else None


def _stored_fit(tuning: Arrays) -> Fit:
    return unpack(Patterns if "Patterns.mean" in tuning else Polynomial, tuning)


def _chance(log_ratio: float) -> float:
    return 0.0 if math.isnan(log_ratio) else math.exp(min(0.0, log_ratio))
