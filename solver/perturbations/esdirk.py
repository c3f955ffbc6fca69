"""An ESDIRK method of five implicit stages: L-stable, stiffly accurate, of stage order 2, and nearly of order 5.

It has the GAMMA of ESDIRK5(3)6L[2]SA (Kennedy & Carpenter 2016), and so order 5 where the matrix is constant, as it
nearly is for a sound wave. That method has a stage beyond the step's end, which would lie in the future. With stages at
2 GAMMA, 1, 0.05, 0.1 and 1, order 4 is exact, and the two entries that are left free make the errors of order 5 small.

It damps the oscillations that a step cannot resolve. Methods of smaller GAMMA do that less, which spoils P(k).

With unit steps, stage i solves Y_i - GAMMA f(Y_i) = R_i. Its slope is then (Y_i - R_i)/GAMMA, so R_i is a fixed
combination of the state y and slope at the start of the step and the earlier stages: f is never evaluated.
"""

from collections.abc import Sequence

import numpy as np
from jax import Array

GAMMA = 0.2780538411364523  # 1/GAMMA is a zero of the fifth Laguerre polynomial
TABLEAU = np.array([
    [GAMMA, GAMMA, 0, 0, 0, 0],
    [0.32283971610336715, 0.39910644276018054, GAMMA, 0, 0, 0],
    [-0.1804877083772048, -0.07865295097062176, 0.031086818211374254, GAMMA, 0, 0],
    [0.24748159808632605, -0.11563983823867288, 0.059997471954612684, -0.36989307293871815, GAMMA, 0],
    [-0.7976492576848857, 0.6326036077525605, -0.13619230356793788, 1.9195134981929936, -0.896329385829183, GAMMA],
])  # fmt: skip
STAGES = len(TABLEAU)
TIMES = TABLEAU.sum(1).round(14)  # of the stages, within a step

_inverse = GAMMA * np.linalg.inv(TABLEAU[:, 1:])
# R_i = MIXING[i] . (y, slope, Y_0, ... Y_i-1)
MIXING = np.column_stack([_inverse.sum(1), _inverse @ TABLEAU[:, 0], np.tril(-_inverse, -1)])
# The same from (y, R, Y_0, ...), where y solved the last stage for R
FROM_LAST_STAGE = np.column_stack([MIXING[:, 0] + MIXING[:, 1] / GAMMA, -MIXING[:, 1] / GAMMA, MIXING[:, 2:]])


def mix(weights: np.ndarray | Array, arrays: Sequence[Array]) -> Array:
    """The sum of the arrays times the first weights."""
    return sum((w * array for w, array in zip(weights[1:], arrays[1:], strict=False)), weights[0] * arrays[0])
