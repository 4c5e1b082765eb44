"""The incomplete beta function in logs, for compiled code."""

import math

from pipeline.jit import kernel


@kernel(error_model="numpy")
def log_incomplete_beta(x: float, rest: float, a: float, b: float, log_complete: float) -> float:
    """The log of the integral of t^(a-1) (1-t)^(b-1) from 0 to `x`.

    `rest` is 1 - x, which the caller knows more precisely, and `log_complete` the value at x = 1.
    """
    if rest <= 0:
        return log_complete
    front = a * math.log(x) + b * math.log(rest)
    if b <= 0 or x < (a + 1) / (a + b + 2):
        return front + math.log(_continued_fraction(x, a, b) / a)
    if front - log_complete < -25:
        return log_complete
    return log_complete + math.log1p(-math.exp(front - log_complete) * _continued_fraction(rest, b, a) / b)


@kernel(error_model="numpy")
def _continued_fraction(x: float, a: float, b: float) -> float:
    """Formula 26.5.8 of Abramowitz and Stegun, by the forward recurrence of its convergents."""
    previous_top, previous_bottom = 1.0, 1.0
    top, bottom = 1.0, 1 - (a + b) * x / (a + 1)
    value = top / bottom
    for m in range(1, 2000):
        even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        previous_top, previous_bottom = top + even * previous_top, bottom + even * previous_bottom
        top, bottom = previous_top + odd * top, previous_bottom + odd * bottom
        if m % 8 == 0:  # keep the terms from underflowing
            previous_top, previous_bottom = previous_top / bottom, previous_bottom / bottom
            top, bottom = top / bottom, 1.0
        value, last = top / bottom, value
        if abs(value - last) < 1e-8 * abs(value):
            break
    return value
