"""ESDIRK4(3)6L[2]SA (Kennedy & Carpenter 2003): L-stable, stiffly accurate, of order 4, with five implicit stages.

It damps the oscillations that a step cannot resolve. Methods of smaller GAMMA do that less, which spoils P(k).

With unit steps, stage i solves Y_i - GAMMA f(Y_i) = R_i. Its slope is then (Y_i - R_i)/GAMMA, so R_i is a fixed
combination of the state y and slope at the start of the step and the earlier stages: f is never evaluated.
"""

from collections.abc import Sequence

import numpy as np
from jax import Array

GAMMA = 1 / 4
TABLEAU = np.array([
    [GAMMA, GAMMA, 0, 0, 0, 0],
    [8611 / 62500, -1743 / 31250, GAMMA, 0, 0, 0],
    [5012029 / 34652500, -654441 / 2922500, 174375 / 388108, GAMMA, 0, 0],
    [15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768, 2285395 / 8070912, GAMMA, 0],
    [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211, GAMMA],
])  # fmt: skip
STAGES = len(TABLEAU)
TIMES = TABLEAU.sum(1)  # of the stages, within a step

_inverse = GAMMA * np.linalg.inv(TABLEAU[:, 1:])
# R_i = MIXING[i] . (y, slope, Y_0, ... Y_i-1)
MIXING = np.column_stack([_inverse.sum(1), _inverse @ TABLEAU[:, 0], np.tril(-_inverse, -1)])
# The same from (y, R, Y_0, ...), where y solved the last stage for R
FROM_LAST_STAGE = np.column_stack([MIXING[:, 0] + MIXING[:, 1] / GAMMA, -MIXING[:, 1] / GAMMA, MIXING[:, 2:]])


def mix(weights: np.ndarray | Array, arrays: Sequence[Array]) -> Array:
    """The sum of the arrays times the first weights."""
    return sum((w * array for w, array in zip(weights[1:], arrays[1:], strict=False)), weights[0] * arrays[0])
