"""Average run lengths of the standardised CUSUM chart on independent normal points.

`k` is half the shift that the chart looks for and `h` its limit, both in standard deviations. The
`threshold` option of `cusum` is 2·k·h.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss

# Past this limit the steps are so small against it that Siegmund's diffusion formula is as good.
DIFFUSION_LIMIT = 40


def average_run_length(k: float, h: float, shift: float = 0.0, *, two_sided: bool = True) -> float:
    """The mean number of points to an alarm when the mean is `shift` deviations off from the start.

    >>> round(average_run_length(0.5, 5)), round(average_run_length(0.5, 5, shift=1), 1)
    (465, 10.4)
    """
    rate = _alarm_rate(shift - k, h) + (_alarm_rate(-shift - k, h) if two_sided else 0.0)
    return 1 / rate if rate > 1e-300 else math.inf


@lru_cache(maxsize=256)
def threshold_for(k: float, arl0: float) -> float:
    """The `h` at which the two-sided chart gives a false alarm every `arl0` points on average.

    It is near 0 where `k` is so large that even the lowest limit gives fewer.
    """
    low, high = 0.0, 1.0
    while average_run_length(k, high) < arl0:
        low, high = high, 2 * high
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (middle, high) if average_run_length(k, middle) < arl0 else (low, middle)
    return high


def _alarm_rate(drift: float, h: float) -> float:
    """Alarms per point of one sum: the chance that a climb from 0 reaches `h`, over its mean length.

    Solving for one climb stays well conditioned however rare the alarms are.
    """
    if h > DIFFUSION_LIMIT:
        return _diffusion_rate(drift, h + 1.166)
    nodes, weights = leggauss(16 + 2 * math.ceil(h))
    nodes, weights = (nodes + 1) * h / 2, weights * h / 2
    starts = np.concatenate([[0.0], nodes])
    steps = weights * np.exp(-((nodes - starts[:, None] - drift) ** 2) / 2) / math.sqrt(2 * math.pi)
    at_once = np.array([[math.erfc((h - start - drift) / math.sqrt(2)) / 2, 1.0] for start in starts])
    later = np.linalg.solve(np.eye(len(nodes)) - steps[1:], at_once[1:])
    chance, length = at_once[0] + steps[0] @ later
    return float(chance / length)


def _diffusion_rate(drift: float, limit: float) -> float:
    exponent = -2 * drift * limit
    if abs(exponent) < 1e-4:
        return 1 / limit**2
    return 2 * drift**2 / (math.expm1(exponent) - exponent) if exponent < 700 else 0.0
