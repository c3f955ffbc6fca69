"""Nucleosynthesis solved by LINX (Giovanetti et al., arXiv:2408.14538), which is imported only here."""

import contextlib
import io
from functools import cache
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from solver.bbn.abundances import Abundances, mass_fraction
from solver.errors import SetupError, require

_OMEGA_B_UNIT = 0.02242  # LINX takes the baryon density as a multiple of this
_PROTON, _DEUTERON, _HELIUM_4 = 1, 2, 5


def checked_rates(nuclear_rates_q: ArrayLike | None, n_rates: int) -> Array:
    """The shifts of the nuclear rates as an array [rate]; None means no shifts."""
    q = jnp.zeros(n_rates) if nuclear_rates_q is None else jnp.asarray(nuclear_rates_q, dtype=float)
    if q.shape != (n_rates,):
        raise SetupError(f"nuclear_rates_q needs {n_rates} values for this reaction network, but has shape {q.shape}.")
    return q


@cache
def _models(network: str) -> tuple[Any, Any]:
    try:
        from linx.abundances import AbundanceModel
        from linx.background import BackgroundModel
        from linx.nuclear import NuclearRates
    except ImportError as error:
        raise SetupError(
            f'This needs LINX, which did not import ({error}). In a clone of abcmb-cobaya, run: pip install ".[bbn]"'
        ) from error
    return BackgroundModel(throw=False), AbundanceModel(NuclearRates(nuclear_net=network), throw=False)


class DirectLinx(eqx.Module):
    """LINX itself: minutes to compile, seconds a call, and no forward-mode derivatives."""

    network: str = eqx.field(static=True)
    n_rates: int = eqx.field(static=True)

    def __init__(self, network: str) -> None:
        self.network = network
        self.n_rates = len(_models(network)[1].nuclear_net.reactions)

    def thermal_history(self, Delta_Neff_init: ArrayLike) -> tuple[Array, ...]:
        """Time, scale factor, three densities, the extra pressure and Neff, each with axis [time]."""
        with contextlib.redirect_stdout(io.StringIO()):  # LINX prints a banner when it is traced
            return _models(self.network)[0](jnp.asarray(Delta_Neff_init, dtype=float))

    def burn(
        self, history: tuple[Array, ...], omega_b: ArrayLike, tau_n_fac: ArrayLike, nuclear_rates_q: ArrayLike | None
    ) -> Abundances:
        """Run the reaction network on a thermal history, which many points may share."""
        t, a, *densities, Neff = history
        with contextlib.redirect_stdout(io.StringIO()):
            per_baryon = _models(self.network)[1](
                *densities,
                t_vec=t,
                a_vec=a,
                eta_fac=jnp.asarray(omega_b, dtype=float) / _OMEGA_B_UNIT,
                tau_n_fac=jnp.asarray(tau_n_fac, dtype=float),
                nuclear_rates_q=checked_rates(nuclear_rates_q, self.n_rates),
            )
        Y_p, DH = 4 * per_baryon[_HELIUM_4], per_baryon[_DEUTERON] / per_baryon[_PROTON]
        status = require(
            (Y_p > 0) & (Y_p < 1) & (DH > 0) & jnp.isfinite(DH) & jnp.isfinite(Neff[-1]),
            "LINX found no solution at omega_b = {:.5g}, Neff = {:.4g}, tau_n_fac = {:.5g}.",
            omega_b,
            Neff[-1],
            tau_n_fac,
        )
        return Abundances(mass_fraction(Y_p), Y_p, DH, Neff[-1], status)

    def __call__(
        self,
        omega_b: ArrayLike,
        Delta_Neff_init: ArrayLike = 0.0,
        tau_n_fac: ArrayLike = 1.0,
        nuclear_rates_q: ArrayLike | None = None,
    ) -> Abundances:
        q = checked_rates(nuclear_rates_q, self.n_rates)
        return self.burn(self.thermal_history(Delta_Neff_init), omega_b, tau_n_fac, q)
