"""One computed point, and look-ups in its tables. Likelihoods call these thousands of times, so they are NumPy."""

import sys
from functools import lru_cache
from typing import Any

import jax
import numpy as np
from scipy.interpolate import RectBivariateSpline, make_interp_spline

import solver
from abcmb_cobaya.montepython.arguments import LN_R, LN_Z, Z_MAX, Setup, power_key
from abcmb_cobaya.montepython.errors import CosmoSevereError, as_class_errors
from abcmb_cobaya.theory.programs import Programs
from abcmb_cobaya.theory.pure import PureTheory
from abcmb_cobaya.theory.request import Request
from abcmb_cobaya.translation import DERIVED
from abcmb_cobaya.translation.derived import BACKGROUND
from solver.errors import suggestion

_FINE_LN_Z = np.linspace(0, LN_Z[-1], 1200)  # follows reionization
_HISTORIES = Request(
    redshifts=tuple(
        (product, tuple(np.expm1(_FINE_LN_Z).tolist())) for product in ("growth_factor", "growth_rate", "x_e", "T_b")
    )
)


def tell(message: str) -> None:
    print(f"abcmb-cobaya: {message}", file=sys.stderr, flush=True)


@lru_cache(maxsize=8)
def _programs(structure: Any, shapes: tuple, options: tuple, request: Request) -> Programs:
    """One for each form of a translation. Every input is passed at each call, so its stored values are blank."""
    translation = structure.unflatten(map(np.zeros, shapes))
    model = solver.Model(translation.species, **dict(options))
    pure = PureTheory(model, translation, request, translation.slow_names, translation.fast_names)
    return Programs(pure, lambda what: tell(f"compiling {what}. Later runs load the result from disk."))


def _inside(name: str, values: Any, low: float, high: float, advice: str = "") -> np.ndarray:
    values = np.asarray(values, dtype=float)
    if not (inside := (values >= low) & (values <= high * (1 + 1e-12))).all():
        raise CosmoSevereError(f"{name} = {values[~inside][0]:g} is outside the range {low:g} to {high:g}. {advice}")
    return values


class Point:
    def __init__(self, setup: Setup) -> None:
        self.setup, self.request = setup, setup.request
        self.arrays = self._compute(setup.request, setup.options)
        self._splines: dict[str, Any] = {}

    def _compute(self, request: Request, options: dict[str, Any]) -> dict[str, np.ndarray]:
        values, structure = jax.tree.flatten(self.setup.translation)
        inputs = self.setup.translation.fixed
        with as_class_errors():
            programs = _programs(structure, tuple(map(np.shape, values)), tuple(sorted(options.items())), request)
            arrays, buffers = programs.slow(inputs)
            return arrays | (programs.fast(buffers, inputs, None) if programs.pure.has_fast_stage else {})

    def _add(self, request: Request) -> None:
        """Compute what few runs need, from the background alone."""
        self.arrays |= self._compute(request, request.solver_options(self.setup.translation.options, False))

    def derived(self, names: list[str]) -> dict[str, float]:
        missing = [name for name in names if f"derived/{name}" not in self.arrays]
        for name in missing:
            if name not in DERIVED:
                raise CosmoSevereError(f"The derived parameter '{name}' is not offered.{suggestion(name, DERIVED)}")
            if DERIVED[name].stage != BACKGROUND:
                raise CosmoSevereError(f"{name} needs the perturbations. Add mPk to the output.")
        if missing:
            self._add(Request(derived=tuple(missing)))
        return {name: float(self.arrays[f"derived/{name}"]) for name in names}

    def history(self, product: str, z: Any) -> Any:
        """A quantity of the background: a number for a number, and an array for an array."""
        if product not in self._splines:
            if product not in self.arrays:
                self._add(_HISTORIES)
            values = self.arrays[product]
            self._splines[product] = make_interp_spline(np.linspace(0, LN_Z[-1], len(values)), values, 5)
        return self._splines[product](np.log1p(_inside("z", z, 0, Z_MAX)))[()]

    def spectra(self, product: str, l_max: int) -> dict[str, np.ndarray]:
        names = dict(self.request.spectra).get(product)
        if not names:
            needed = "lensing = yes, and tCl, pCl and lCl" if product == "Cl" else "tCl, pCl or lCl"
            raise CosmoSevereError(f"These spectra were not computed. They need {needed} in the output.")
        last = self.request.l_max or 0
        size = 1 + (last if l_max == -1 else int(_inside("lmax", l_max, 0, last, "Raise l_max_scalars.")))
        return {name: self.arrays[f"{product}/{name}"][:size].copy() for name in names} | {"ell": np.arange(size)}

    def table(self, key: str) -> tuple[np.ndarray, np.ndarray]:
        """The redshifts and the values [z, k or R] of a quantity of the matter perturbations."""
        if key not in self.arrays:
            needed = "'non linear' to be halofit or hmcode" if self.request.grids else "mPk in the output"
            raise CosmoSevereError(f"This power spectrum was not computed. It needs {needed}.")
        return np.array(self.request.grids[0].z), self.arrays[key]

    def _logarithm(self, key: str, nodes: np.ndarray, x: np.ndarray, z: Any, derivative: int = 0) -> np.ndarray:
        """The logarithm of a table over z and `nodes`, at pairs of `x` and `z`."""
        redshifts, values = self.table(key)
        z = _inside("z", z, 0, redshifts[-1], "Raise z_max_pk.")
        if len(redshifts) == 1:
            if key not in self._splines:
                self._splines[key] = make_interp_spline(nodes, np.log(values[0]))
            return self._splines[key](x + 0 * z, derivative)
        if key not in self._splines:
            self._splines[key] = RectBivariateSpline(np.log1p(redshifts), nodes, np.log(values))
        return self._splines[key](np.log1p(z), x, dy=derivative, grid=False)

    def _ln_power(self, field: str, nonlinear: bool, k: Any, z: Any, derivative: int) -> np.ndarray:
        nodes, key = self.request.k, power_key(field, nonlinear)
        self.table(key)
        k = _inside("k", k, 0, nodes[-1], "Raise P_k_max_1/Mpc.")
        return self._logarithm(key, self._ln_k, np.log(np.maximum(k, nodes[0])), z, derivative)

    @property
    def _ln_k(self) -> np.ndarray:
        return np.log(self.request.k)

    def power(self, field: str, nonlinear: bool, k: Any, z: Any) -> Any:
        """In Mpc^3, at pairs of k in 1/Mpc and z. Below the table it has the primordial slope."""
        inside = np.exp(self._ln_power(field, nonlinear, k, z, 0))
        return (inside * np.minimum(np.asarray(k) / self.request.k[0], 1) ** self.arrays["derived/n_s"])[()]

    def tilt(self, k: Any, z: Any) -> Any:
        return self._ln_power("total", False, k, z, 1)[()]

    def sigma(self, field: str, R: Any, z: Any) -> Any:
        """At pairs of R in Mpc and z."""
        return np.exp(self._logarithm(f"sigma/{field}", LN_R, np.log(_inside("R", R, *np.exp(LN_R[[0, -1]]))), z))[()]

    def nonlinear_scale(self, field: str, z: float) -> float:
        """1/R in 1/Mpc: where halofit's Gaussian sigma(R) is 1, or HMcode's top-hat one is the collapse threshold."""
        self.table(power_key(field, True))
        R, k = np.exp(LN_R), self.request.k
        if self.setup.options["non_linear"] == "halofit":
            R = R[R * k[-1] > 2.5]  # the filter must end inside the table
            delta2 = k**3 * self.power(field, False, k, z) / (2 * np.pi**2)
            excess = np.sqrt(np.trapezoid(delta2 * np.exp(-((R[:, None] * k) ** 2)), self._ln_k))
        else:
            excess = self.sigma("cold", R, z) / 1.686
        if not excess[0] > 1 > excess[-1]:
            raise CosmoSevereError(f"No scale in the table is non-linear at z = {z:g}. Raise P_k_max_1/Mpc.")
        return float(np.exp(-make_interp_spline(-np.log(excess), np.log(R))(0)))
