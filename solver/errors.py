"""The two ways to fail: a wrong set-up stops at once, and a bad point carries its reason out of `jit`."""

import difflib
from collections.abc import Iterable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike


class SetupError(ValueError):
    """The options, species or parameter names are wrong: no point can be computed."""


class PointError(ValueError):
    """These parameter values cannot be computed. Others may."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' for the nearest known name, or '' if none is near."""
    by_lower = {k.lower(): k for k in known}
    near = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return f" Did you mean '{by_lower[near[0]]}'?" if near else ""


class Status(eqx.Module):
    """Checks on one point, in the order they were made. Join two with `&`; `Status()` has none."""

    reasons: tuple[str, ...] = eqx.field(static=True, default=())
    passed: tuple[Array, ...] = ()
    values: tuple[tuple[Array, ...], ...] = ()

    def __and__(self, other: "Status") -> "Status":
        return Status(self.reasons + other.reasons, self.passed + other.passed, self.values + other.values)

    @property
    def ok(self) -> Array:
        return jnp.all(jnp.array(self.passed, dtype=bool))

    def reason(self) -> str | None:
        """Why the first failed check failed, or None. Needs concrete values, so call it outside `jit`."""
        for reason, passed, values in zip(self.reasons, self.passed, self.values, strict=True):
            if not np.asarray(passed):
                return reason.format(*map(float, values))
        return None

    def raise_unless_traced(self) -> None:
        if not isinstance(self.ok, jax.core.Tracer) and (reason := self.reason()):
            raise PointError(reason)


def require(condition: ArrayLike, reason: str, *values: ArrayLike) -> Status:
    """One check. `reason` is a format string for the scalar `values`. Write `condition` so that NaN fails it."""
    shown = tuple(jax.lax.stop_gradient(jnp.asarray(value, dtype=float)) for value in values)
    return Status((reason,), (jnp.all(condition),), (shown,))
