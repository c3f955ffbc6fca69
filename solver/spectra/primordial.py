"""The primordial spectra, per unit ln k."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from solver.options import Options
from solver.parameters import Params


class Primordial(eqx.Module):
    """`table`, if given, is (k, power) and replaces the curvature spectrum. `scale` multiplies every spectrum."""

    params: Params
    table: tuple[Array, Array] | None
    scale: Array
    options: Options = eqx.field(static=True)

    def curvature(self, k: Array) -> Array:
        if self.table is not None:
            return self.scale * jnp.exp(_interpolate(jnp.log(k), *map(jnp.log, self.table)))
        if self.options.scalar_power is not None:
            return self.scale * jnp.broadcast_to(self.options.scalar_power(k, self.params), jnp.shape(k))
        shape = self._shape(k, self.params["n_s"] - 1, self.params["alpha_s"], self.params["beta_s"])
        return self.scale * self.params["A_s"] * shape

    def at_pivot(self) -> tuple[Array, Array]:
        """A_s and n_s of the curvature spectrum, whichever way it was given."""
        k = jnp.asarray(self.options.k_pivot)
        amplitude, slope = jax.jvp(self.curvature, (k,), (k,))
        return amplitude, 1 + slope / amplitude

    def covariance(self, k: Array) -> Array:
        """[initial condition, initial condition, *k], in CLASS's convention for isocurvature."""
        adiabatic = self.curvature(k)
        if not self.options.isocurvature:
            return adiabatic[None, None]
        amplitude, shape = self.params["f_cdi"], self.at_pivot()[0] * self._shape(k, self.params["n_cdi"] - 1)
        cross = self.params["c_ad_cdi"] * amplitude * jnp.sqrt(adiabatic * shape)
        return jnp.array([[adiabatic, cross], [cross, amplitude**2 * shape]])

    def tensor(self, k: Array) -> Array:
        """Without `n_t`, the tilt and its running obey the consistency relations of single-field inflation."""
        r, (A_s, n_s) = self.params["r"], self.at_pivot()
        tilt = self.params.get("n_t", -r / 8 * (2 - r / 8 - n_s))
        running = self.params.get("alpha_t", 0.0 if "n_t" in self.params else r / 8 * (r / 8 + n_s - 1))
        return r * A_s * self._shape(k, tilt, running)

    def _shape(self, k: Array, tilt: Array, running: Array | float = 0.0, second: Array | float = 0.0) -> Array:
        x = jnp.log(k / self.options.k_pivot)
        return jnp.exp(x * (tilt + x * (running / 2 + x * second / 6)))


def _interpolate(x: Array, nodes: Array, values: Array) -> Array:
    """Cubic Hermite interpolation, continued by straight lines."""
    slopes = jnp.gradient(values, nodes)
    inside = jnp.clip(x, nodes[0], nodes[-1])
    i = jnp.clip(jnp.searchsorted(nodes, inside) - 1, 0, len(nodes) - 2)
    width, rise = nodes[i + 1] - nodes[i], values[i + 1] - values[i]
    t = (inside - nodes[i]) / width
    bulge = (1 - t) * (slopes[i] * width - rise) - t * (slopes[i + 1] * width - rise)
    return values[i] + t * rise + t * (1 - t) * bulge + (x - inside) * jnp.where(x < inside, slopes[0], slopes[-1])
