import numpy as np
import pytest
from posterior import toy

from abcmb_cobaya.forecast import fisher_forecast, spectrum_derivatives
from solver.errors import PointError, SetupError

L = np.arange(2, toy.LMAX + 1)
PERFECT = {"noise": 0, "beam": 0, "f_sky": 1}


@pytest.fixture(scope="module")
def derivatives():
    info = toy.info(mass=0.1, gain={"prior": {"min": 0.9, "max": 1.1}})
    return spectrum_derivatives(info, toy.LMAX, fiducial={"tilt": -0.5})


def toy_spectra(tilt, logA):
    return np.exp(logA) * (L / 100) ** tilt * np.array([[1, 1 / 20], [1 / 20, 1 / 100]])[:, :, None]


def test_derivatives_are_by_the_sampled_parameters_of_the_theory(derivatives):
    assert derivatives.fiducial == pytest.approx({"tilt": -0.5, "logA": 0.7})
    tt = toy_spectra(-0.5, 0.7)[0, 0]
    np.testing.assert_allclose(derivatives.derivatives["tt"][:, 2:], [tt * np.log(L / 100), tt], atol=1e-12)


def test_a_real_input_with_a_nuisance_parameter():
    """Only fast parameters vary, so that no derivative of the perturbations is compiled."""
    info = {
        "theory": {"abcmb_cobaya.ABCMB": {"extra_args": {"accuracy": 0.5, "non_linear": "none"}}},
        "likelihood": {"abcmb_cobaya.likelihoods.PlanckHighL": None},
        "params": {"H0": 67, "As": {"prior": {"min": 1e-9, "max": 3e-9}}},
    }
    found = spectrum_derivatives(info, lmax=100)
    assert found.names == ["As"]
    np.testing.assert_allclose(2e-9 * found.derivatives["pp"][0], found.spectra["pp"], rtol=1e-9)


def test_cosmic_variance_counts_the_modes(derivatives):
    modes = np.sum(2 * L + 1)

    def amplitude_information(**options):
        return fisher_forecast(derivatives, **PERFECT | options).fisher[1, 1]

    assert amplitude_information(f_sky=0.5) == pytest.approx(0.5 * 2 * modes / 2)
    assert amplitude_information(polarization_noise=np.inf) == pytest.approx(modes / 2)
    assert amplitude_information(lensing_noise=np.zeros(11)) == pytest.approx(modes + (11**2 - 4) / 2)


def test_fisher_matrix_is_the_curvature_of_the_exact_likelihood(derivatives):
    sigma = np.radians(30 / 60) / 2.35482005
    noise = np.radians(900 / 60) ** 2 * np.exp(L * (L + 1) * sigma**2) * np.diag([1, 2])[:, :, None]

    def minus_log_likelihood(shift):
        model, data = ((toy_spectra(*np.add((-0.5, 0.7), s)) + noise).T for s in (shift, 0))
        each_l = np.trace(np.linalg.solve(model, data), axis1=1, axis2=2) + np.linalg.slogdet(model)[1]
        return 0.7 * np.sum((2 * L + 1) / 2 * each_l)

    forecast = fisher_forecast(derivatives, noise=900, beam=30, f_sky=0.7)
    for shift in 1e-3 * np.array([[1, 0], [0, 1], [1, 1]]):
        curvature = minus_log_likelihood(shift) + minus_log_likelihood(-shift) - 2 * minus_log_likelihood(0)
        assert shift @ forecast.fisher @ shift == pytest.approx(curvature, rel=1e-4)
    assert list(forecast.errors.values()) == pytest.approx(np.sqrt(np.diag(np.linalg.inv(forecast.fisher))))
    two_channels = fisher_forecast(derivatives, noise=[900 * 2**0.5] * 2, beam=[30, 30], f_sky=0.7)
    np.testing.assert_allclose(two_channels.fisher, forecast.fisher)


def test_a_parameter_without_effect_needs_a_gaussian_prior():
    with pytest.raises(SetupError, match=r"do not depend on \['mass'\]"):
        _ = fisher_forecast(toy.info(), lmax=toy.LMAX, **PERFECT).errors
    info = toy.info(mass={"prior": {"dist": "norm", "loc": 0.1, "scale": 0.03}})
    assert fisher_forecast(info, lmax=toy.LMAX, **PERFECT).errors["mass"] == pytest.approx(0.03)


def test_plot_shows_the_relative_derivatives(derivatives, tmp_path):
    figure = derivatives.plot(tmp_path / "derivatives.png")
    np.testing.assert_allclose(figure.axes[0].lines[0].get_ydata(), np.log(L / 100), atol=1e-12)
    assert (tmp_path / "derivatives.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"f_sky": 70}, "fraction"),
        ({"noise": [1, 2]}, "every channel"),
        ({"beam": -1}, "negative"),
        ({"lmax": 999}, "lmax"),
    ],
)
def test_wrong_experiments_are_refused(derivatives, change, message):
    with pytest.raises(SetupError, match=message):
        fisher_forecast(derivatives, **PERFECT | change)


def test_wrong_fiducial_points_are_refused():
    with pytest.raises(SetupError, match="Did you mean 'tilt'"):
        spectrum_derivatives(toy.info(), toy.LMAX, {"tlt": 0.1})
    with pytest.raises(PointError, match="too steep"):
        spectrum_derivatives(toy.info(), toy.LMAX, {"tilt": 1.0})
