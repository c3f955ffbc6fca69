"""All that the likelihoods ask for, frozen. It fixes the shape of every array that is computed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from abcmb_cobaya.translation.derived import DERIVED, MATTER
from solver.errors import SetupError, suggestion
from solver.options import K_MAX_LIMIT, L_MAX_LIMIT

CL_PRODUCTS = {"Cl": "lensed", "unlensed_Cl": "unlensed", "lensed_scal_Cl": "lensed_scalar"}
SPECTRA = ("tt", "te", "ee", "bb", "pp", "tp", "ep")
FIELDS = {"delta_tot": "total", "delta_nonu": "cold", "Weyl": "weyl"}
GROWTH_PRODUCTS = ("sigma8_z", "fsigma8")
Z_LIMIT = 1100.0  # of the matter perturbations
K_MIN = 1e-5  # 1/Mpc
_LN_A_STEP = 0.1  # between the redshifts that P(k) is interpolated from


def spectrum_name(name: str) -> str:
    for candidate in (name.lower(), name.lower()[::-1]):
        if candidate in SPECTRA:
            return candidate
    raise SetupError(f"The spectrum '{name}' is not offered. The spectra are {', '.join(SPECTRA)}.")


def power_key(nonlinear: bool, pair: Any) -> str:
    return "/".join(("Pk", "nonlinear" if nonlinear else "linear", *sorted(pair)))


def sigma_key(pair: Any) -> str:
    return "/".join(("sigma_R", *sorted(pair)))


def wavenumbers(k_max: float) -> np.ndarray:
    """Nodes in 1/Mpc for a cubic spline of ln P in ln k: close together where the baryon wiggles are."""
    ln_k = np.linspace(np.log(K_MIN), np.log(k_max), 2000)
    k = np.exp(ln_k)
    count = np.concatenate([[0], np.cumsum((6 + 250 * k / (1 + (k / 0.4) ** 4))[1:] * np.diff(ln_k))])
    return np.append(np.exp(np.interp(np.linspace(0, count[-1], int(count[-1]) + 2)[:-1], count, ln_k)), k_max)


def _filled(z: tuple[float, ...]) -> tuple[float, ...]:
    """`z` and enough redshifts between them to interpolate from 0 up, as one may with CLASS."""
    edges = sorted({0.0, *z}) if max(z) > 0 else [0.0, 0.3]
    step = min(_LN_A_STEP, np.log1p(edges[-1]) / 3)
    nodes = [0.0]
    for low, high in pairwise(edges):
        first, last = np.log1p([low, high])
        nodes += [
            *np.expm1(np.linspace(first, last, int(np.ceil((last - first) / step - 1e-9)) + 1))[1:-1].tolist(),
            high,
        ]
    return tuple(nodes)


@dataclass(frozen=True)
class Grid:
    """A quantity of the matter perturbations, over redshift and k or R. `z` includes the redshifts `asked`."""

    key: str
    fields: tuple[str, ...]
    asked: tuple[float, ...]
    z: tuple[float, ...]
    R: tuple[float, ...] = ()
    nonlinear: bool = False


@dataclass(frozen=True)
class Request:
    l_max: int | None = None
    spectra: tuple[tuple[str, tuple[str, ...]], ...] = ()  # by product
    redshifts: tuple[tuple[str, tuple], ...] = ()  # by product; pairs for angular_diameter_distance_2
    k_max: float | None = None
    grids: tuple[Grid, ...] = ()
    derived: tuple[str, ...] = ()

    @cached_property
    def k(self) -> np.ndarray:
        return wavenumbers(self.k_max or 1.0)

    @cached_property
    def positions(self) -> dict[str, dict]:
        """By product, the index of each redshift."""
        return {product: {z: i for i, z in enumerate(values)} for product, values in self.redshifts}

    @property
    def needs_matter(self) -> bool:
        growth = any(product in GROWTH_PRODUCTS for product, _ in self.redshifts)
        return bool(self.grids) or growth or any(DERIVED[name].stage == MATTER for name in self.derived)

    def solver_options(self, options: Mapping[str, Any], keep_non_linear: bool) -> dict[str, Any]:
        """`options` with what to compute filled in."""
        lensing = any(product != "unlensed_Cl" for product, _ in self.spectra)
        nonlinear_power = any(grid.nonlinear for grid in self.grids)
        if nonlinear_power and options["non_linear"] == "none":
            raise SetupError("Non-linear P(k) is requested, but non_linear is 'none'. Choose hmcode or halofit.")
        if lensing and options.get("lensing") is False:
            raise SetupError("Lensed spectra are requested, but lensing is turned off. Drop that option.")
        if self.spectra and options.get("cmb") is False:
            raise SetupError("CMB spectra are requested, but cmb is turned off. Drop that option.")
        chosen = {name: value for name, value in options.items() if name != "l_max"}
        chosen |= {"cmb": bool(self.spectra), "lensing": lensing, "k_max": self.k_max}
        if not (keep_non_linear or nonlinear_power or (lensing and options.get("non_linear_lensing", True))):
            chosen["non_linear"] = "none"
        return chosen | ({"l_max": self.l_max} if self.l_max else {})


def _redshifts(product: str, values: Any, limit: float = np.inf) -> tuple:
    z = np.asarray(values, dtype=float)
    if not np.all((z >= 0) & (z <= limit)):
        raise SetupError(f"{product} is requested at z = {z.min():g} to {z.max():g}; the range is 0 to {limit:g}.")
    return tuple(map(tuple, z.tolist())) if z.ndim == 2 else tuple(z.tolist())


def _grid(key: tuple, wanted: dict, interpolated: bool) -> Grid:
    pair = key[-2:]
    for name in pair:
        if name not in FIELDS:
            raise SetupError(f"The field '{name}' is not offered. The fields are {', '.join(FIELDS)}.")
    for option in set(wanted) - {"z", "k_max", "R", "nonlinear"}:
        if wanted[option]:
            raise SetupError(f"{key[0]} has no option '{option}'. Its units are Mpc, with no h.")
    fields, z = tuple(FIELDS[name] for name in pair), _redshifts(key[0], wanted["z"], Z_LIMIT)
    if key[0] == "sigma_R":
        return Grid(sigma_key(pair), fields, z, z, R=tuple(map(float, wanted["R"])))
    return Grid(power_key(key[1], pair), fields, z, _filled(z) if interpolated else z, nonlinear=key[1])


def freeze(
    requested: Mapping[Any, Any], derived: Collection[str], options: Mapping[str, Any], interpolated: bool
) -> Request:
    """From `BoltzmannBase.requested()`. The `options` l_max and k_max can only widen it."""
    spectra, redshifts, grids, l_max, k_max = [], [], [], [], []
    for product, wanted in sorted(requested.items(), key=lambda item: str(item[0])):
        if product in CL_PRODUCTS:
            names = {*SPECTRA[:4], *map(spectrum_name, wanted)}
            names |= set() if product == "unlensed_Cl" else {"pp"}
            names |= {"tp", "ep"} if names & {"tp", "ep"} else set()
            spectra.append((product, tuple(name for name in SPECTRA if name in names)))
            l_max += [2, options.get("l_max", 0), *map(int, wanted.values())]
        elif isinstance(product, tuple):
            grids.append(_grid(product, wanted, interpolated))
            k_max += [0.01, options.get("k_max") or 0, float(wanted["k_max"])]
        elif wanted is not None:
            limit = Z_LIMIT if product in GROWTH_PRODUCTS else np.inf
            redshifts.append((product, _redshifts(product, wanted.get("z", wanted.get("z_pairs")), limit)))
    for name in set(derived) - set(DERIVED):
        raise SetupError(
            f"'{name}' is no derived parameter, and was requested without options.{suggestion(name, DERIVED)}"
        )
    if max(l_max, default=0) > L_MAX_LIMIT:
        raise SetupError(f"Spectra are requested to l = {max(l_max)}, but the limit is {L_MAX_LIMIT}.")
    if max(k_max, default=0) > K_MAX_LIMIT:
        raise SetupError(f"P(k) is requested to k_max = {max(k_max):g}/Mpc, but the limit is {K_MAX_LIMIT:g}/Mpc.")
    highest_l, highest_k = max(l_max, default=None), max(k_max, default=None)
    return Request(highest_l, tuple(spectra), tuple(redshifts), highest_k, tuple(grids), tuple(sorted(derived)))
