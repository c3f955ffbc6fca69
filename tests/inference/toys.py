"""Cheap posteriors whose answers are known."""

from pathlib import Path

import numpy as np
from cobaya.input import update_info
from cobaya.model import get_model
from cobaya.theory import Theory
from cobaya.yaml import yaml_dump
from scipy.special import ndtr

from abcmb_cobaya.likelihoods.base import JaxLikelihood, Measurements


class Coarse(Theory):
    """Hands on `a` with an error that falls as the fourth power of the accuracy."""

    params = {"a": None}
    extra_args: dict = {}

    def pure(self):
        raise NotImplementedError

    def get_can_provide_params(self):
        return ["computed"]

    def calculate(self, state, want_derived=True, **inputs):
        state["derived"] = {"computed": inputs["a"] + self.extra_args["error"] / self.extra_args["accuracy"] ** 4}
        return bool(inputs["a"] < self.extra_args.get("largest", np.inf))


class Line(JaxLikelihood):
    """Data to show, with no theory to compile."""

    params = {"a": None, "b": None}
    x, values = np.arange(4.0), np.array([1.0, 2.5, 5.5, 7.0])

    def theory_inputs(self, provider):
        return ()

    def log_likelihood(self, inputs, params):
        return -((self.values - params["a"] - params["b"] * self.x) ** 2).sum() / 2

    def measurements(self, inputs, params):
        return [Measurements("y", "x", self.x, self.values, np.ones(4), params["a"] + params["b"] * self.x)]


def write_chain(info, points, prefix):
    """Cobaya's files for these independent samples."""
    model = get_model(info)
    results = [model.logposterior(x) for x in points]
    names = [*model.parameterization.sampled_params(), *model.parameterization.derived_params()]
    names += ["minuslogprior", "minuslogprior__0", "chi2", *(f"chi2__{name}" for name in model.likelihood)]
    rows = [
        [1, -r.logpost, *x, *r.derived, -r.logprior, -r.logprior, -2 * r.loglike, *(-2 * r.loglikes)]
        for x, r in zip(points, results, strict=True)
    ]
    np.savetxt(f"{prefix}.1.txt", rows, fmt="%.8g", header=" ".join(["weight", "minuslogpost", *names]))
    updated = update_info(info | {"sampler": {"abcmb_cobaya.SurrogateHMC": None}})
    Path(f"{prefix}.updated.yaml").write_text(yaml_dump(updated))


def table(text):
    """The rows of a Markdown table, by their first cell."""
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line.startswith("| ")]
    return {row[0]: row[1:] for row in rows[1:]}


def toy(log_likelihood, **ranges):
    """An input with flat priors, and a `ref` that is off any peak. The likelihood is the text of a lambda's body."""
    params = {name: {"prior": list(span), "ref": 0.7, "proposal": 0.3} for name, span in ranges.items()}
    return {"likelihood": {"data": f"lambda {', '.join(ranges)}: {log_likelihood}"}, "params": params}


def write(path, info):
    Path(path).write_text(yaml_dump(info))


ROOT_2PI = np.sqrt(2 * np.pi)
# Each with its evidence. What lies beyond the ranges is below 1e-4 of it.
KNOWN = {
    "gaussian": (
        toy("-(a**2 + ((b - a) / 0.1)**2 + ((c - 3) / 2)**2) / 2", a=(-10, 10), b=(-10, 10), c=(-20, 20)),
        ROOT_2PI**3 * 0.1 * 2 / (20 * 20 * 40),
    ),
    "banana": (toy("-(a**2 + ((b - a**2) / 0.3)**2) / 2", a=(-6, 6), b=(-4, 36)), ROOT_2PI**2 * 0.3 / (12 * 40)),
    "bound": (
        toy("-((a + 1)**2 + ((b - a) / 0.5)**2) / 2", a=(0, 10), b=(-10, 10)),
        ROOT_2PI**2 * ndtr(-1) * 0.5 / (10 * 20),
    ),
    "two modes": (
        toy(
            "np.logaddexp(-((a - 2)**2 + b**2) / 0.08, -3 - ((a + 5)**2 + (b - 4)**2) / 0.98)", a=(-10, 10), b=(-10, 10)
        ),
        ROOT_2PI**2 * (0.04 + 0.49 * np.exp(-3)) / (20 * 20),
    ),
}


def bao(likelihoods=("DESIDR2",), **params):
    """DESI's BAO and the like, with the real theory."""
    return {
        "theory": {"abcmb_cobaya.ABCMB": {"extra_args": {"num_massive_neutrinos": 1, "nnu": 3.044}}},
        "likelihood": {f"abcmb_cobaya.likelihoods.{name}": None for name in likelihoods},
        "params": {
            "H0": {"prior": [40, 100], "ref": [68.5, 0.3], "proposal": 0.3},
            "omch2": {"prior": [0.01, 0.5], "ref": [0.117, 0.002], "proposal": 0.003},
            "ombh2": 0.0222,
            "mnu": 0.06,
            "omegam": None,
            "rdrag": None,
        }
        | params,
    }


def w0wa(likelihoods):
    w = {"prior": [-3, 1], "ref": [-0.9, 0.02], "proposal": 0.02}
    info = bao(likelihoods, w=w, wa={"prior": [-3, 2], "ref": [-0.3, 0.05], "proposal": 0.05})
    info["theory"]["abcmb_cobaya.ABCMB"]["extra_args"]["dark_energy_model"] = "ppf"
    return info
