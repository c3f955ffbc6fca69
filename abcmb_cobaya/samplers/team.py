"""The MPI processes that share the exact points of a warm-up."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from cobaya import mpi

from abcmb_cobaya.samplers.best_fit import BestFit

_LEAST_SHARE = 20  # steps of a round, from which each chain still learns its own step size and metric


@dataclass(frozen=True)
class Team:
    """All processes, each of which must make the same calls. Without `processes`, this one alone."""

    processes: mpi.ProcessState | None = None

    def gather(self, value: Any) -> list:
        """The value of each member. An error in another process ends the wait."""
        if self.processes is None:
            return [value]
        self.processes.set(mpi.State.READY)
        while not self.processes.all_ready():
            time.sleep(0.002)
        return list(mpi.allgather(value))

    def share(self, steps: int) -> int:
        """This member's part of them."""
        return steps if self.processes is None else min(steps, max(_LEAST_SHARE, math.ceil(steps / mpi.size())))

    def if_all(self, agrees: bool) -> "Team":
        """The same team if every member agrees; else each goes on alone."""
        return self if all(self.gather(agrees)) else Team()

    def around(self, fit: BestFit) -> "Team":
        """Points from another mode would spoil an expansion. Within one, best fits lie nearer than usual draws."""
        offsets = np.array(self.gather(fit.point.x)) - fit.point.x
        widths = np.sqrt(np.diag(fit.covariance))
        whitened = np.linalg.solve(np.linalg.cholesky(fit.covariance / np.outer(widths, widths)), (offsets / widths).T)
        return self.if_all(bool(np.square(whitened).sum(axis=0).max() < len(widths)))
