"""The exact search for changes in one column's mean, with functional pruning.

Maidstone, Hocking, Rigaill and Fearnhead, "On optimal multiple changepoint algorithms for large data".

As a function of the last segment's mean, the best cost so far is a chain of parabolas, each owned by one
start of that segment. A start that owns no piece of the chain can never be best again.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.points import Floats, Ints
from pipeline.jit import kernel

# A piece: where it ends, and its parabola's lowest point, height there, and number of points.
PIECE = np.dtype([("edge", "f8"), ("centre", "f8"), ("height", "f8"), ("size", "f8")])
Pieces = NDArray[np.void]
# Unsigned indices spare numba its test for negative ones.
ONE = np.uint64(1)


def last_changes(column: Floats, penalty: float, min_size: int) -> Ints:
    """For each length, where the last segment of the best segmentation of that many points starts."""
    last = np.zeros(len(column) + 1, dtype=np.int64)
    # n parabolas of which any two cross twice make a chain of under 2n pieces. Few are ever touched.
    chains = np.empty(4 * len(column) + 8, dtype=PIECE)
    _search(column, penalty, min_size, chains, np.full(len(last), np.inf), last)
    return last


@kernel(error_model="numpy", fastmath={"contract"})
def _search(x: Floats, penalty: float, min_size: int, chains: Pieces, best: Floats, last: Ints) -> None:
    """The chain lags `min_size` points behind, so that it holds only starts that are far enough back.

    Each step adds a point to every parabola, and hands what rises above `ceiling` to a new segment. It
    reads the chain from one half of `chains` and writes it to the other.
    """
    first, spare = np.uint64(0), np.uint64(len(chains) // 2)
    stop = _open(chains, first, False, math.inf, 0.0)
    best[min_size] = _moments(x, 0, min_size)[1] + penalty
    for row in range(len(x) - min_size):
        mean, squares = _moments(x, row + 1, min_size)
        value, ceiling = x[row], best[row + 1]
        lowest, its_size = ceiling, 0.0
        out, left, opened = spare, -math.inf, False
        for slot in range(first, stop):
            piece = chains[slot]
            right, size = piece["edge"], piece["size"] + 1
            share, gap = 1 / size, value - piece["centre"]
            centre, height = piece["centre"] + gap * share, piece["height"] + gap * gap * (1 - share)
            room = (ceiling - height) * share
            high = right
            if max(centre - left, right - centre) ** 2 > room:
                reach = math.sqrt(room) if room >= 0 else -math.inf
                low, high = max(left, centre - reach), min(right, centre + reach)
                if low > high or (low == high and low != centre):
                    out, left, opened = _open(chains, out, opened, right, ceiling), right, True
                    continue
                if low > left:
                    out = _open(chains, out, opened, low, ceiling)
            at_end = height + (centre - mean) ** 2 * (size * min_size / (size + min_size))
            lowest, its_size = min(lowest, at_end), size if at_end < lowest else its_size
            kept = chains[out]
            kept["edge"], kept["centre"], kept["height"], kept["size"] = high, centre, height, size
            out, left, opened = out + ONE, right, high < right
            if opened:
                out = _open(chains, out, False, right, ceiling)
        first, spare, stop = spare, first, out
        best[row + 1 + min_size] = lowest + squares + penalty
        last[row + 1 + min_size] = row + 1 - int(its_size)


@kernel
def _moments(x: Floats, start: int, size: int) -> tuple[float, float]:
    total = squares = 0.0
    for row in range(start + 1, start + size):
        total += x[row] - x[start]
        squares += (x[row] - x[start]) ** 2
    return x[start] + total / size, squares - total * total / size


@kernel
def _open(chains: Pieces, out: np.uint64, extend: bool, edge: float, height: float) -> np.uint64:
    """Give the stretch up to `edge` to a segment with no points yet, or `extend` the last such stretch."""
    out -= np.uint64(extend)
    piece = chains[out]
    piece["edge"], piece["centre"], piece["height"], piece["size"] = edge, 0.0, height, 0.0
    return out + ONE
