"""Angular spectra at every multipole: unlensed, and lensed."""

from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.interpolate import BSpline, make_interp_spline

from solver.errors import Status
from solver.lensing import Lensing
from solver.numerics.axes import fade
from solver.numerics.barrier import apart
from solver.options import Options
from solver.projection.harmonics import Harmonics
from solver.spectra import potential
from solver.spectra.matter import Matter
from solver.spectra.resolution import check_lensing, check_multipoles, check_tensors

Cls = dict[str, Array]  # raw, dimensionless C_l from l = 0
NAMES = ("tt", "te", "ee", "bb", "pp", "tp", "ep")
FIELDS = {"t": 0, "e": 1, "p": 2, "b": 2}


class Filling(eqx.Module):
    """Interpolates from `nodes` to l = 0 ... `l_max`, by a spline in ln(l + `shift`). l = 0 and 1 get zero."""

    _to_splines: Array
    _first: Array  # [l], the first B-spline that reaches each l
    _weights: Array  # [l, B-spline]

    def __init__(self, nodes: np.ndarray, l_max: int, shift: float, degree: int) -> None:
        l = np.arange(l_max + 1)
        spline = make_interp_spline(np.log(nodes + shift), np.eye(len(nodes)), degree)
        design = BSpline.design_matrix(np.log(np.clip(l, nodes[0], nodes[-1]) + shift), spline.t, degree)
        self._to_splines, self._first = jax.device_put(spline.c), jax.device_put(design.indices[:: degree + 1])
        self._weights = jax.device_put(design.data.reshape(len(l), -1) * ((l >= 2) & (l <= nodes[-1] + 0.5))[:, None])

    def __call__(self, values: Array) -> Array:
        """From [node, spectrum] to [spectrum, l]."""
        coefficients = self._to_splines @ values
        near = coefficients.at[self._first[:, None] + np.arange(self._weights.shape[1], dtype=np.int32)]
        return (self._weights[..., None] * near.get(mode="promise_in_bounds")).sum(1).T


class Angular(eqx.Module):
    """Holds the tables that lead from the projected multipoles to all of them."""

    lensing: Lensing | None
    _scalar: Filling
    _tensor: Filling | None
    _limber: Filling
    _nodes: tuple[tuple[float, ...], ...] = eqx.field(static=True)  # scalar, tensor and Limber
    _l_max: int = eqx.field(static=True)

    def __init__(
        self, options: Options, lensing: Lensing | None, scalar: np.ndarray, tensor: np.ndarray | None
    ) -> None:
        self.lensing, self._l_max = lensing, options.l_max
        l_max, l_max_potential = (lensing.l_max_unlensed, lensing.l_max_potential) if lensing else (options.l_max,) * 2
        multipoles, potentials = options.precision.multipoles, options.precision.lensing
        limber = potential.limber_nodes(max(l_max_potential, multipoles.least_l_max), potentials)
        self._scalar = Filling(scalar, l_max, multipoles.spline_shift, degree=7)
        self._limber = Filling(limber, l_max_potential, potentials.limber_shift, degree=3)
        self._tensor = None if tensor is None else Filling(tensor, options.l_max, multipoles.spline_shift, degree=5)
        self._nodes = tuple(() if nodes is None else tuple(nodes.tolist()) for nodes in (scalar, tensor, limber))

    def __call__(
        self, scalar: Harmonics, tensor: Harmonics | None, matter: Matter
    ) -> tuple[Cls, Cls | None, Cls | None, Status]:
        """The unlensed spectra, the lensed ones, and the lensed ones without tensors."""
        primordial, l = matter.primordial, np.array(self._nodes[0], float)
        covariance, names = primordial.covariance(scalar.k), ("tt", "te", "ee", "tp", "ep")
        projected = _powers(scalar, covariance, names)
        if scalar.late is not None:
            projected["tt"] += _powers(scalar.late, primordial.covariance(scalar.late.k), ["tt"])["tt"]
        spectra = self._fill(self._scalar, l, projected)
        pp, status = self._potential(scalar, covariance, matter)
        A_lens = primordial.params["A_lens"]
        options = matter.fields.options
        status &= check_multipoles(options, l, jnp.stack([projected["tt"], projected["ee"]], 1))
        if self.lensing is not None:
            status &= check_lensing(options, A_lens * pp)

        lensed = None if self.lensing is None else self.lensing(spectra, A_lens * pp)
        size = self._l_max + 1
        unlensed = {name: x[:size] for name, x in spectra.items()} | {"bb": jnp.zeros(size), "pp": A_lens * pp[:size]}
        for name in ("tp", "ep"):
            unlensed[name] *= jnp.sqrt(jnp.where(A_lens > 0, A_lens, 1)) * (A_lens > 0)
        lensed = None if lensed is None else unlensed | lensed
        if tensor is None or self._tensor is None:
            return unlensed, lensed, lensed, status

        tensor_l = np.array(self._nodes[1], float)
        status &= check_tensors(options, tensor, primordial, tensor_l, None if lensed is None else lensed["bb"])
        power = primordial.tensor(tensor.k)[None, None]
        waves = self._fill(self._tensor, tensor_l, _powers(tensor, power, NAMES[:4]))

        def with_waves(spectra: Cls) -> Cls:
            return spectra | {name: spectra[name] + waves[name] for name in waves}

        return with_waves(unlensed), lensed and with_waves(lensed), lensed, status

    def _fill(self, filling: Filling, nodes: np.ndarray, spectra: Cls) -> Cls:
        powers = np.array([1.5 if "p" in name else 1 for name in spectra])  # l (l + 1) to these flattens each
        filled = filling(jnp.stack(list(spectra.values()), 1) * (nodes * (nodes + 1))[:, None] ** powers)
        l = jnp.maximum(jnp.arange(filled.shape[1]), 1.0)
        flattening = {1: l * (l + 1), 1.5: l * (l + 1) * jnp.sqrt(l * (l + 1))}
        return {name: row / flattening[power] for name, row, power in zip(spectra, filled, powers, strict=True)}

    def _potential(self, scalar: Harmonics, covariance: Array, matter: Matter) -> tuple[Array, Status]:
        nodes, limber_nodes = (np.array(self._nodes[i], float) for i in (0, 2))
        settings = matter.fields.options.precision.lensing
        share = potential.exact_share(scalar.k * matter.fields.distance, settings)
        exact = _powers(scalar, covariance * share, ["pp"])["pp"]
        exact = self._scalar((exact * (nodes * (nodes + 1)) ** 2)[:, None])[0, : settings.exact_l_last]
        part, whole, status = potential.limber_spectrum(matter, limber_nodes)
        part, whole = self._limber(jnp.stack([part, whole], 1) * (limber_nodes * (limber_nodes + 1))[:, None] ** 2)
        l = jnp.maximum(jnp.arange(len(whole)), 1.0)
        low = slice(len(exact))
        correction = (exact - part[low]) * fade(l[low], settings.exact_l_full, settings.exact_l_last)
        return whole.at[low].add(correction) / (l * (l + 1)) ** 2, status


def _powers(harmonics: Harmonics, covariance: Array, names: Sequence[str]) -> Cls:
    """C_l at the projected multipoles."""
    weights = apart(covariance.reshape(*covariance.shape[:2], -1, covariance.shape[-1]) * harmonics.weights)

    def power(name: str) -> Array:
        first, second = (harmonics.transfer[FIELDS[letter]] for letter in name)
        terms = (first[i] * second[j] * weights[i, j] for i, j in np.ndindex(len(first), len(second)))
        return apart(sum(terms, jnp.zeros(())).sum(-1))

    return {name: power(name) for name in names}
