"""Time each built-in model beside its peer at the peer's default precision, and draw its effect for the gallery.

A model that neither peer has stands beside that peer's LCDM. `--gradient` also times a gradient, in values.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import equinox as eqx
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
from cobaya.model import Model
from timing import OURS, in_turns

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))
from accuracy import effects  # noqa: E402


def ours_alone(params: dict, **extra_args: object) -> dict:
    return {"code": "camb", "on": {"params": params, "extra_args": extra_args}, "off": {}, "no_peer": True}


def in_class(params: dict, **extra_args: object) -> dict:
    return {"code": "classy", "on": {"params": params, "extra_args": extra_args}, "off": {}}


CASES = effects.CASES | {
    "quintessence": ours_alone({"scf_lambda": 1.0}, parts=["ExponentialQuintessence"]),
    "clumping": ours_alone({"clumping_b": 0.5}),
    "dark_radiation": in_class({"N_idr": 0.5}, idr_nature="fluid"),
    "neutrino_interaction": ours_alone({"log10_G_eff": -2.0}),
    "gravity": ours_alone({"mu0": 0.3, "Sigma0": 0.2}),
    "mu_eta": ours_alone({"E11": -0.3, "E22": 1.0}),
    "oscillation": ours_alone({"A_log": 0.03, "omega_log": 30.0}),
    "cut_off": ours_alone({"k_cut": 3e-4}),
    "step": ours_alone({"A_step": -0.3, "k_step": 0.002, "width_step": 0.5}),
    "isocurvature": in_class({"f_nid": 0.3, "n_nid": 1.0}, ic="ad,nid"),
    "baryon_isocurvature": in_class({"f_bi": 1.0, "n_bi": 1.0}, ic="ad,bi"),
    "curved_tensors": {"code": "camb", "on": {"params": {"omk": -0.02, "r": 0.1}}, "off": {"params": {"omk": -0.02}}},
}


def draw(name: str, on: dict, off: dict) -> None:
    case, stored = CASES[name], effects.FOLDER / f"{name}.npz"
    figure, (cmb, matter) = plt.subplots(1, 2, figsize=(7, 2.1), layout="constrained")
    l = np.arange(2, effects.L_MAX + 1)
    for key, axes, x, label in (("tt", cmb, l, "TT"), ("ee", cmb, l, "EE"), ("pk", matter, None, "P(k)")):
        if key in on:
            x = effects.wavenumbers(case) if x is None else x
            axes.semilogx(x, on[key] / off[key], lw=1.2, label=label)
            if stored.exists():
                axes.plot(x, np.load(stored)[key], "k:", lw=0.8)
            axes.legend(frameon=False)
    cmb.set(xlabel=r"$\ell$", ylabel="with over without")
    matter.set(xlabel="k [1/Mpc]")
    matter.ticklabel_format(axis="y", useOffset=False)
    if "tt" not in on:
        cmb.remove()
        matter.set(ylabel="with over without")
    figure.savefig(ROOT / "docs" / "gallery" / f"{name}.png", dpi=90, bbox_inches="tight")
    plt.close(figure)


def gradient_cost(model: Model) -> float:
    """By all the parameters of the input."""
    theory = model.theory[OURS].pure()
    given = model.parameterization.constant_params()
    inputs = {name: np.array(given[name], float) for name in (*theory.slow_names, *theory.fast_names) if name in given}

    def total(inputs: dict, theory: eqx.Module) -> jax.Array:
        return sum(jnp.sum(array**2) for array in theory(inputs).arrays.values())

    calls = (partial(eqx.filter_jit(function), inputs, theory) for function in (total, jax.value_and_grad(total)))
    value, gradient = in_turns(*calls, rounds=5)
    return gradient / value


def compute(model: Model) -> float:
    if "classy" in model.theory:
        model.theory["classy"].classy.empty()  # or it keeps its last result
    return model.logposterior({}, cached=False).logpost


def measure(name: str, timed: bool, gradient: bool) -> None:
    case = CASES[name]
    on = effects.build(OURS, case, "on", {})
    if not timed:
        draw(name, effects.spectra(on, case), effects.spectra(effects.build(OURS, case, "off", {}), case))
        return
    peer = effects.build(case["code"], case, "off" if case.get("no_peer") else "on", {})
    ours, theirs = in_turns(partial(compute, on), partial(compute, peer), rounds=3)
    cost = f"; a gradient takes {gradient_cost(on):.1f} values" if gradient else ""
    print(f"{name:21}{1e3 * ours:5.0f} ms, {theirs / ours:.1f} times as fast as {case['code']}{cost}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=("time", "draw"))
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--gradient", action="store_true")
    arguments = parser.parse_args()
    for name in arguments.cases:
        measure(name, arguments.task == "time", arguments.gradient)
