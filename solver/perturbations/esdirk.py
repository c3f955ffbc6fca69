"""ESDIRK4(3)7L[2]SA (Kennedy & Carpenter 2019): L-stable, stiffly accurate, of order 4, with six implicit stages.

With unit steps, stage i solves Y_i - GAMMA f(Y_i) = R_i. Its slope is then (Y_i - R_i)/GAMMA, so R_i is a fixed
combination of the state y and slope at the start of the step and the earlier stages: f is never evaluated.
"""

import numpy as np

GAMMA = 1 / 8
# Rows of the tableau from the second column to just before the diagonal. The first column equals the second.
_ROWS = (
    (),
    (-39188347878 / 1513744654945,),
    (1748874742213 / 5168247530883, -1748874742213 / 5795261096931),
    (-6429340993097 / 17896796106705, 9711656375562 / 10370074603625, 1137589605079 / 3216875020685),
    (
        405169606099 / 1734380148729,
        -264468840649 / 6105657584947,
        118647369377 / 6233854714037,
        683008737625 / 4934655825458,
    ),
    (
        -5649241495537 / 14093099002237,
        5718691255176 / 6089204655961,
        2199600963556 / 4241893152925,
        8860614275765 / 11425531467341,
        -3696041814078 / 6641566663007,
    ),
)
STAGES = len(_ROWS)

_implicit = np.array([[*earlier, GAMMA, *[0] * (STAGES - 1 - len(earlier))] for earlier in _ROWS])
_explicit = _implicit[:, 0]
_inverse = GAMMA * np.linalg.inv(_implicit)

TIMES = _explicit + _implicit.sum(1)  # of the stages, within a step
# R_i = MIXING[i] . (y, slope, Y_0, ... Y_i-1)
MIXING = np.column_stack([_inverse.sum(1), _inverse @ _explicit, np.tril(-_inverse, -1)])
