"""The scalar perturbations of all parts, gathered into one linear system."""

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Scalar

from solver import constants
from solver.background import Background
from solver.errors import SetupError
from solver.parameters import Params
from solver.parts import Gravity, Interaction, Isocurvature, Mode, Part, Species, StressEnergy
from solver.parts.mode import add
from solver.parts.species import Perturbed, Vector
from solver.perturbations.species_fields import observe_species
from solver.species import Fluid
from solver.species.roster import Roster, name_of

METRIC = 4  # variables
State = Float[Array, " variable"]


class Scalars:
    """The variables are every part's own, any copies of stress-energy, and the metric: k^2 alpha, eta, h' and eta'.

    Primes are by ln a. k^2 alpha equals aH (h' + 6 eta')/2, but outside the horizon those two nearly cancel.
    What is observed may not depend on k, so a stress-energy that might is copied into variables by constraints.
    """

    tensor = False

    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.gravity = roster.the(Gravity)
        self.initial_conditions = 1 + len(roster.parts_of(Isocurvature))
        without_k = (Species.stress_energy, Fluid.stress_energy)
        self._copied = [species for species in roster.members if type(species).stress_energy not in without_k]

        rows: list[tuple[str, bool]] = []  # whose equation each is, and whether it evolves
        for part in roster.parts_of(Perturbed):
            evolving = part.num_equations - part.num_constraints
            rows += [(name_of(part), i < evolving) for i in range(part.num_equations)]
        rows += [(f"{name_of(one)}.stress_energy", False) for one in self._copied for _ in StressEnergy._fields]
        metric = "the metric, through a rho_delta, rho_plus_P_theta or rho_plus_P_sigma"
        rows += [(metric, evolves) for evolves in (True, True, False, False)]
        self.owners = [owner for owner, _ in rows]
        self.evolves = np.array([evolves for _, evolves in rows])

    def mode(self, k: Scalar, lna: Scalar, state: State, BG: Background) -> Mode:
        k2_alpha, eta, h_prime, eta_prime = state[-METRIC:]
        return Mode(k, lna, BG, BG.params, state[: self.roster.size], h_prime, eta_prime, eta, k2_alpha)

    def equations(self, k: Scalar, lna: Scalar, state: State, BG: Background) -> State:
        """d state/d ln a, or in the rows of constraints what must vanish."""
        return jnp.concatenate(self.blocks(k, lna, state, BG))

    def blocks(self, k: Scalar, lna: Scalar, state: State, BG: Background) -> list[Float[Array, " own"]]:
        """The same in pieces, one for each part, so that a piece which nobody reads costs nothing."""
        mode = self.mode(k, lna, state, BG)
        matter = mode.stress_energy(*self.roster.members)
        rates = self._own_rates(mode)
        for interaction in self.roster.parts_of(Interaction):
            for species, added in self._by_species(interaction, interaction.collisions(mode)).items():
                rates[species] += added
        if self.gravity.num_equations:
            own = self.gravity.own_equations(mode, matter, self._gather(rates))
            rates[self.gravity] = _sized(self.gravity, "own_equations", own)
        copies = [
            jnp.array(mode.stress_energy(species)) / _unit(lna) - self._copy(species, state) for species in self._copied
        ]
        return [*self._in_order(rates), *copies, self.gravity.metric_equations(mode, matter)]

    def free_rates(self, mode: Mode) -> State:
        """What the species' own equations give for `mode.y`."""
        return self._gather(self._own_rates(mode))

    def collisions(self, interaction: Interaction, mode: Mode) -> State:
        """What one interaction adds to that."""
        return self._gather(self._by_species(interaction, interaction.collisions(mode)))

    def start(self, k: Scalar, lna: Scalar, BG: Background) -> Float[Array, "condition variable"]:
        """Unit curvature, and then each isocurvature mode."""
        mode = Mode(k, lna, BG, BG.params)
        R_nu = BG.params["R_nu"]
        eta = 1 - (5 + 4 * R_nu) / (12 * (15 + 4 * R_nu)) * (k * mode.tau) ** 2  # Ma & Bertschinger (96)
        k2_alpha = eta * k**2 * mode.tau * 5 / (15 + 4 * R_nu)
        y = self._gather({one: _sized(one, "y_ini", one.perturbation_initial(mode)) for one in self.roster.members})
        copies = jnp.zeros(len(self.evolves) - len(y) - METRIC)
        states = [jnp.concatenate([y, copies, jnp.array([k2_alpha, eta, 0, 0])])]
        for part in self.roster.parts_of(Isocurvature):
            y = self._gather(self._by_species(part, part.isocurvature_initial(mode)))
            states.append(jnp.concatenate([y, copies, jnp.zeros(METRIC)]))
        return jnp.stack(states)

    def observe(self, lna: Scalar, state: State, BG: Background) -> dict[str, Scalar]:
        """The linear combinations from which the sources and the matter spectra are made."""
        mode = self.mode(jnp.asarray(jnp.nan), lna, state, BG)

        def stress_energy(species: Species, params: Params = BG.params) -> StressEnergy:
            if species in self._copied:
                return StressEnergy(*(_unit(lna) * self._copy(species, state)))
            return species.stress_energy(mode.replace(params=params))

        photon: Any = self.roster["Photon"]
        seen = {
            "delta_g": mode.of(photon)[0],
            "theta_b": mode.of("Baryon")[1],
            "Pi": photon.scattering_quadrupole(mode.y),
            "eta": mode.eta,
            "k2_alpha": mode.k2_alpha,
            "stress": self.gravity.slip(mode, add(map(stress_energy, self.roster.members))),
        }
        for name, matter in (("total", self.roster.matter), ("cold", self.roster.cold)):
            T = add(map(stress_energy, matter))
            rho = sum(map(mode.rho, matter), jnp.zeros(()))
            seen[f"delta_{name}"] = T.delta_rho / rho
            seen[f"theta_{name}"] = T.momentum / (rho + sum(map(mode.P, matter)))
        if self.roster.options.species_fields:
            seen |= observe_species(self.roster, lna, stress_energy, BG.params)
        return seen

    def _copy(self, species: Species, state: State) -> Float[Array, "3"]:
        copies = state[self.roster.size : -METRIC].reshape(len(self._copied), -1)
        return copies[self._copied.index(species)]

    def _gather(self, values: Mapping[Any, Float[Array, " own"]]) -> State:
        return jnp.concatenate(self._in_order(values))

    def _in_order(self, values: Mapping[Any, Float[Array, " own"]]) -> list[Float[Array, " own"]]:
        """With zeros for the parts that `values` lacks."""
        return [values.get(part, jnp.zeros(part.num_equations)) for part in self.roster.parts_of(Perturbed)]

    def _own_rates(self, mode: Mode) -> dict[Any, Float[Array, " own"]]:
        return {one: _sized(one, "y_prime", one.perturbation_rates(mode)) for one in self.roster.members}

    def _by_species(self, author: Part, values: Mapping[str, Vector]) -> dict[Any, Float[Array, " own"]]:
        """Whole vectors, from the first few values of named species."""
        padded = {}
        for name, given in values.items():
            species, first = self.roster[name], jnp.asarray(given, float)
            if first.ndim != 1 or len(first) > species.num_equations:
                raise SetupError(
                    f"{type(author).__name__} gives an array of shape {first.shape} for {name}, which has "
                    f"{species.num_equations} variables. It must be a vector of at most that length."
                )
            padded[species] = jnp.pad(first, (0, species.num_equations - len(first)))
        return padded


def _unit(lna: Scalar) -> Scalar:
    """Of the copies: the density of matter with omega = 1."""
    return constants.rho_100 * jnp.exp(-3 * lna)


def _sized(part: Perturbed, method: str, result: Vector) -> Float[Array, " own"]:
    vector = jnp.asarray(result, float)
    if vector.shape != (part.num_equations,):
        if not isinstance(part, Fluid):
            method = {"y_prime": "perturbation_rates", "y_ini": "perturbation_initial"}.get(method, method)
        raise SetupError(
            f"{type(part).__name__}.{method} returns an array of shape {vector.shape}, but num_equations is "
            f"{part.num_equations}. It must return a vector of that length."
        )
    return vector
