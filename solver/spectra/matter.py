"""Power spectra of matter and of the Weyl potential, and their variance in spheres."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from solver import grids
from solver.background import Background
from solver.errors import Status, require, warn
from solver.numerics.axes import fade
from solver.options import Options
from solver.spectra.boost import nonlinear_boost
from solver.spectra.fields import Fields
from solver.spectra.primordial import Primordial

Pair = tuple[str, str]
TOTAL = ("total", "total")
EXTRAPOLATION = 2.0  # a factor in k, which covers universes whose modes end earlier than those of a typical one


class Matter(eqx.Module):
    """Wavenumbers are in 1/Mpc and radii in Mpc. A field is `total`, `cold` or `weyl`; see `Fields`."""

    BG: Background
    fields: Fields
    primordial: Primordial

    @property
    def k(self) -> Array:
        """Nodes up to `k_max` that resolve the acoustic oscillations."""
        settings = self.fields.options.precision.output
        k_max = self.fields.options.k_max or Options.k_max or 0
        count = round(settings.nodes_per_decade * np.log10(k_max / settings.k_min))
        return jnp.asarray(np.geomspace(settings.k_min, k_max, count))

    def power(self, k: ArrayLike, z: ArrayLike, fields: Pair = TOTAL, nonlinear: bool = False) -> Array:
        """P in Mpc^3, [z, k]. What cannot be computed raises `PointError`; under `jit` it is NaN."""
        k, z = jnp.atleast_1d(jnp.asarray(k, float)), jnp.atleast_1d(jnp.asarray(z, float))
        power = 2 * np.pi**2 / k**3 * self.variance(k, z, fields)
        status = require(z >= 0, "P(k) needs z >= 0, not {:g}.", z.min()) & require(k > 0, "P(k) needs k > 0.")
        reach = np.exp(grids.mode_axis(self.fields.options).last) / self.fields.distance
        message = "P(k) is continued as ln k beyond the last mode, {:.3g}/Mpc, which may be off by percents at {:.3g}."
        status &= warn(k.max() < EXTRAPOLATION * reach, f"{message} Raise the option k_max.", reach, k.max())
        if nonlinear:
            kinds = sorted({"cold" if field == "cold" else "total" for field in fields})
            for boost, checks in (self.boost(k, z, kind) for kind in kinds):
                power, status = power * boost ** (1 / len(kinds)), status & checks
        status.raise_unless_traced()
        return jnp.where(status.ok, power, jnp.nan)

    def variance(self, k: Array, z: Array, fields: Pair = TOTAL) -> Array:
        """The linear variance per ln k, [z, k], for `k` [k] or [z, k]."""
        found = {name: self.fields(name, k, z) for name in dict.fromkeys(fields)}  # once each, for the gradient's sake
        first, second = (found[name] for name in fields)
        covariance = self.primordial.covariance(jnp.atleast_2d(k))
        return (first[:, None] * covariance * second).sum((0, 1))

    def sigma(self, R: ArrayLike, z: ArrayLike, fields: Pair = TOTAL) -> Array:
        """The linear root-mean-square fluctuation in spheres of radius `R`, in Mpc (not Mpc/h), as [z, R]."""
        return jnp.sqrt(self._in_spheres(R, z, fields))

    def fsigma8(self, z: ArrayLike, velocity: str = "velocity") -> Array:
        """The growth rate times sigma8, from the correlation of density and velocity (Planck 2015 XIII, eq. 33).

        The default is CLASS's d sigma8/d ln a. CAMB takes the `cold_velocity`.
        """
        radius = 8 / self.BG.params["h"]
        return (self._in_spheres(radius, z, ("total", velocity)) / self.sigma(radius, z))[:, 0]

    def boost(self, k: Array, z: Array, field: str = "total") -> tuple[Array, Status]:
        """Non-linear over linear power, [z, k]."""
        return nonlinear_boost(self, k, z, field)

    def _in_spheres(self, R: ArrayLike, z: ArrayLike, fields: Pair) -> Array:
        R, z = jnp.atleast_1d(jnp.asarray(R, float)), jnp.atleast_1d(jnp.asarray(z, float))
        settings = self.fields.options.precision.output
        x = np.exp(np.arange(settings.window_first, settings.window_last, settings.window_step))  # k R
        exact = (3 * (np.sin(x) - x * np.cos(x)) / x**3) ** 2
        mean = 4.5 * (1 + x**2) / x**6
        # Oscillations that the nodes would alias cancel out.
        window = mean + (exact - mean) * fade(x, settings.window_resolved, settings.window_averaged)
        variance = self.variance((x / R[:, None]).ravel(), z, fields).reshape(len(z), len(R), -1)
        return variance @ window * settings.window_step
