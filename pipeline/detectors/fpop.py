"""The exact search for changes in one column's mean, with functional pruning.

Maidstone, Hocking, Rigaill and Fearnhead, "On optimal multiple changepoint algorithms for large data".

As a function of the last segment's mean, the best cost so far is a chain of parabolas, each owned by one
start of that segment. A start that owns no piece of the chain can never be best again.
"""

import math

import numpy as np

from pipeline.detectors.points import Floats, Ints
from pipeline.jit import kernel

# A piece: where it ends, and its parabola's lowest point, height there, and number of points.
EDGE, CENTRE, HEIGHT, SIZE = range(4)


def last_changes(column: Floats, penalty: float, min_size: int) -> Ints:
    """For each length, where the last segment of the best segmentation of that many points starts."""
    last = np.zeros(len(column) + 1, dtype=np.int64)
    # n parabolas of which any two cross twice make a chain of under 2n pieces. Few are ever touched.
    chains = np.empty((2, 2 * len(column) + 4, 4))
    _search(column, penalty, min_size, chains[0], chains[1], np.full(len(last), np.inf), last)
    return last


@kernel(error_model="numpy")
def _search(
    x: Floats, penalty: float, min_size: int, chain: Floats, spare: Floats, best: Floats, last: Ints
) -> None:
    """The chain lags `min_size` points behind, so that it holds only starts that are far enough back."""
    pieces = _open(chain, 0, math.inf, 0.0)
    for row in range(len(x) - min_size + 1):
        mean, squares = _moments(x, row, min_size)
        lowest, its_size = math.inf, 0.0
        for piece in range(pieces):
            size = chain[piece, SIZE]
            gap = chain[piece, CENTRE] - mean
            height = chain[piece, HEIGHT] + gap * gap * size * min_size / (size + min_size)
            if height < lowest:
                lowest, its_size = height, size
        best[row + min_size] = lowest + squares + penalty
        last[row + min_size] = row - int(its_size)
        pieces = _advance(chain, pieces, x[row], best[row + 1], spare)
        chain, spare = spare, chain


@kernel(inline="always")
def _moments(x: Floats, start: int, size: int) -> tuple[float, float]:
    total = squares = 0.0
    for row in range(start + 1, start + size):
        total += x[row] - x[start]
        squares += (x[row] - x[start]) ** 2
    return x[start] + total / size, squares - total * total / size


@kernel(inline="always")
def _open(chain: Floats, pieces: int, edge: float, height: float) -> int:
    """Give the stretch up to `edge` to a segment that has no points yet."""
    if pieces and chain[pieces - 1, SIZE] == 0:
        pieces -= 1
    chain[pieces, EDGE], chain[pieces, CENTRE], chain[pieces, HEIGHT], chain[pieces, SIZE] = (
        edge,
        0,
        height,
        0,
    )
    return pieces + 1


@kernel(inline="always")
def _advance(chain: Floats, pieces: int, value: float, ceiling: float, out: Floats) -> int:
    """Add `value` to every parabola, and hand what rises above `ceiling` to a new segment."""
    count, left = 0, -math.inf
    for piece in range(pieces):
        right, size = chain[piece, EDGE], chain[piece, SIZE] + 1
        share, gap = 1 / size, value - chain[piece, CENTRE]
        centre = chain[piece, CENTRE] + gap * share
        height = chain[piece, HEIGHT] + gap * gap * (1 - share)
        room = (ceiling - height) * share
        low, high = left, right
        if max(centre - left, right - centre) ** 2 > room:
            reach = math.sqrt(room) if room >= 0 else -math.inf
            low, high = max(left, centre - reach), min(right, centre + reach)
        if low > high or (low == high and low != centre):
            count = _open(out, count, right, ceiling)
        else:
            if low > left:
                count = _open(out, count, low, ceiling)
            out[count, EDGE], out[count, CENTRE], out[count, HEIGHT], out[count, SIZE] = (
                high,
                centre,
                height,
                size,
            )
            count += 1
            if high < right:
                count = _open(out, count, right, ceiling)
        left = right
    return count
