"""What the minimizer and the chains share: checked options, and the way to the best fit."""

import math
import re
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from cobaya.log import LoggedError
from cobaya.output import Output
from cobaya.sampler import CovmatSampler

from abcmb_cobaya.posterior.products import ExactProducts
from abcmb_cobaya.samplers.best_fit import BestFit, maximize
from abcmb_cobaya.samplers.target import Target
from solver.errors import SetupError
from solver.storage import write_atomically

_START_TRIES = 200


class FittingSampler(CovmatSampler):
    """A sampler that begins by finding the best fit from a point drawn from `ref`."""

    seed: int | None = None
    covmat: Any = None  # as for mcmc, but only a first guess at the widths
    covmat_params: Any = None

    def initialize(self) -> None:
        try:
            self._target = Target(self.model)
        except SetupError as error:
            raise LoggedError(self.log, "%s", error) from error
        guess = np.diag(self._target.parameters.widths**2)
        self._guess = guess if self.covmat is None else self._load_covmat(prefer_load_old=False)[0]
        widths = np.sqrt(np.abs(np.diag(self._guess)))
        if not np.all(widths > 0) or np.linalg.eigvalsh(self._guess / np.outer(widths, widths))[0] <= 0:
            raise LoggedError(self.log, "'covmat' is not positive definite. Leave it out: none is needed.")

    def _check_number(self, option: str, low: float, high: float = math.inf, whole: bool = False) -> None:
        value = getattr(self, option)
        valid = isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high
        if not valid or (whole and not float(value).is_integer()):
            kind = "whole number" if whole else "number"
            raise LoggedError(self.log, "'%s' must be a %s from %g to %g, but is %r.", option, kind, low, high, value)
        setattr(self, option, int(value) if whole else value)

    def _best_fit(self, tolerance: float, max_iterations: int, exact: ExactProducts | None = None) -> BestFit:
        start, _ = self.model.get_valid_point(_START_TRIES, random_state=self._rng)
        point = self._target.evaluate(start)
        return maximize(self._target, point, self._guess, self.log, tolerance, max_iterations, exact)

    def _write_covmat(self, covariance: np.ndarray) -> None:
        header = " ".join(self._target.parameters.names)
        write_atomically(Path(self.covmat_filename()), lambda path: np.savetxt(path, covariance, header=header))

    @staticmethod
    def _named_file(output: Output, ending: str) -> re.Pattern:
        return re.compile(output.prefix_regexp_str + re.escape(ending) + "$")
