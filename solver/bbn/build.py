"""Fit the expansion to LINX, and check it on points that the fit has not seen."""

import logging
from functools import cache
from importlib.metadata import version

import numpy as np

from solver.bbn.abundances import Abundances
from solver.bbn.direct import DirectLinx
from solver.bbn.expansion import LinxExpansion, from_variables
from solver.bbn.polynomial import Polynomial, Term, terms_up_to
from solver.errors import SetupError
from solver.storage import Arrays

log = logging.getLogger(__name__)

# A tenth of the errors on the observed Y_p and D/H, and far less than any on Neff.
TOLERANCES = {"Y_p": 1.3e-4, "DH": 3e-8, "Neff": 1e-3}

_NEFF_NODES = np.cos(np.linspace(0, np.pi, 9))  # few, as a thermal history costs six runs of the network
_STRONG_RATES = 5
_POINTS_PER_TERM = 2
_CHECKS = 16


def _terms(effects: np.ndarray) -> set[Term]:
    """High order in omega_b and Neff, cubic or quartic with the rates that matter most, and less for the rest."""
    strong = 3 + np.argsort(effects)[-_STRONG_RATES:]
    terms = terms_up_to(6, (0, 1)) | terms_up_to(3, (0, 1, *strong.tolist()))
    for variable in range(2, 3 + len(effects)):
        terms |= terms_up_to(4 if variable in strong else 2, (0, 1, variable))
        terms |= {(*term, variable) for term in terms_up_to(2, (0, 1))}
    return terms


def _scatter(random: np.random.Generator, count: int, size: int) -> np.ndarray:
    """Variables [point, size] that fill their range, with the rates of most points nearer their medians."""
    x = random.uniform(-1, 1, (count, size))
    x[:, 3:] *= np.minimum(random.uniform(0.2, 1.4, (count, 1)), 1)
    return x


def build_expansion(linx: DirectLinx) -> Arrays:
    """The arrays of a `LinxExpansion`. This takes several minutes."""
    network, history = linx.network, cache(linx.thermal_history)
    size, random = 3 + linx.n_rates, np.random.default_rng(0)

    def solve(x: np.ndarray) -> Abundances:
        omega_b, Delta_Neff_init, tau_n_fac, q = from_variables(x)
        result = linx.burn(history(float(Delta_Neff_init)), omega_b, tau_n_fac, q)
        if reason := result.status.reason():
            raise SetupError(f"Cannot build the expansion for '{network}': {reason} Call LINX directly instead.")
        return result

    def logarithms(points: np.ndarray) -> np.ndarray:
        rows = []
        for done, result in enumerate(map(solve, points), 1):
            rows.append(np.log([result.Y_p, result.DH]))
            if done % 50 == 0:
                log.info("LINX: %d of %d points", done, len(points))
        return np.array(rows)

    log.warning("Building the LINX expansion for '%s'. This takes several minutes, once.", network)
    centre = logarithms(np.zeros((1, size)))
    log.info("LINX is compiled. Finding which of its %d rates matter most.", linx.n_rates)
    terms = _terms(np.abs(logarithms(np.eye(size)[3:]) - centre).max(axis=1))

    points = _scatter(random, _POINTS_PER_TERM * len(terms), size)
    points[:, 0] = np.sin(np.pi / 2 * points[:, 0])  # a polynomial needs more points near the ends
    points[:, 1] = np.resize(_NEFF_NODES, len(points))
    fit = Polynomial.fit(terms, points, logarithms(points))
    nodes = points[: len(_NEFF_NODES)]
    Neff = Polynomial.fit(terms_up_to(3, [0]), nodes[:, 1:2], np.array([[solve(x).Neff] for x in nodes]))
    arrays = {
        "factors": fit.factors,
        "coefficients": fit.coefficients,
        "Neff_factors": Neff.factors,
        "Neff_coefficients": Neff.coefficients,
        "n_rates": np.array(linx.n_rates),
        "linx_version": np.array(version("linx-bbn")),
    }

    log.info("Checking the expansion at %d new points.", _CHECKS)
    expansion = LinxExpansion(arrays)
    pairs = [(expansion(*from_variables(x)), solve(x)) for x in _scatter(random, _CHECKS, size)]
    for name, tolerance in TOLERANCES.items():
        error = np.max([abs(getattr(ours, name) - getattr(theirs, name)) for ours, theirs in pairs])
        log.info("Largest error in %s: %.2g", name, error)
        if not error <= tolerance:
            raise SetupError(
                f"The expansion for '{network}' misses LINX's {name} by {error:.2g}, and {tolerance:g} is allowed. "
                "Call LINX directly instead."
            )
        arrays[f"error_{name}"] = error
    return arrays
