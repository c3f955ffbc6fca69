"""The same steps as `stepper`'s in few and wide operations, for a GPU. JAX itself differentiates and batches them.

The matrices do not depend on the state, so those of many stages are factored at once. A stage is then a product with
the core's inverse, and two sweeps through the tails. Each sweep is a linear recurrence, summed in two passes.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from solver.perturbations.esdirk import GAMMA, MIXING, STAGES, mix
from solver.perturbations.stage import Matrices, Vectors
from solver.perturbations.structure import Structure

STEPS_AT_ONCE = 8  # more would save few operations, and take more memory

Rows = Float[Array, "row mode"]
Weights = Float[Array, "term row mode"]


class Factors(NamedTuple):
    """The steps of a solution in turn, each a weighted sum."""

    inward: Weights
    to_roots: Weights
    core: Weights  # the columns of its inverse
    to_tails: Weights  # the reciprocals of their pivots, and then what each root hands down
    outward: Weights


class WideStepper:
    """Called with `Matrices` and the start [variable, mode], it gives [step, kept variable, mode] after each step."""

    def __init__(self, structure: Structure, u: Float[np.ndarray, " mode"], kept: Int[np.ndarray, " kept"]) -> None:
        self._structure, self._u, self.kept = structure, u, kept
        core, tails = structure.core.variables.astype(int), structure.tails
        self._order = np.array([*core, *(i for tail in tails for i in tail[:-1])])  # of the variables here
        self._lengths = np.array([len(tail) - 1 for tail in tails], int)
        self._ends = np.cumsum(self._lengths) - 1
        self._roots = np.searchsorted(core, [tail[-1] for tail in tails])
        self._is_end = np.isin(np.arange(self._lengths.sum()), self._ends)[:, None]
        self._radix = math.ceil(math.sqrt(self._lengths.max(initial=1)))
        self._in_core = _places_in_core(structure)

    def __call__(self, matrices: Matrices, start: Vectors) -> Float[Array, "step kept mode"]:
        evolves, kept = self._structure.evolves[self._order, None], np.argsort(self._order)[self.kept]

        def step(state: tuple[Vectors, Vectors], factors: Factors) -> tuple[tuple[Vectors, Vectors], Array]:
            known = list(state)
            for stage in range(STAGES):
                rhs = evolves * mix(MIXING[stage], known)
                known.append(self._solve(factors, stage, rhs))
            return (known[-1], (known[-1] - rhs) / GAMMA), known[-1][kept]

        @jax.checkpoint
        def leap(state: tuple[Vectors, Vectors], matrices: Matrices) -> tuple[tuple[Vectors, Vectors], Array]:
            return lax.scan(step, state, jax.vmap(jax.vmap(self._factor))(matrices))

        steps = len(matrices.terms)
        leaps = np.arange(STEPS_AT_ONCE * math.ceil(steps / STEPS_AT_ONCE)).reshape(-1, STEPS_AT_ONCE)
        padded = Matrices(*(part[np.minimum(leaps, steps - 1)] for part in matrices))
        states = lax.scan(leap, (start[self._order], jnp.zeros_like(start)), padded)[1]
        return states.reshape(leaps.size, *states.shape[2:])[:steps]

    def _factor(self, A: Matrices) -> Factors:
        structure = self._structure
        values = A.terms[:, None] * self._u ** structure.terms.power[:, None].astype(float)
        own, from_parent, to_parent = (sum(values[term] for term in band) for band in structure.bands)

        # Each pass settles one more variable of every tail.
        loops = to_parent * from_parent
        within = _shifted(loops * ~self._is_end)
        pivots = jnp.ones_like(own)
        for _ in range(self._lengths.max(initial=0)):
            pivots = 1 / (1 - own - within * _shifted(pivots))

        entries = jnp.concatenate([values, A.tables, (loops * pivots)[self._ends]])
        matrix = np.diag(structure.evolves[structure.core.variables] * 1.0)[..., None]
        matrix = matrix - jnp.pad(entries, ((0, 1), (0, 0)))[self._in_core].sum(0)

        up, down = to_parent * pivots, from_parent * pivots
        return Factors(
            inward=self._passes(_shifted(up * ~self._is_end), 1),
            to_roots=jnp.multiply(np.eye(len(matrix))[self._roots, :, None], up[self._ends, None]),
            core=_inverse(matrix, structure.core.pivots).swapaxes(0, 1),
            to_tails=jnp.concatenate([pivots[None], np.eye(len(down))[self._ends, :, None] * down]),
            outward=self._passes(down * ~self._is_end, -1),
        )

    def _solve(self, factors: Factors, stage: int, x: Vectors) -> Vectors:
        core, tails = jnp.split(x, [len(x) - self._lengths.sum()])
        tails = self._sweep(factors.inward, stage, tails, 1)
        core += _dot(factors.to_roots, stage, [tails[end] for end in self._ends])
        core = _dot(factors.core, stage, list(core))
        tails = _dot(factors.to_tails, stage, [tails, *(core[root] for root in self._roots)])
        return jnp.concatenate([core, self._sweep(factors.outward, stage, tails, -1)])

    def _passes(self, links: Rows, direction: int) -> Weights:
        """For x_i = b_i + links_i x_(i - direction): the weights of the near b, and then of the far sums of those."""
        weights = []
        for stride in (direction, direction * self._radix):
            weights.append(jnp.ones_like(links))
            for shifted in _shifts(links, stride, self._radix):
                weights.append(weights[-1] * shifted)
            links = weights.pop()
        return jnp.stack(weights)

    def _sweep(self, passes: Weights, stage: int, x: Rows, direction: int) -> Rows:
        near = _dot(passes, stage, _shifts(x, direction, self._radix))
        return _dot(passes, stage, _shifts(near, direction * self._radix, self._radix), first=self._radix)


def _places_in_core(structure: Structure) -> Int[np.ndarray, "summand row column"]:
    """What adds up to each entry of the core: places among the terms, the tables and the tails' loops, or -1.

    Gathering these is one operation, where scattering them may be one for each.
    """
    variables = structure.core.variables.tolist()
    entries = [*zip(*structure.entries, strict=True), *((tail[-1], tail[-1]) for tail in structure.tails)]
    in_bands = range(structure.seconds.stop, len(structure.terms.row))
    summands = defaultdict(list)
    for place, (i, j) in enumerate(entries):
        if place not in in_bands:
            summands[variables.index(i), variables.index(j)].append(place)
    places = np.full((max(map(len, summands.values())), len(variables), len(variables)), -1)
    for (i, j), own in summands.items():
        places[: len(own), i, j] = own
    return places


def _dot(weights: Float[Array, "stage term row mode"], stage: int, values: list[Array], first: int = 0) -> Rows:
    """The sum of the values times the weights from the `first` on. Written out so, XLA makes one operation of it."""
    products = (weights[stage, term] * value for term, value in enumerate(values, first))
    return sum(products, jnp.zeros(weights.shape[2:]))


def _shifts(x: Rows | np.ndarray, stride: int, count: int) -> list[Rows]:
    """Row i of the n-th is x[i - n stride], or zero."""
    reach = abs(stride) * count
    padded = jnp.pad(x, ((reach, reach), (0, 0)))
    return [padded[reach - n * stride :][: len(x)] for n in range(count)]


def _shifted(x: Rows | np.ndarray) -> Rows:
    """Row i is x[i - 1], or zero."""
    return _shifts(x, 1, 2)[1]


def _inverse(matrix: Float[Array, "row column mode"], pivots: Int[np.ndarray, " row"]) -> Array:
    """By Gauss and Jordan's elimination in place, with the pivots in the sparse factors' order."""

    def eliminate(matrix: Array, p: Array) -> tuple[Array, None]:
        at_pivot = (np.arange(len(matrix)) == p)[:, None]
        row = jnp.where(at_pivot, 1, matrix[p]) / matrix[p, p]
        reduced = jnp.where(at_pivot, 0, matrix) - matrix[:, p, None] * row
        return jnp.where(at_pivot[:, None], row, reduced), None

    return lax.scan(eliminate, matrix, jnp.asarray(pivots), unroll=True)[0]
