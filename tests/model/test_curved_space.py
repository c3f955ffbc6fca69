"""Curvature at the end of the range that draws no warning, with gravitational waves."""

from functools import cache

import equinox as eqx
import jax
import numpy as np
import pytest
from model import curved_space as stored

from solver import Model


@cache
def model():
    return Model(l_max=stored.L_MAX + 100, tensors=True, curvature=True, k_max=None)


def spectra(Omega_k):
    """Without waves and with them."""
    slow = {name: x for name, x in stored.POINT.items() if name != "A_s"}
    transfer = model().transfer(model().background(slow | {"Omega_k": Omega_k, "tau_reion": stored.TAU, "Neff": 3.044}))
    fast = {"A_s": stored.POINT["A_s"], "n_s": stored.N_S, "n_t": 0.0}
    return [model().spectra(transfer, fast | {"r": r}) for r in (0.0, stored.R)]


def assert_close(ours, name, first, last, tolerance):
    band = slice(first, last + 1)
    np.testing.assert_allclose(ours[band], np.load(stored.FILE)[name][band], rtol=tolerance)


@pytest.mark.parametrize("Omega_k", stored.CURVATURES)
def test_waves_match_class_and_camb(Omega_k):
    scalars, both = (result.unlensed for result in spectra(Omega_k))
    tt, ee, bb = (np.array(both[name] - scalars[name]) for name in ("tt", "ee", "bb"))
    assert_close(tt, f"{Omega_k}/class/tt", 2, 5, 0.015)
    assert_close(tt, f"{Omega_k}/class/tt", 6, 300, 0.005)
    assert_close(ee, f"{Omega_k}/class/ee", 60, 400, 0.005)
    assert_close(bb, f"{Omega_k}/class/bb", 60, 400, 0.005)
    assert_close(bb, f"{Omega_k}/camb/bb", 2, 8, 0.02)


def test_scalars_match_camb():
    tt = np.array(spectra(-0.1)[0].unlensed["tt"])
    assert_close(tt, "-0.1/camb/scalar_tt", 2, 5, 0.025)
    assert_close(tt, "-0.1/camb/scalar_tt", 6, stored.L_MAX, 0.003)


@pytest.mark.slow
def test_the_waves_have_a_slope_in_flat_space():
    def bb(Omega_k, model):
        return model.evaluate({"Omega_k": Omega_k, "r": stored.R}).spectra.unlensed["bb"][2:300]

    with_slope = eqx.filter_jit(lambda x, model: jax.jvp(lambda x: bb(x, model), (x,), (1.0,)))
    (below, _), (value, slope), (above, _) = (with_slope(np.array(x), model()) for x in (-1e-4, 0.0, 1e-4))
    np.testing.assert_allclose(slope / value, (above - below) / 2e-4 / value, atol=0.02)


@pytest.mark.parametrize(("Omega_k", "warned"), [(-0.1, False), (-0.13, True), (0.1, False), (0.15, True)])
def test_more_curvature_is_warned_of(Omega_k, warned):
    status = spectra(Omega_k)[0].status
    assert status.ok and any("strongly curved" in warning for warning in status.warnings()) == warned
