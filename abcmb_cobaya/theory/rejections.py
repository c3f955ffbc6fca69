"""The points that could not be computed: the first of each kind is explained, and all are counted."""

import logging
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from abcmb_cobaya.translation import likely_mistake
from solver.errors import PointError


def explain(error: PointError, params: Mapping[str, Any]) -> str:
    guesses = (likely_mistake(name, value) for name, value in params.items() if isinstance(value, float | int))
    return " ".join([error.args[0], *filter(None, guesses)])


class Rejections(Counter[str]):
    """Counts by reason, with the point's own numbers left out."""

    def record(self, error: PointError, params: Mapping[str, Any], log: logging.Logger) -> None:
        kind = re.sub(r"\{(:[^}]*)?\}", "...", error.args[-1])
        self[kind] += 1
        if self[kind] == 1:
            log.warning("Rejecting a point: %s Others like it are only counted.", explain(error, params))
        log.debug("Rejected %r: %s", params, error.args[0])

    def report(self, log: logging.Logger) -> None:
        for kind, count in self.most_common():
            log.info("Rejected %d point%s: %s", count, "s" * (count > 1), kind)
