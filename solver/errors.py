"""The two ways to fail: a wrong set-up stops at once, and a bad point carries its reason out of `jit`."""

import difflib
import warnings
from collections.abc import Iterable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from solver.numerics.barrier import apart


class SetupError(ValueError):
    """The options, species or parameter names are wrong: no point can be computed."""


class PointError(ValueError):
    """These parameter values cannot be computed. Others may."""


class AccuracyWarning(UserWarning):
    """A point was computed, but may be less accurate than was asked for."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' for the nearest known name, or '' if none is near."""
    by_lower = {k.lower(): k for k in known}
    near = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return f" Did you mean '{by_lower[near[0]]}'?" if near else ""


class Caution(str):
    """The reason of a check whose failure does not reject the point."""


class Status(eqx.Module):
    """Checks on a point, in the order they were made. Join two with `&`; `Status()` has none.

    Under `vmap` every check gains the axes of the batch, and `status[i]` is the status of one point.
    """

    reasons: tuple[str, ...] = eqx.field(static=True, default=())
    passed: tuple[Array, ...] = ()
    values: tuple[tuple[Array, ...], ...] = ()

    def __and__(self, other: "Status") -> "Status":
        return Status(self.reasons + other.reasons, self.passed + other.passed, self.values + other.values)

    def __getitem__(self, index: int | tuple[int, ...]) -> "Status":
        return jax.tree.map(lambda check: check[index], self)

    @property
    def ok(self) -> Array:
        """For each point, whether it could be computed."""
        return self._all_pass(cautions=False)

    @property
    def resolved(self) -> Array:
        """For each point, whether it is free of warnings."""
        return self._all_pass(cautions=True)

    @property
    def is_traced(self) -> bool:
        return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(self))

    def reason(self) -> str | None:
        """Why the first failed check failed, or None. A batch has a line for each bad point. Call it outside `jit`."""
        first = {index: messages[0] for index, messages in self._failures(cautions=False).items()}
        return "\n".join(first.values()) or None

    def warnings(self) -> list[str]:
        """What may be inaccurate, with its size and its remedy. Call it outside `jit`."""
        return [message for messages in self._failures(cautions=True).values() for message in messages]

    def raise_unless_traced(self) -> None:
        if self.is_traced:
            return
        if reason := self.reason():
            raise PointError(reason)
        for message in self.warnings():
            warnings.warn(message, AccuracyWarning, stacklevel=3)

    def _checks(self, cautions: bool) -> list[int]:
        return [i for i, reason in enumerate(self.reasons) if isinstance(reason, Caution) == cautions]

    def _all_pass(self, cautions: bool) -> Array:
        if checks := self._checks(cautions):
            return apart(jnp.array([self.passed[i] for i in checks], dtype=bool).all(0))
        return jnp.ones(np.shape(self.passed[0]) if self.passed else (), bool)

    def _failures(self, cautions: bool) -> dict[tuple[int, ...], list[str]]:
        """By point of the batch, in order, the messages of its failed checks."""
        found: dict[tuple[int, ...], list[str]] = {}
        for i in self._checks(cautions):
            for index in map(tuple, np.argwhere(~np.asarray(self.passed[i])).tolist()):
                message = self.reasons[i].format(*(float(np.asarray(value)[index]) for value in self.values[i]))
                label = f"Point {', '.join(map(str, index))}: " if index else ""
                found.setdefault(index, []).append(label + message)
        return dict(sorted(found.items()))


def require(condition: ArrayLike, reason: str, *values: ArrayLike) -> Status:
    """One check. `reason` is a format string for the scalar `values`. Write `condition` so that NaN fails it."""
    shown = tuple(jax.lax.stop_gradient(jnp.asarray(value, dtype=float)) for value in values)
    return Status((reason,), (jnp.all(condition),), (shown,))


def warn(condition: ArrayLike, message: str, *values: ArrayLike) -> Status:
    """As `require`, but the point is kept. `message` names the quantity, the size of its error and the remedy."""
    return require(condition, Caution(message), *values)
