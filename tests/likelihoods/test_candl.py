"""The candl adapter, on small data sets written here, beside candl's own Cobaya class."""

import jax
import numpy as np
import pytest
import yaml
from cobaya.log import LoggedError
from cobaya.model import get_model
from likelihoods.camb_spectra import FILE, StoredSpectra

from abcmb_cobaya.likelihoods import Candl

interface = pytest.importorskip("candl.interface")

L = np.arange(2, 302)
WINDOW = np.repeat(np.eye(3), 100, axis=0) / 100  # [l, bin]
POINT = {"scale": 1.01, "cal": 1.003}


def write_data_set(folder, spectrum, D_l):
    """Three bins that lie 2% above D_l, with 1% errors, a calibration and a prior on it."""
    values = D_l[L] @ WINDOW
    np.savetxt(folder / "values.txt", 1.02 * values)
    np.savetxt(folder / "covariance.txt", np.diag((0.01 * values) ** 2))
    np.savetxt(folder / f"{spectrum.replace(' ', '_')}_window_functions.txt", np.column_stack([L, WINDOW]))
    description = {
        "name": "test",
        "band_power_file": "values.txt",
        "covariance_file": "covariance.txt",
        "window_functions_folder": "./",
        "spectra_info": [{spectrum: 3}],
        "data_model": [{"Module": "common.CalibrationSingleScalar", "cal_param": "cal"}],
        "priors": [{"par_names": "cal", "central_value": 1.0, "prior_std": 0.001}],
    }
    (folder / "test.yaml").write_text(yaml.safe_dump(description))
    return str(folder / "test.yaml")


@pytest.mark.parametrize(
    ("spectrum", "name", "factor", "options", "prior_chi2"),
    [("EE 90x90", "ee", 1, {"clear_internal_priors": False}, 9), ("kk", "pp", np.pi / 2, {"lensing": True}, 0)],
)
def test_value_and_gradient(tmp_path, spectrum, name, factor, options, prior_chi2):
    options = options | {"data_set_file": write_data_set(tmp_path, spectrum, factor * np.load(FILE)[name])}
    model = get_model(
        {
            "theory": {"stored": StoredSpectra},
            "likelihood": {
                "ours": {"external": Candl, **options},
                "theirs": {"external": interface.CandlCobayaLikelihood, **options, "clear_internal_priors": True},
            },
            "params": {name: {"prior": [0, 2]} for name in POINT},
        }
    )
    ours, theirs = model.logposterior(POINT).loglikes
    residual = (1.02 - POINT["scale"] / POINT["cal"]) / 0.01
    assert -2 * ours == pytest.approx(3 * residual**2 + prior_chi2, rel=1e-5)
    assert ours == pytest.approx(theirs - prior_chi2 / 2, rel=1e-6)

    likelihood = model.likelihood["ours"]
    inputs = likelihood.theory_inputs(model.provider)
    slope = jax.grad(lambda s: likelihood.log_likelihood(jax.tree.map(lambda x: s * x, inputs), {"cal": POINT["cal"]}))
    assert slope(1.0) == pytest.approx(300 * residual * POINT["scale"] / POINT["cal"], rel=1e-5)


@pytest.mark.parametrize(
    ("options", "message"), [({}, "Give 'data_set_file'"), ({"data_set_file": "absent"}, "No such")]
)
def test_a_missing_data_set_stops(options, message):
    with pytest.raises(LoggedError, match=message):
        Candl(options)
