"""What NUTS and SurrogateHMC share: writing, resuming, progress, MPI and the rule for stopping."""

import datetime
import math
import re
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from cobaya import mpi
from cobaya.collection import SampleCollection
from cobaya.log import LoggedError
from cobaya.model import Model
from cobaya.output import Output

from abcmb_cobaya.cobaya_internals import append_samples
from abcmb_cobaya.runtime import source_digest
from abcmb_cobaya.samplers.base import FittingSampler
from abcmb_cobaya.samplers.best_fit import BestFit
from abcmb_cobaya.samplers.convergence import Tails, least_effective_size, r_minus_one, tails
from abcmb_cobaya.samplers.coordinates import Coordinates, place
from abcmb_cobaya.samplers.files import ChainFiles, state_files
from abcmb_cobaya.samplers.target import Point, Target
from abcmb_cobaya.samplers.team import Team
from solver.storage import Arrays

# The best fit only has to be near enough to start from.
_FIT_TOLERANCE = 0.3
_FIT_ITERATIONS = 20
_SECONDS_BETWEEN_REPORTS = 30
_LEAST_CHECK, _CHECKS_NEAR_END, _NEAR_END = 10, 5, 1.5  # steps; in `check_every` steps; draws over `min_ess`
_SAME_POSTERIOR = 0.05  # in log-posterior; another machine rounds differently
_SAME_FOR_NEW_RELEASE = 0.5  # whose solver has other numerical errors


@dataclass(frozen=True)
class Position:
    """An exact point and its free coordinates, with the log-density and gradient there that NUTS carries along."""

    point: Point
    u: np.ndarray
    logdensity: float
    gradient: np.ndarray


class ChainSampler(FittingSampler):
    """A Markov chain whose warm-up is not written. Subclasses give `_warm_up`, `_adopt`, `_step` and `_review`."""

    sampler_type: str = "mcmc"  # tells GetDist how to read the files
    Rminus1_stop: float = 0.02
    min_ess: float = 500  # for the mean, the variance, the bulk and the tails of every parameter
    max_samples: float = math.inf  # steps of each chain
    check_every: int = 100  # steps
    output_every: float = 10  # seconds

    _at_resume_prefer_new = [
        *("version", "seed", "covmat", "covmat_params"),
        *("Rminus1_stop", "min_ess", "max_samples", "check_every", "output_every"),
    ]

    def _warm_up(self, fit: BestFit, team: Team) -> tuple[Arrays, Position]:
        """The tuning, which is then frozen, and where the chain starts."""
        raise NotImplementedError

    def _adopt(self, tuning: Arrays, point: Point) -> None:
        """Get ready to step with this tuning, whether it is new or read from disk."""
        raise NotImplementedError

    def _renew(self, tuning: Arrays, point: Point) -> Arrays:
        """A tuning from disk, made fit for the theory as it is now."""
        return tuning

    def _step(self, position: Position) -> Position:
        """One transition: `position` itself if the chain stays. Adds to `self._tally`."""
        raise NotImplementedError

    def _review(self, tally: Counter) -> tuple[float, str, str | None]:
        """From the tally of all chains: the acceptance rate, a few words on the run, and advice if it goes badly."""
        raise NotImplementedError

    def initialize(self) -> None:
        super().initialize()
        for option in ("Rminus1_stop", "min_ess", "output_every"):
            self._check_number(option, 0)
        self._check_number("max_samples", 1)
        self._check_number("check_every", _LEAST_CHECK, whole=True)
        self._files = mpi.sync_errors(ChainFiles)(self.model, self.output, str(1 + mpi.rank()), type(self).__name__)
        self._tally: Any = Counter()  # of counts and of summed probabilities
        self._weight, self._advised, self._reported = 0, False, time.monotonic()
        self._summary: dict[str, Any] = {}

    def _start(self, fit: BestFit) -> tuple[Coordinates, Position]:
        """Coordinates around the best fit, and its place in them. The gradient is left for the caller to fill in."""
        bounds = self._target.parameters.low, self._target.parameters.high
        coordinates = Coordinates.around(fit.point.x, fit.covariance, *bounds)
        u = coordinates.start()
        x, log_jacobian = place(coordinates, u)
        point = self._target.evaluate(np.asarray(x))
        if point.logpost == -np.inf:
            raise LoggedError(self.log, "The posterior is zero right beside the best fit, at %s. Check the priors.", x)
        return coordinates, Position(point, u, point.logpost + float(log_jacobian), np.zeros(len(u)))

    def _report(self, message: str, *values: Any) -> None:
        """Show that the run is alive, now and then."""
        mpi.check_errors()
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self.log.info(message, *values)
            self._reported = time.monotonic()

    def run(self) -> None:
        with mpi.ProcessState(self) as processes:
            # A chain that had ended takes no further step until a check has shown that it must.
            paused = mpi.sync_errors(self._resume)()
            are_all_new = not any(mpi.allgather(bool(self._files.saved)))
            self._files.open()
            if not self._files.saved:
                self._begin(Team(processes if are_all_new else None))
            due, done, saved = self._is_due(), False, time.monotonic()
            while not done:
                exhausted = self._tally["steps"] >= self.max_samples
                if due or paused or exhausted:
                    processes.set(mpi.State.READY)
                if processes.all_ready():
                    due, paused, done = False, False, self._check(exhausted)
                elif paused or exhausted:
                    time.sleep(0.05)
                    continue
                else:  # also while waiting for the other chains to be due
                    self._advance()
                    due = due or self._is_due()
                if done or time.monotonic() - saved >= self.output_every:
                    self._save(done)
                    saved = time.monotonic()
            # The last point lies beyond the saved length, so a resumed chain takes it back and adds to its weight.
            self._write_point()
            self._files.collection.out_update()

    def _is_due(self) -> bool:
        """Nearly independent draws converge soon after there are `min_ess` of them, so then checks come sooner."""
        steps = self._tally["steps"]
        is_near = self.min_ess <= steps * mpi.size() <= _NEAR_END * self.min_ess
        is_extra = is_near and steps % max(_LEAST_CHECK, self.check_every // _CHECKS_NEAR_END) == 0
        return steps > 0 and (steps % self.check_every == 0 or is_extra)

    def _begin(self, team: Team) -> None:
        tuning, self._position = self._warm_up(self._best_fit(_FIT_TOLERANCE, _FIT_ITERATIONS), team)
        self._adopt(tuning, self._position.point)
        self._tally.clear()
        self._files.save_tuning(tuning)
        self._save(ended=False)
        self.log.info("Warm-up is over, and none of it is written. Sampling.")

    def _resume(self) -> bool:
        """Take up the saved chain, if there is one, and say whether it had ended."""
        if not self._files.saved:
            return False
        tuning, state = self._files.saved
        point = self._target.evaluate(state["x"])
        logdensity = state["logdensity"] + self._shift_since(state, point)
        self._position = Position(point, np.array(state["u"]), logdensity, np.array(state["gradient"]))
        self._weight, self._tally = state["weight"], Counter(state["tally"])
        self._rng.bit_generator.state = state["random"]
        self._adopt(self._renew(tuning, point), point)
        self.log.info("Resuming after step %d.", self._tally["steps"])
        return state["ended"]

    def _shift_since(self, state: dict[str, Any], point: Point) -> float:
        """What a new release has added to the log-posterior at the saved point. Any other change is refused."""
        shift = point.logpost - state["logpost"]
        if abs(shift) < _SAME_POSTERIOR:
            return 0.0
        change = f"the log-posterior at the chain's last point was {state['logpost']:g}, and is now {point.logpost:g}"
        if state.get("source") == source_digest() or not abs(shift) < _SAME_FOR_NEW_RELEASE:
            raise LoggedError(self.log, "Cannot resume: %s. Start again.", change)
        self.log.warning(
            "Another release wrote this chain: %s. Its numerical errors can do that, so the chain goes on. If the data"
            " or a likelihood have changed too, start again.",
            change,
        )
        return shift

    def _save(self, ended: bool) -> None:
        at = self._position
        vectors = {"x": at.point.x.tolist(), "u": at.u.tolist(), "gradient": at.gradient.tolist()}
        counts = {"weight": self._weight, "tally": self._tally, "random": self._rng.bit_generator.state}
        values = {"logpost": at.point.logpost, "logdensity": at.logdensity, "ended": ended, "source": source_digest()}
        self._files.save_state(vectors | counts | values)

    def _advance(self) -> None:
        following = self._step(self._position)
        if following.point is not self._position.point:
            self._write_point()
        self._position = following
        self._weight += 1
        self._tally["steps"] += 1
        self._report("%d steps; %s.", self._tally["steps"], self._review(self._tally)[1])

    def _write_point(self) -> None:
        if self._weight:
            point = self._position.point
            self._files.collection.add(point.x, logpost=point.result, weight=self._weight)
        self._weight = 0

    def _check(self, exhausted: bool) -> bool:
        """Whether all chains stop. Every process calls this together."""
        data = self._files.collection.data
        points = np.vstack([data[list(self._target.parameters.names)], self._position.point.x])
        chain = np.repeat(points, np.append(data["weight"], self._weight).astype(int), axis=0)
        chains, tallies, all_exhausted = zip(*mpi.allgather((chain, self._tally, exhausted)), strict=True)
        self._summary = mpi.from_root(self._judge)(list(chains), sum(tallies, Counter()))
        if self._summary["converged"]:
            self.mpi_info("The run has converged.")
        elif all(all_exhausted):
            self.mpi_warning("Stopped at 'max_samples' before converging. Raise it, and resume.")
        return self._summary["converged"] or all(all_exhausted)

    def _judge(self, chains: list[np.ndarray], tally: Counter) -> dict[str, Any]:
        Rminus1, ess = r_minus_one(chains), least_effective_size(chains)
        # R-1 is noisy, so it must also have been low one check ago.
        earlier = r_minus_one([chain[: -self.check_every] for chain in chains])
        acceptance, words, advice = self._review(tally)
        self.log.info("%d steps: R-1 = %.4f, effective sample size %.0f; %s.", tally["steps"], Rminus1, ess, words)
        converged = max(Rminus1, earlier) < self.Rminus1_stop and ess >= self.min_ess
        ranks = Tails()
        if converged:
            ranks = tails(chains)
            self.log.info("By ranks: R-hat = %.4f, effective sample size %.0f in the bulk, %.0f in the tails.", *ranks)
            # R-hat is a ratio of widths where R-1 is one of variances.
            converged = ranks.Rhat < 1 + self.Rminus1_stop / 2 and min(ranks.ess_bulk, ranks.ess_tail) >= self.min_ess
        if advice and (converged or not self._advised):
            self.log.warning("%s", advice)
            self._advised = True
        if self.output:
            self._write_progress(tally["steps"], acceptance, Rminus1, ess)
            if np.isfinite(Rminus1):
                self._write_covmat(np.atleast_2d(np.cov(np.concatenate(chains), rowvar=False)))
        summary = {"converged": converged, "Rminus1": Rminus1, "ess": ess, "acceptance": acceptance}
        return summary | ranks._asdict() | {"counts": dict(tally)}

    def _write_progress(self, steps: int, acceptance: float, Rminus1: float, ess: float) -> None:
        """With mcmc's columns, so that Cobaya's `plot_progress` reads it. We do not compute Rminus1_cl."""
        with Path(self.progress_filename()).open("a", encoding="utf-8") as file:
            if not file.tell():
                file.write("# N timestamp acceptance_rate Rminus1 Rminus1_cl ess\n")
            now = datetime.datetime.now().isoformat(timespec="seconds")
            file.write(f"{steps} {now} {acceptance:.4f} {Rminus1:.6f} NaN {ess:.0f}\n")

    def samples(self, combined: bool = False, skip_samples: float = 0, to_getdist: bool = False) -> Any:
        """As for mcmc. With `combined` or `to_getdist`, every MPI process must make the call."""
        own: SampleCollection = self._files.collection.skip_samples(skip_samples, inplace=False)
        if not (combined or to_getdist):
            return own
        first, *others = mpi.allgather(own)
        if to_getdist:
            return first.to_getdist(combine_with=others)
        for other in others:
            append_samples(first, other)
        return first

    def products(self, **options: Any) -> dict[str, Any]:
        """The `sample`, and the last check's `converged`, `acceptance`, `counts` and measures of convergence."""
        return {"sample": self.samples(**options)} | self._summary

    @classmethod
    def warm(cls, model: Model) -> None:
        """Compile the costly parts of a run on this model, without sampling."""
        target = Target(model)
        target.evaluate(target.parameters.centre)

    @classmethod
    def output_files_regexps(
        cls, output: Output, info: Any = None, minimal: bool = False
    ) -> list[tuple[re.Pattern, None]]:
        needed = [output.collection_regexp(name=None), state_files(output)]
        others = [] if minimal else [cls._named_file(output, ending) for ending in ("covmat", "progress", "checkpoint")]
        return [(pattern, None) for pattern in needed + others]
