"""The parameters that follow from counting all species: radiation, matter, and what is left for dark energy."""

from collections.abc import Iterable

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from solver import constants
from solver.errors import Status, require
from solver.parameters import Params
from solver.species import Fluid
from solver.species.neutrinos import massless_density
from solver.species.roster import Roster

LNA_EARLY = -23.0  # where radiation is counted
H_100 = constants.H0_over_h / constants.c_Mpc_over_s  # 1/Mpc


def total(species: Iterable[Fluid], method: str, lna: ArrayLike, params: Params) -> Array:
    """The sum of `rho` or `P`, in eV/cm^3, at times of any shape."""

    def at(x: Array) -> Array:
        return sum((getattr(fluid, method)(x, params) for fluid in species), jnp.zeros(()))

    lna = jnp.asarray(lna, float)
    return jax.vmap(at)(lna.ravel()).reshape(lna.shape)


def hubble_rate(roster: Roster, lna: ArrayLike, params: Params) -> Array:
    """H in 1/Mpc, from Friedmann's equation."""
    density = total(roster.members, "rho", lna, params)
    return jnp.sqrt(2 / 3 * constants.four_pi_G * density - params["K"] * jnp.exp(-2 * jnp.asarray(lna)))


def count_radiation(roster: Roster, params: Params) -> tuple[Params, Status]:
    """Add `Neff`, or the `N_nu_massless` that a given `Neff` leaves room for, and `omega_r` and `R_nu`.

    `R_nu` is the share of the radiation that has shear: the neutrinos, and whatever streams as they do.
    """
    early, status = jnp.asarray(LNA_EARLY), Status()
    one = massless_density(early, jnp.ones(()), jnp.asarray(constants.T_nu_instant), params)

    def effective_number(species: list[Fluid], params: Params) -> Array:
        return 3 * total(species, "P", early, params | {"omega_Lambda": jnp.zeros(())}) / one

    dark = [fluid for fluid in roster.members if fluid is not roster["Photon"]]
    if "Neff" in params:
        others = effective_number(dark, params | {"N_nu_massless": jnp.zeros(())})
        each = effective_number([roster["MasslessNeutrino"]], params | {"N_nu_massless": jnp.ones(())})
        params = params | {"N_nu_massless": (params["Neff"] - others) / each}
        reason = "Neff = {:g} is below the {:g} that massive neutrinos and other species already supply."
        status = require(params["Neff"] - others > -1e-9, reason, params["Neff"], others)
    else:
        params = params | {"Neff": effective_number(dark, params)}
    radiation = params["Neff"] * one + roster["Photon"].rho(early, params)
    omega_r = radiation * jnp.exp(4 * early) / constants.rho_100
    streaming = effective_number([fluid for fluid in dark if fluid.num_equations - fluid.num_constraints > 2], params)
    return params | {"omega_r": omega_r, "R_nu": streaming * one / radiation}, status


def close_budget(roster: Roster, params: Params, h: Array) -> Params:
    """Add `h` and all that depends on it. `K` is the curvature in 1/Mpc^2, and `om` is in 1/Mpc."""
    params = params | {"h": h, "H0": 100 * h, "K": -params["Omega_k"] * (h * H_100) ** 2}
    without = params | {"omega_Lambda": jnp.zeros(())}
    matter = roster.matter
    omega_m = (total(matter, "rho", 0.0, without) - 3 * total(matter, "P", 0.0, without)) / constants.rho_100
    others = total(roster.members, "rho", 0.0, without) / constants.rho_100
    return params | {
        "omega_Lambda": h**2 * (1 - params["Omega_k"]) - others,
        "omega_m": omega_m,
        "R_b": params["omega_b"] / omega_m,
        "om": omega_m * H_100 / jnp.sqrt(params["omega_r"]),
    }
