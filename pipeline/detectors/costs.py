"""The cost of a segment, in constant time from running sums.

Each sum is kept as a value and its rounding error, so a segment late in a long series, or after an
outlier, is costed as precisely as the first.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from pipeline.detectors.noise import EPSILON
from pipeline.detectors.points import Floats, Ints
from pipeline.jit import kernel

CostName = Literal["mean", "var", "meanvar", "poisson", "linear"]
MEAN, VAR, MEANVAR, POISSON, LINEAR = range(5)
KINDS = {"mean": MEAN, "var": VAR, "meanvar": MEANVAR, "poisson": POISSON, "linear": LINEAR}
# Below this share of a segment's sum of squares, a residual is rounding error.
ROUNDING = 16 * EPSILON


# Kernels pass constants as numpy scalars: numba would compile its callee again for each Python literal.
Whole = int | np.int64


class Costs(NamedTuple):
    """What the kernels need to cost any segment.

    Attributes:
        sums: Shape (k, n + 1, 6): the sums of x, x² and position · x, each with its rounding error.
        clock: Shape (n + 1, 3): the position, and the sums of positions and of their squares.
        floors: The least variance of each column.
        by_length: Whether a segment also pays the log of its length, as under `mbic`.
    """

    kind: int
    sums: Floats
    clock: Ints
    floors: Floats
    by_length: bool


def tabulate(name: CostName, values: Floats, positions: Ints, floors: Floats, by_length: bool) -> Costs:
    ticks = positions - positions[0]
    clock = np.zeros((len(ticks) + 1, 3), dtype=np.int64)
    if name == "linear":
        clock[:-1, 0], clock[1:, 1], clock[1:, 2] = ticks, np.cumsum(ticks), np.cumsum(ticks * ticks)
    sums = np.zeros((values.shape[1], len(values) + 1, 6))
    _accumulate(values, ticks, sums)
    return Costs(KINDS[name], sums, clock, floors, by_length)


def costs_from(costs: Costs, pivot: int, others: Ints) -> Floats:
    """The cost of the segment between `pivot` and each of `others`, on whichever side they lie."""
    out = np.empty(len(others))
    fill_costs(costs, pivot, others, len(others), False, out)
    return out


@kernel
def _accumulate(values: Floats, ticks: Ints, sums: Floats) -> None:
    for column in range(values.shape[1]):
        for row in range(len(values)):
            value = values[row, column]
            for slot, term in ((0, value), (2, value * value), (4, value * ticks[row])):
                previous = sums[column, row, slot]
                total = previous + term
                taken = total - previous
                lost = (previous - (total - taken)) + (term - taken)
                sums[column, row + 1, slot] = total
                sums[column, row + 1, slot + 1] = sums[column, row, slot + 1] + lost


@kernel(error_model="numpy")
def fill_costs(
    costs: Costs, pivot: Whole, others: Ints, count: Whole, relaxed: bool | np.bool_, out: Floats
) -> None:
    """Write to `out` the costs between `pivot` and the first `count` of `others`.

    A `relaxed` cost is a lower bound that splitting a segment never raises, which is what pruning needs.
    The true cost lacks that property where a variance is floored or length is paid for.
    """
    kind, sums, clock, floors, by_length = costs
    for slot in range(count):
        start, end = min(pivot, others[slot]), max(pivot, others[slot])
        size = end - start
        cost = math.log(size) if by_length and not relaxed else 0.0
        for c in range(len(floors)):
            total = (sums[c, end, 0] - sums[c, start, 0]) + (sums[c, end, 1] - sums[c, start, 1])
            if kind == POISSON:
                cost += 2 * total * math.log(size / total) if total > 0 else 0.0
                continue
            squares = (sums[c, end, 2] - sums[c, start, 2]) + (sums[c, end, 3] - sums[c, start, 3])
            residual = squares if kind == VAR else squares - total * total / size
            if kind == LINEAR and size > 1:
                # Whole numbers, counted from the segment's first position, keep these two exact.
                first, ticks = clock[start, 0], clock[end, 1] - clock[start, 1]
                tick_squares = clock[end, 2] - clock[start, 2] - first * (2 * ticks - size * first)
                tick_spread = tick_squares - float(ticks - size * first) ** 2 / size
                cross = (sums[c, end, 4] - sums[c, start, 4]) + (sums[c, end, 5] - sums[c, start, 5])
                residual -= (cross - total * ticks / size) ** 2 / tick_spread
            residual = max(residual, ROUNDING * squares)
            if kind in (MEAN, LINEAR):
                cost += residual
                continue
            cost += size * math.log(max(residual / size, floors[c]))
            if relaxed and residual < size * floors[c]:
                cost += residual / floors[c] - size
        out[slot] = cost
