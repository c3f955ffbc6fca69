"""From the expansion rate and the densities to x_e(ln a) and T_m(ln a)."""

from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from solver.constants import mH, mHe, rho_100
from solver.errors import SetupError, Status, require
from solver.numerics.splines import Spline
from solver.recombination import grid
from solver.recombination.helium import Helium, doubly_ionized
from solver.recombination.hydrogen import Hydrogen, escape_correction
from solver.recombination.integrate import TOLERANCE, integrate
from solver.recombination.plasma import Plasma, compton_rate

MIN_ACCURACY = 0.5
ONSET = 0.005  # the share of the grid over which the splines are joined to the ionized plasma before it


class Recombination(eqx.Module):
    """The history without reionization, for ln a <= 0. Check `status` before using it."""

    status: Status
    _T_cmb: Array
    _n_H: Array  # today, 1/cm^3
    _f_He: Array
    _ln_ionized: Spline  # ln[(x_p + x_HeII) / (1 + f_He)]
    _ln_Tm_over_Tr: Spline

    def xe(self, lna: ArrayLike) -> Array:
        """Free electrons per hydrogen nucleus."""
        redshift = jnp.exp(-jnp.asarray(lna))
        singly = (1 + self._f_He) * jnp.exp(self._look_up(self._ln_ionized, lna))
        return singly + doubly_ionized(self._T_cmb * redshift, self._n_H * redshift**3, self._f_He)

    def Tm(self, lna: ArrayLike) -> Array:
        """The matter temperature in eV."""
        return self._T_cmb * jnp.exp(self._look_up(self._ln_Tm_over_Tr, lna) - lna)

    def _look_up(self, spline: Spline, lna: ArrayLike) -> Array:
        """The spline, which is almost zero at its first node, joined to zero with two continuous derivatives."""
        position = jnp.maximum(grid.progress(jnp.log(self._T_cmb) - lna), 0)
        t = jnp.minimum(position / ONSET, 1)
        return spline(position) * t**3 * (10 + t * (6 * t - 15))


def recombine(
    hubble: Callable[[Array], Array],
    *,
    omega_b: ArrayLike,
    omega_cb: ArrayLike,
    YHe: ArrayLike,
    T_cmb: ArrayLike,
    Neff: ArrayLike,
    accuracy: float = 1.0,
) -> Recombination:
    """Solve for the free electrons and the matter temperature.

    `hubble` maps a 1-d array of ln a <= 0 to H in 1/s. `T_cmb` is in eV and `YHe` is the helium mass fraction.
    `omega_cb` (baryons and cold matter) and `Neff` enter only the correction to Lyman-alpha escape.
    `accuracy` is a static factor on the number of steps.
    """
    if not MIN_ACCURACY <= accuracy < np.inf:
        raise SetupError(f"Recombination needs a finite accuracy of at least {MIN_ACCURACY}, not {accuracy}.")
    omega_b, omega_cb, YHe, T_cmb, Neff = (jnp.asarray(x, dtype=float) for x in (omega_b, omega_cb, YHe, T_cmb, Neff))
    T, step = grid.nodes(accuracy)
    # The last nodes lie in the future, where `hubble` need not be defined.
    H = hubble(jnp.minimum(jnp.log(T_cmb) - np.log(T), 0))
    if jnp.shape(H) != T.shape:
        raise SetupError(f"`hubble` must return one rate for each ln a: shape {T.shape}, not {jnp.shape(H)}.")

    omega_H = omega_b * (1 - YHe)
    n_H_today, f_He = omega_H * rho_100 / mH, YHe / (1 - YHe) * mH / mHe
    n_H = n_H_today / T_cmb**3 * T**3
    hydrogen = Hydrogen(T, n_H, H, escape_correction(T, omega_H, omega_cb, T_cmb, Neff))
    plasma = Plasma(hydrogen, Helium(T, n_H, H, f_He), compton_rate(T) / H, f_He)
    unknowns, last_step = integrate(plasma, jnp.asarray(step))
    logs = jnp.stack([jnp.log(plasma.free_electrons(unknowns) / (1 + f_He)), unknowns[2]])

    status = (
        require(omega_b > 0, "Recombination needs omega_b > 0, not {:g}.", omega_b)
        & require((YHe > 0) & (YHe < 1), "Recombination needs 0 < YHe < 1, not {:g}.", YHe)
        & require(
            (T_cmb >= grid.T_LAST) & (T_cmb < grid.T_FIRST),
            f"Recombination needs T_cmb in eV, from {grid.T_LAST:.3g} (1 K) to {grid.T_FIRST:g}, not {{:g}}.",
            T_cmb,
        )
        & require((H > 0) & jnp.isfinite(H), "Recombination needs a positive, finite expansion rate.")
        & require(jnp.isfinite(logs), "The recombination history is not finite.")
        & require(last_step <= TOLERANCE, "Recombination did not converge: the last Newton step is {:.1e}.", last_step)
    )
    return Recombination(status, T_cmb, n_H_today, f_He, Spline(0, 1, logs[0], 5), Spline(0, 1, logs[1], 5))
