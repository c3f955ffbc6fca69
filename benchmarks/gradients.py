"""The cost of an example's gradient and Jacobian, in values, and how smooth its chi2 is."""

import argparse

import equinox as eqx
import jax
import numpy as np
from timing import OURS, example, in_turns, peak_gigabytes, seconds

from abcmb_cobaya import Posterior

SCAN_POINTS = 200
SIGMAS = {
    "ombh2": 1.5e-4,
    "omch2": 1.2e-3,
    "theta_MC_100": 3.1e-4,
    "tau": 7.3e-3,
    "logA": 0.014,
    "ns": 4.2e-3,
    "mnu": 0.07,
}

value = eqx.filter_jit(lambda posterior, x: posterior(x))
gradient = eqx.filter_jit(lambda posterior, x: jax.value_and_grad(posterior)(x))
jacobian = eqx.filter_jit(lambda theory, inputs: theory.jacobian(inputs, list(inputs))[1])


def cost(posterior: Posterior) -> None:
    x = posterior.centre
    first = seconds(lambda: gradient(posterior, x))
    print(f"first gradient {first:.0f} s, peak {peak_gigabytes():.2f} GB", flush=True)
    times = in_turns(lambda: value(posterior, x), lambda: gradient(posterior, x), rounds=15)
    print(f"value {1e3 * times[0]:.0f} ms; with its gradient {times[1] / times[0]:.2f} values")


def jacobian_cost(posterior: Posterior) -> None:
    x, theory = posterior.centre, posterior.model.theory[OURS].pure()
    given = posterior.model.parameterization.to_input(x)
    varied = set(given) - set(posterior.model.parameterization.constant_params())
    inputs = {name: np.array(given[name]) for name in (*theory.slow_names, *theory.fast_names) if name in varied}
    times = in_turns(lambda: value(posterior, x), lambda: jacobian(theory, inputs), rounds=15)
    print(f"Jacobian by {len(inputs)} parameters: {times[1] / times[0]:.1f} values; peak {peak_gigabytes():.2f} GB")


def smoothness(posterior: Posterior) -> None:
    t = np.linspace(0, 1, SCAN_POINTS)
    for name in SIGMAS.keys() & set(posterior.names):
        step = SIGMAS[name] * (np.array(posterior.names) == name)
        chi2 = [-2 * posterior.model.logposterior(posterior.centre + s * step).loglike for s in t]
        rough = chi2 - np.polynomial.Polynomial.fit(t, chi2, 5)(t)
        print(f"{name:13} chi2 departs from a quintic by {abs(rough).max():.1e}", flush=True)


if __name__ == "__main__":
    parts = {"gradient": cost, "jacobian": jacobian_cost, "smoothness": smoothness}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--example", default="lcdm_mnu")
    arguments = parser.parse_args()
    built = Posterior(example(arguments.example))
    for part in arguments.parts:
        parts[part](built)
