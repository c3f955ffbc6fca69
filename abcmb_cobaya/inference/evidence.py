"""The Bayesian evidence of a Cobaya input."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from abcmb_cobaya.inference.funnels import find_funnel
from abcmb_cobaya.inference.importance import FIRST_ROUND, integrate
from abcmb_cobaya.inference.maxima import STARTS, Maxima, find_maxima
from abcmb_cobaya.inference.mixture import Mixture
from abcmb_cobaya.inference.priors import prior_mass
from abcmb_cobaya.inference.study import Prefix, Study, logged
from abcmb_cobaya.posterior.density import Input
from solver.errors import SetupError

ERROR, MAX_DRAWS = 0.05, 100_000
_PRIORS_SHARE = 0.3  # of the error


@dataclass(frozen=True)
class Evidence:
    """`ln_prior_mass` has been taken off `ln_evidence`. With any `problems`, the result is not to be relied on."""

    ln_evidence: float
    error: float
    ln_prior_mass: float
    maxima: int
    draws: int
    notes: list[str]
    problems: list[str]


def evidence(
    source: Input,
    error: float = ERROR,
    max_draws: int = MAX_DRAWS,
    starts: int = STARTS,
    seed: int = 0,
    output: Prefix = None,
) -> Evidence:
    """ln Z of a yaml path or input dict, to this `error`. With an `output`, the work is kept in `output`.work."""
    check_effort(error, max_draws)
    study = Study(source, output)
    return logged(evidence_of(study, find_maxima(study, starts, seed), error, max_draws, seed))


def check_effort(error: float, max_draws: int) -> None:
    if not 0 < error < 1:
        raise SetupError(f"'error' must lie between 0 and 1, but is {error:g}.")
    if max_draws < 3 * FIRST_ROUND:
        raise SetupError(f"'max_draws' must be at least {3 * FIRST_ROUND}, for two rounds, but is {max_draws}.")


def evidence_of(study: Study, maxima: Maxima, error: float, max_draws: int, seed: int) -> Evidence:
    for_prior, for_posterior = np.random.default_rng(seed).spawn(2)
    fits = maxima.fits
    mass = prior_mass(study, fits[0], _PRIORS_SHARE * error, for_prior)
    # Laplace's masses are rough, so the lesser maxima get more than their share.
    shares = softmax(np.array([fit.log_mass for fit in fits]) / 2)
    ellipsoids = Mixture(shares, np.array([fit.x for fit in fits]), np.array([fit.covariance for fit in fits]))
    rejected = 0

    def logpost(x: np.ndarray) -> np.ndarray:
        nonlocal rejected
        found = study.evaluate("Importance sampling", x)
        rejected += np.sum(np.isfinite(found.logprior) & ~np.isfinite(found.logpost))
        return found.logpost

    def probe(x: np.ndarray) -> np.ndarray:
        return study.evaluate("Probing for a funnel", x).logpost

    funnel = find_funnel(probe, study.prior, fits[0].x, fits[0].covariance)
    allowed = error * math.sqrt(1 - _PRIORS_SHARE**2) if mass.factors else error
    integral = integrate(logpost, study.prior, ellipsoids, allowed, max_draws, for_posterior, funnel)
    total_error = math.hypot(integral.error, mass.error)

    notes, problems = list(maxima.notes), []
    if mass.factors:
        factors = " and ".join(mass.factors)
        notes.append(f"The prior is renormalised for {factors}, which adds {-mass.log:+.3f} to ln Z.")
    if funnel:
        freed, switches = (", ".join(study.names[i] for i in each) for each in (funnel.freed, funnel.switches))
        notes.append(f"The posterior has a funnel, in which {switches} can free {freed}. The draws allow for that.")
    if rejected:
        but = " Other than the above, that" if mass.factors else " That"
        notes.append(
            f"{rejected} of {integral.draws} draws were rejected by a component.{but} counts as no likelihood."
        )
    if not integral.trusted:
        problems.append("The sampling has not settled, so ln Z may be off by more than its error. Raise 'max_draws'.")
    elif total_error > error:
        notes.append(f"The error is still above {error:g}. Raise 'max_draws', or narrow a range under a 'prior' block.")
    return Evidence(integral.log - mass.log, total_error, mass.log, len(fits), integral.draws, notes, problems)
