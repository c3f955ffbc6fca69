"""The LINX expansion. LINX takes minutes to compile, so its values are stored, and a formula stands in for a build."""

import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest

from solver.bbn import Abundances, from_table, linx_abundances, networks
from solver.bbn.abundances import mass_fraction
from solver.errors import SetupError, Status

# Made by: python benchmarks/linx_expansion.py --save tests/bbn/linx_direct-v1.npz
DIRECT = Path(__file__).with_name("linx_direct-v1.npz")
CENTRE = np.array([0.02237, 0.0, 1.0, *np.zeros(12)])


@jax.jit
def abundances(inputs):
    return linx_abundances()(*inputs[:3], inputs[3:])


@pytest.mark.parametrize(("name", "observed_error"), [("Y_p", 0.0013), ("DH", 0.030e-5), ("Neff", 0.01)])
def test_within_a_tenth_of_the_observed_error_of_linx(name, observed_error):
    direct = np.load(DIRECT)
    ours = jax.vmap(abundances)(direct["inputs"])
    assert len(direct["inputs"]) == 50
    assert np.all(ours.status.passed)
    assert np.abs(getattr(ours, name) - direct[name]).max() < observed_error / 10


def test_agrees_with_the_table_of_another_code():
    for omega_b, Delta_Neff_init in np.random.default_rng(0).uniform((0.018, -4), (0.027, 4), (10, 2)):
        ours = abundances(np.array([omega_b, Delta_Neff_init, 878.4 / 879.4, *CENTRE[3:]]))
        primat = from_table(omega_b, ours.Neff)
        np.testing.assert_allclose(ours.Y_p, primat.Y_p, atol=2e-4)
        np.testing.assert_allclose(ours.DH, primat.DH, rtol=5e-3)


def test_derivatives_in_both_modes():
    def logarithms(inputs):
        result = abundances(inputs)
        return jax.numpy.log(jax.numpy.array([result.Y_p, result.DH, result.Neff]))

    differences = np.array([logarithms(CENTRE + h) - logarithms(CENTRE - h) for h in 1e-6 * np.eye(15)]).T / 2e-6
    for jacobian in (jax.jacfwd, jax.jacrev):
        np.testing.assert_allclose(jax.jit(jacobian(logarithms))(CENTRE), differences, rtol=1e-5, atol=1e-8)


def test_the_rates_that_the_example_fixes_hardly_matter():
    slopes = jax.jit(jax.jacfwd(lambda inputs: (abundances(inputs).Y_p, abundances(inputs).DH)))(CENTRE)
    for slope, observed_error in zip(slopes, (0.0013, 0.030e-5), strict=True):
        assert np.linalg.norm(slope[3 + 4 :]) < observed_error / 10


@pytest.mark.parametrize(
    ("index", "value", "name"),
    [
        (0, 0.03, "omega_b"),
        (0, -0.02, "omega_b"),
        (1, -9, "Delta_Neff_init"),
        (1, np.nan, "Delta_Neff_init"),
        (2, 879.4, "tau_n_fac"),
        (14, -5.1, "nuclear_rates_q"),
    ],
)
def test_points_beyond_the_range_are_rejected(index, value, name):
    result = abundances(np.where(np.arange(15) == index, value, CENTRE))
    assert name in result.status.reason()
    assert "outside the range" in result.status.reason()
    assert np.isfinite(result.YHe)


def test_wrong_set_ups_stop():
    with pytest.raises(SetupError, match="needs 12 values"):
        linx_abundances()(0.022, nuclear_rates_q=np.zeros(3))
    with pytest.raises(SetupError, match="Did you mean 'key_YOF'"):
        linx_abundances("key_yof")
    with pytest.raises(SetupError, match="no helium"):
        linx_abundances("np_only")


def test_only_other_networks_and_direct_calls_need_linx():
    script = (
        "import sys; sys.modules['linx'] = None\n"
        "from solver.bbn import linx_abundances\n"
        "print(linx_abundances().n_rates); linx_abundances(direct=True)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.strip() == "12"
    assert 'pip install ".[bbn]"' in run.stderr


def test_linx_has_each_network():
    nuclear = pytest.importorskip("linx.nuclear")
    rates = {network: len(nuclear.NuclearRates(nuclear_net=network).reactions) for network in networks.NETWORKS}
    assert rates[networks.NETWORKS[0]] == linx_abundances().n_rates
    assert min(rates.values()) >= 12


class PowerLaws:
    """Has the interface of `DirectLinx`. `ripple` adds what no low polynomial can follow."""

    network, n_rates, ripple, calls = "key_YOF", 2, 0.0, 0

    def thermal_history(self, Delta_Neff_init):
        return 3.045 + 0.26 * Delta_Neff_init

    def burn(self, Neff, omega_b, tau_n_fac, q):
        self.calls += 1
        Y_p = 0.247 * (omega_b / 0.022) ** 0.04 * np.exp(0.05 * (Neff - 3)) * tau_n_fac**0.7
        DH = (
            2.5e-5 * (omega_b / 0.022) ** -1.6 * np.exp(0.1 * (Neff - 3) - 0.01 * q[1] + self.ripple * np.sin(9 * q[0]))
        )
        return Abundances(mass_fraction(Y_p), Y_p, DH, Neff, Status())


@pytest.fixture
def formula(monkeypatch, tmp_path):
    pytest.importorskip("linx")  # its version is part of the cache's key
    linx = PowerLaws()
    monkeypatch.setenv("ABCMB_CACHE", str(tmp_path))
    monkeypatch.setattr(networks, "DirectLinx", lambda _: linx)
    return linx


def test_another_network_is_built_once(formula):
    linx_abundances("key_YOF")
    calls = formula.calls
    ours = linx_abundances("key_YOF")(0.02, 2.0, 1.01, [1.0, -2.0])
    assert formula.calls == calls > 0
    exact = formula.burn(formula.thermal_history(2.0), 0.02, 1.01, [1.0, -2.0])
    np.testing.assert_allclose([ours.Y_p, ours.DH, ours.Neff], [exact.Y_p, exact.DH, exact.Neff], rtol=1e-6)


def test_an_expansion_that_misses_is_refused_and_not_stored(formula, tmp_path):
    formula.ripple = 0.01
    with pytest.raises(SetupError, match="misses LINX's DH"):
        linx_abundances("key_YOF")
    assert not list(tmp_path.iterdir())
