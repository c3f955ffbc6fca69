"""The effect of modified gravity on the lensed CMB, the lensing potential and P(k), beside ISiTGR's."""

from pathlib import Path

import numpy as np
import pytest
import references

from solver import Model, models

pytestmark = pytest.mark.slow
PEER = dict(np.load(Path(__file__).with_name("gravity-v1.npz")))  # from make_gravity.py
L, K = PEER["l"], PEER["k"]
POINTS = {"MuSigma": {"mu0": 0.4, "Sigma0": 0.2}, "MuEta": {"E11": -0.3, "E22": 1.5}}
TOLERANCES = {
    "tt below 30": 2e-3,
    "tt": 2e-4,
    "ee below 30": 2e-3,
    "ee": 3e-4,
    "bb": 3e-3,
    "pp": 1e-3,
    "pk": 3e-4,
    "correlation": 3e-3,  # set near l = 400, where our T-phi lacks most of the late ISW effect, in LCDM too
}


def observed(output):
    """The spectra, and the correlation coefficient of T and phi, which the late ISW effect makes."""
    assert output.status.ok
    assert not output.status.warnings()
    cl = {name: np.asarray(output.spectra.lensed[name])[L] for name in ("tt", "ee", "bb", "pp", "tp")}
    correlation = cl.pop("tp") / np.sqrt(cl["tt"] * cl["pp"])
    return cl | {"pk": references.linear_power(output.spectra.matter, K, 0.0)[0]}, correlation


@pytest.mark.parametrize("case", POINTS)
def test_the_effect_matches_isitgr(case):
    model = Model([getattr(models, case)], lensing=True)
    on, correlation = observed(model.evaluate(POINTS[case]))
    off, correlation_off = observed(model.evaluate(dict.fromkeys(POINTS[case], 0.0)))

    errors = {name: abs(on[name] / off[name] / PEER[f"{case}/{name}"] - 1) for name in on}
    errors["correlation"] = abs(correlation - correlation_off - PEER[f"{case}/correlation"])
    for name in ("tt", "ee"):
        errors |= {f"{name} below 30": errors[name][L < 30], name: errors[name][L >= 30]}
    worst = {name: float(error.max()) for name, error in errors.items()}
    print(case, worst)
    assert all(worst[name] < TOLERANCES[name] for name in worst), worst
