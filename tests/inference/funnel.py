"""A cheap likeness of early dark energy's posterior on Planck and ACT, whose evidence is known.

The amplitude `f` scales a template that depends on `z` and `theta`. Eight linear parameters absorb most of it.
"""

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import uniform

from abcmb_cobaya.inference.mixture import Mixture
from abcmb_cobaya.inference.study import OwnPriors

NAMES = ["f", "z", "theta", *(f"linear_{number}" for number in range(8))]
LOW, HIGH = np.array([0.001, 3, 0.1, *[-100] * 8]), np.array([0.5, 4.3, 3.1, *[100] * 8])
PRIOR = OwnPriors([uniform(low, high - low) for low, high in zip(LOW, HIGH, strict=True)])
START = np.array([0.06, 3.52, 2.6, *[1] * 8])
BEST_F = 0.087
MIXING = np.eye(8) + 0.25 * np.random.default_rng(1).normal(size=(8, 8))
# How far each shape moves the linear parameters at BEST_F, in standard deviations, roughly as in chains/pact_ede.
SHIFTS = np.array(
    [
        [1.5, 8.9, -0.3, 1.8, -0.7, 9.9, 3.8, 1.0],
        [4.5, 1.5, -1.5, -0.4, -0.8, 3.4, 1.8, 1.1],
        [-3.8, -4.1, 1.5, 0.0, 0.4, -4.0, 0.4, -1.2],
        [-2.0, -0.5, 0.4, 0.7, -0.2, -1.4, 0.6, -0.7],
    ]
)


class EarlyDarkEnergy:
    """The data prefer BEST_F to zero by `sigmas`. If it `fades`, any f is allowed at the highest z."""

    def __init__(self, sigmas, sharpness=1, fades=False):
        self.sigmas, self.sharpness, self.fades = sigmas, sharpness, fades

    def _template(self, f, z, theta):
        """The residuals that the linear parameters cannot absorb, and the shift that they can."""
        u, v = np.tanh((z - 3.55) / 0.5), (theta / 2.6) ** 4 - 1
        f = f / (1 + np.exp((z - 3.95) / 0.1)) if self.fades else f
        signal = max(self.sigmas, 2.5) * f / BEST_F * (1 - u**2 / 2) * (1 + 0.1 * v)
        sharp = self.sharpness * f
        left = [signal - self.sigmas, 110 * sharp * (u - 0.12 * v), 16 * sharp * v, 40 * f * u**2]
        return np.stack(left, -1), np.stack([f, 1.6 * f * u, f * v / 2, 2 * f * u**2], -1) @ SHIFTS / BEST_F

    def _residuals(self, x):
        left, shift = self._template(*x.T[:3])
        return np.concatenate([left, x[..., 3:] @ MIXING.T - shift], -1)

    def loglike(self, x):
        return -np.sum(self._residuals(x) ** 2, axis=-1) / 2

    def logpost(self, x):
        return PRIOR.log_density(x) + self.loglike(x)

    def ln_evidence(self, nodes=60):
        """Analytic in the linear parameters, and by quadrature in sqrt(f), z and theta."""
        t, weights = np.polynomial.legendre.leggauss(nodes)
        t, weights = (t + 1) / 2, weights / 2
        axes = LOW[:3, None] + (HIGH - LOW)[:3, None] * [t**2, t, t]
        left, _ = self._template(*np.meshgrid(*axes, indexing="ij"))
        mean = np.einsum("i,j,k,ijk", 2 * t * weights, weights, weights, np.exp(-np.sum(left**2, axis=-1) / 2))
        return np.log(mean) + 4 * np.log(2 * np.pi) - np.linalg.slogdet(MIXING)[1] - np.log(HIGH - LOW)[3:].sum()

    def maximum(self):
        """The best fit, with the covariance that a Gauss-Newton fit gives it."""
        fit = least_squares(self._residuals, START, bounds=(LOW, HIGH), x_scale="jac")
        bounds = 12 / (HIGH - LOW) ** 2 + (fit.active_mask != 0) * fit.grad**2
        return Mixture(np.ones(1), fit.x[None], np.linalg.inv(fit.jac.T @ fit.jac + np.diag(bounds))[None])

    def info(self):
        def data(**params):
            return self.loglike(np.array([params[name] for name in NAMES]))

        widths = [0.005, 0.02, 0.05, *[1] * 8]
        params = {
            name: {"prior": [low, high], "ref": ref, "proposal": width}
            for name, low, high, ref, width in zip(NAMES, LOW, HIGH, START, widths, strict=True)
        }
        return {"likelihood": {"data": {"external": data, "input_params": NAMES}}, "params": params}


FUNNELS = {
    "like P-ACT": EarlyDarkEnergy(2.5),
    "no preference": EarlyDarkEnergy(-0.3),
    "narrow neck": EarlyDarkEnergy(3.5, sharpness=3),
    "strong preference": EarlyDarkEnergy(5),
    "second branch": EarlyDarkEnergy(2.5, fades=True),
}
