"""Columns of whole numbers as short text, for years of hours in one page. `unpack` in series.js reads it.

Each number is written as its difference from the one before, in the Base64 VLQ of source maps: five bits
a character, the lowest first, with a sixth that says more follow. `(n)` stands for n differences of 0.
"""

import re

import numpy as np
from numpy.typing import NDArray

_DIGITS = np.frombuffer(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/", np.uint8)
_NO_DIFFERENCES = re.compile("AAAAA+")


def pack(numbers: NDArray[np.int64]) -> str:
    differences = np.diff(numbers, prepend=0)
    signed = np.abs(differences) << 1 | (differences < 0)
    # The first is far larger than the rest as a rule, and would make every number pay for its length.
    text = _spell(signed[:1]) + _spell(signed[1:])
    return _NO_DIFFERENCES.sub(lambda run: f"({len(run[0])})", text)


def _spell(numbers: NDArray[np.int64]) -> str:
    rests = numbers[:, None] >> np.arange(0, max(int(numbers.max(initial=0)).bit_length(), 1), 5)
    needed = rests > 0
    needed[:, 0] = True
    return str(_DIGITS[(rests & 31 | (rests > 31) << 5)[needed]].tobytes().decode())
