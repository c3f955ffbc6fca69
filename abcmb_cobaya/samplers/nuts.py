"""The No-U-Turn sampler on the exact gradient, with blackjax's kernel."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import numpy as np
from blackjax.mcmc import hmc, nuts
from cobaya.log import LoggedError
from cobaya.model import Model
from jax import Array

from abcmb_cobaya import runtime
from abcmb_cobaya.posterior.density import exact_density
from abcmb_cobaya.samplers.best_fit import BestFit
from abcmb_cobaya.samplers.chain import ChainSampler, Position
from abcmb_cobaya.samplers.coordinates import Coordinates, FreeDensity, place
from abcmb_cobaya.samplers.files import pack, unpack
from abcmb_cobaya.samplers.target import Point, Target
from abcmb_cobaya.samplers.team import Team
from abcmb_cobaya.samplers.tuning import StepSize, learn_metric
from solver.errors import SetupError
from solver.storage import Arrays

_MAX_DOUBLINGS = 8
_MANY_DIVERGENCES = 0.01
# JAX and Cobaya must agree in log-posterior. On rare occasions, rounding moves a tabulated likelihood by one stair.
_SAME_POSTERIOR = 0.01
_HIGHEST_STAIR = 1.0
_STAIRS_ALLOWED, _STAIRS_PER_STEP = 2, 0.002


@eqx.filter_jit
def _transition(density: FreeDensity, seed: Array, state: hmc.HMCState, step_size: Array, metric: Array) -> Any:
    state, info = nuts.build_kernel()(jax.random.key(seed), state, density, step_size, metric, _MAX_DOUBLINGS)
    x, _ = density.coordinates.to_parameters(state.position)
    return state, x, info.acceptance_rate, info.is_divergent, info.num_integration_steps


def _arguments(seed: int, u: np.ndarray, logdensity: float, gradient: np.ndarray, step: float, metric: Any) -> tuple:
    return np.asarray(seed), hmc.HMCState(u, np.asarray(logdensity), gradient), np.asarray(step), metric


def _compile(density: FreeDensity) -> Callable:
    """`_transition` for densities like this one. The compiler's gigabytes are given back before it runs."""
    u = np.zeros(len(density.coordinates.order))
    compiled = _transition.lower(density, *_arguments(0, u, 0.0, u, 0.0, np.diag(u))).compile()  # type: ignore[attr-defined]
    runtime.release_memory()
    return compiled


class NUTS(ChainSampler):
    """Starts at the best fit, in coordinates whitened by the Fisher matrix and free of bounds."""

    warmup: int = 100  # trajectories
    target_acceptance: float = 0.85
    check_every: int = 50

    def initialize(self) -> None:
        super().initialize()
        self._check_number("warmup", 10, whole=True)
        self._check_number("target_acceptance", 0.5, 0.999)
        self._transition: Any = None
        try:
            self._exact = exact_density(self.model, self._target.parameters, self._target.likelihoods, self._guess)
        except SetupError as error:
            raise LoggedError(self.log, "%s", error) from error

    def _warm_up(self, fit: BestFit, team: Team) -> tuple[Arrays, Position]:
        # The start has no gradient, which would take a second compilation. That spoils one half-step of the warm-up.
        coordinates, position = self._start(fit)
        step_size = StepSize(self.target_acceptance, least=2.0**-_MAX_DOUBLINGS)
        fixed = pack(coordinates) | {"covariance": fit.covariance}
        self._adopt(fixed | {"metric": np.eye(len(position.u)), "step_size": np.array(step_size.value)}, position.point)
        visited = []
        for count in range(1, self.warmup + 1):
            position, acceptance = self._trajectory(position, evaluate=count == self.warmup)
            visited.append((position.u, position.gradient))
            step_size.update(acceptance)
            self._step_size = step_size.value
            if count in (self.warmup // 4, 3 * self.warmup // 5):
                self._metric = learn_metric(*np.swapaxes(visited, 0, 1))
                step_size.loosen()
            self._report("Warm-up: %d of %d trajectories, step size %.2g.", count, self.warmup, step_size.value)
        return fixed | {"metric": self._metric, "step_size": np.array(self._step_size)}, position

    def _adopt(self, tuning: Arrays, point: Point) -> None:
        density = eqx.tree_at(lambda d: d.covariance, self._exact, tuning["covariance"])
        self._density = FreeDensity(density, unpack(Coordinates, tuning))
        self._metric, self._step_size = tuning["metric"], float(tuning["step_size"])
        if self._transition is None:
            self.log.info("Compiling the gradient. With CMB spectra this takes minutes.")
            self._transition = _compile(self._density)

    def _trajectory(self, at: Position, evaluate: bool) -> tuple[Position, float]:
        """The new position and the mean acceptance on the way. Its `point` is stale unless `evaluate`."""
        seed = int(self._rng.integers(2**63))
        arguments = _arguments(seed, at.u, at.logdensity, at.gradient, self._step_size, self._metric)
        state, x, acceptance, divergent, gradients = jax.device_get(self._transition(self._density, *arguments))
        self._tally.update(acceptance=float(acceptance), divergences=int(divergent), gradients=int(gradients))
        point = self._target.evaluate(x) if evaluate and not np.array_equal(x, at.point.x) else at.point
        return Position(point, state.position, float(state.logdensity), state.logdensity_grad), float(acceptance)

    def _step(self, position: Position) -> Position:
        following, _ = self._trajectory(position, evaluate=True)
        if following.point is not position.point:
            self._compare_with_cobaya(following)
        return following

    def _compare_with_cobaya(self, position: Position) -> None:
        in_jax = position.logdensity - float(place(self._density.coordinates, position.u)[1])
        difference = abs(in_jax - position.point.logpost)
        if difference < _SAME_POSTERIOR:
            return
        self._tally["mismatches"] += 1
        rare = self._tally["mismatches"] <= _STAIRS_ALLOWED + _STAIRS_PER_STEP * self._tally["steps"]
        if not (rare and difference < _HIGHEST_STAIR):
            raise LoggedError(
                self.log,
                "At %s the log-posterior is %.3f in JAX but %.3f in Cobaya. Does a JaxLikelihood change its result in"
                " `logp`, or is a likelihood random?",
                *(position.point.x, in_jax, position.point.logpost),
            )
        self.log.warning("At %s, JAX and Cobaya differ by %.2g in log-posterior.", position.point.x, difference)

    def _review(self, tally: Counter) -> tuple[float, str, str | None]:
        acceptance, divergent, gradients = (
            tally[k] / tally["steps"] for k in ("acceptance", "divergences", "gradients")
        )
        advice = (
            f"{divergent:.1%} of trajectories diverged. That is harmless if they hit an edge that is not a bound of"
            " 'prior'. Otherwise part of the posterior may be missed: start again with a higher 'target_acceptance'."
        )
        words = f"{gradients:.1f} gradients a step, {tally['divergences']} divergences"
        return acceptance, words, advice if divergent > _MANY_DIVERGENCES else None

    @classmethod
    def warm(cls, model: Model) -> None:
        super().warm(model)
        target = Target(model)
        parameters = target.parameters
        covariance = np.diag(parameters.widths**2)
        density = exact_density(model, parameters, target.likelihoods, covariance)
        coordinates = Coordinates.around(parameters.centre, covariance, parameters.low, parameters.high)
        _compile(FreeDensity(density, coordinates))
