"""The part of `classy` that MontePython and its likelihoods use, with CLASS's names and units."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from abcmb_cobaya import runtime
from abcmb_cobaya.montepython.arguments import power_key, read
from abcmb_cobaya.montepython.errors import (
    CosmoComputationError,
    CosmoError,
    CosmoSevereError,
    MissingMember,
    as_class_errors,
)
from abcmb_cobaya.montepython.point import Point, tell
from abcmb_cobaya.translation import likely_mistake

__all__ = ["Class", "CosmoComputationError", "CosmoError", "CosmoSevereError"]

_METHODS = {"none": 0, "halofit": 1, "hmcode": 2, "hmcode_feedback": 2}


class _Number(float):
    """Likelihoods write both `cosmo.h` and `cosmo.h()`."""

    def __call__(self) -> float:
        return float(self)


def _scalar(name: str) -> property:
    return property(lambda self: _Number(self.point.derived([name])[name]))


def _history(product: str) -> Callable:
    return lambda self, z: self.point.history(product, z)


def _power(field: str, linear: bool) -> Callable:
    return lambda self, k, z: self.point.power(field, not linear and self.nonlinear_method > 0, k, z)


def _power_cube(single: Callable) -> Callable:
    """For k [k, z, mu]."""
    return lambda self, k, z, k_size, z_size, mu_size: single(self, k[:k_size, :z_size, :mu_size], z[:z_size, None])


def _sigma(field: str) -> Callable:
    def sigma(self: "Class", R: Any, z: Any, h_units: bool = False) -> Any:
        radii = np.atleast_1d(R) / (self.h if h_units else 1)
        return np.squeeze(self.point.sigma(field, radii, np.atleast_1d(z)[:, None]))[()]

    return sigma


def _nonlinear_scale(field: str) -> Callable:
    return lambda self, z, z_size: np.array([self.point.nonlinear_scale(field, one) for one in z[:z_size]])


class Class:
    """As in classy, `set` adds to the arguments, and any member computes the point if that has not been done."""

    def __init__(self, arguments: Mapping[str, Any] | None = None) -> None:
        runtime.configure()
        self.pars = dict(arguments or {})
        self._point: Point | None = None
        self._accepted: tuple[str, ...] | None = None  # the names of the last arguments that made a valid set-up

    def set(self, *arguments: Mapping[str, Any], **more: Any) -> bool:
        self.pars |= dict(*arguments, **more)
        self._point = None
        return True

    def empty(self) -> None:
        self.pars, self._point = {}, None

    def struct_cleanup(self) -> None:
        self._point = None

    @property
    def state(self) -> bool:
        return self._point is not None

    def compute(self, level: Any = None) -> None:
        """Compute all that `output` asks for, whatever the `level`."""
        _ = self.point

    @property
    def point(self) -> Point:
        if self._point is None:
            names = tuple(sorted(self.pars))
            if names == self._accepted:
                # A value that would stop a run at its start is, in the middle of a chain, one bad point.
                for name, value in self.pars.items():
                    if isinstance(value, float) and (mistake := likely_mistake(name, value)):
                        raise CosmoComputationError(mistake)
            with as_class_errors(), runtime.importing_from(None):
                setup = read(self.pars)
            if setup.unneeded and names != self._accepted:
                tell(f"not needed, as the solver sets its own method and precision: {', '.join(setup.unneeded)}.")
            self._accepted = names
            self._point = Point(setup)
        return self._point

    def __getattr__(self, name: str) -> Any:
        raise MissingMember(f"abcmb-cobaya stands in for classy here, and has no '{name}'. This needs the real CLASS.")

    def get_current_derived_parameters(self, names: list[str]) -> dict[str, float]:
        return self.point.derived(names)

    h, age, T_cmb, Neff = map(_scalar, ("h", "age", "T_cmb", "Neff"))
    omega_b, Omega_b, Omega_nu, Omega_Lambda = map(_scalar, ("omega_b", "Omega_b", "Omega_nu", "Omega_Lambda"))
    Omega_m = Omega0_m = _scalar("Omega_m")
    Omega_k = Omega0_k = _scalar("Omega_k")
    Omega_cdm = Omega0_cdm = _scalar("Omega_cdm")
    Omega_fld, z_eq, k_eq, rs_drag = map(_scalar, ("Omega0_fld", "z_eq", "k_eq", "rs_drag"))
    theta_s_100, theta_star_100 = map(_scalar, ("100*theta_s", "100*theta_star"))
    tau_reio, z_reio, n_s = map(_scalar, ("tau_reio", "z_reio", "n_s"))
    sigma8, sigma8_cb, S8 = map(_scalar, ("sigma8", "sigma8_cb", "S8"))

    # Distances are in Mpc, the Hubble rate in 1/Mpc and the temperature in K.
    Hubble = _history("Hubble")
    angular_distance = _history("angular_diameter_distance")
    comoving_distance = _history("comoving_radial_distance")
    scale_independent_growth_factor = _history("growth_factor")
    scale_independent_growth_factor_f = _history("growth_rate")
    ionization_fraction = _history("x_e")
    baryon_temperature = _history("T_b")

    def luminosity_distance(self, z: Any) -> Any:
        return self.angular_distance(z) * (1 + np.asarray(z)) ** 2

    def z_of_r(self, z: Any) -> tuple[Any, Any]:
        """The comoving distance and its inverse slope, dz/dr."""
        return self.comoving_distance(z), self.Hubble(z)

    def raw_cl(self, lmax: int = -1, nofail: bool = False) -> dict[str, np.ndarray]:
        """Unlensed, dimensionless C_l from l = 0. The arrays are the caller's to change."""
        return self.point.spectra("unlensed_Cl", lmax)

    def lensed_cl(self, lmax: int = -1, nofail: bool = False) -> dict[str, np.ndarray]:
        return self.point.spectra("Cl", lmax)

    @property
    def nonlinear_method(self) -> _Number:
        return _Number(_METHODS[self.point.setup.options["non_linear"]])

    # Wavenumbers are in 1/Mpc and spectra in Mpc^3. `cb` is cold matter and baryons.
    pk, pk_lin = _power("total", False), _power("total", True)
    pk_cb, pk_cb_lin = _power("cold", False), _power("cold", True)
    get_pk, get_pk_lin, get_pk_cb, get_pk_cb_lin = map(_power_cube, (pk, pk_lin, pk_cb, pk_cb_lin))
    sigma, sigma_cb = _sigma("total"), _sigma("cold")
    nonlinear_scale, nonlinear_scale_cb = _nonlinear_scale("total"), _nonlinear_scale("cold")

    def pk_tilt(self, k: float, z: float) -> float:
        """d ln P / d ln k of the linear spectrum."""
        return self.point.tilt(k, z)

    def get_pk_and_k_and_z(
        self, nonlinear: bool = True, only_clustering_species: bool = False, h_units: bool = False
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """P[k, z], k and z, with z falling. `h_units` changes the unit of k alone."""
        z, power = self.point.table(power_key("cold" if only_clustering_species else "total", nonlinear))
        return power[::-1].T.copy(), self.point.request.k / (self.h if h_units else 1), z[::-1]

    def scale_independent_f_sigma8(self, z: Any) -> Any:
        return self.scale_independent_growth_factor_f(z) * self.sigma(8, z, h_units=True)
