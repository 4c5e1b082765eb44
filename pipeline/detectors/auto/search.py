"""The search behind `auto`: the cheapest way to cut a series into flat or sloping segments."""

import numpy as np

from pipeline.detectors.points import Floats, Ints
from pipeline.jit import kernel

# The search is exact while the starts in play number at most WORK / rows: always, up to 2,000 rows.
WORK = 4_000_000
# Beyond that only the best start survives among those whose ages are within this ratio.
AGE_RATIO = 1.25


def best_starts(values: Floats, penalty: float, slope_penalty: float, min_size: int) -> Ints:
    """The rows at which segments start, 0 included, for columns whose noise has a variance of 1.

    It minimises the squared residuals, plus `penalty` for each change and `slope_penalty` for each
    column of a segment that is fitted with a line and not a level.
    """
    rows = len(values)
    sums, moments = np.zeros((2, rows + 1, values.shape[1]))
    np.cumsum(values, axis=0, out=sums[1:])
    np.cumsum(values * np.arange(rows)[:, None], axis=0, out=moments[1:])
    capacity = max(WORK // rows, int(1.5 * np.log(rows) / np.log(AGE_RATIO)))
    previous = np.zeros(rows + 1, dtype=np.int64)
    _search(sums, moments, float(penalty), float(slope_penalty), min_size, capacity, previous)
    starts = [int(previous[rows])]
    while starts[-1]:
        starts.append(int(previous[starts[-1]]))
    return np.array(starts[::-1], dtype=np.int64)


@kernel(error_model="numpy")
def _search(
    sums: Floats,
    moments: Floats,
    penalty: float,
    slope_penalty: float,
    min_size: int,
    capacity: int,
    previous: Ints,
) -> None:
    """Optimal partitioning. `previous[end]` becomes the start of the last segment of the first `end` rows.

    Costs leave out the sum of squares, which is the same for every segmentation.
    """
    best = np.zeros(len(sums))
    starts, costs = np.zeros(capacity + 2, dtype=np.int64), np.zeros(capacity + 2)
    count = 1
    for end in range(min_size, len(sums)):
        if end >= 2 * min_size:
            starts[count] = end - min_size
            count += 1
        best[end] = np.inf
        for slot in range(count):
            start = starts[slot]
            size, middle = float(end - start), (start + end - 1) / 2
            per_row, per_spread = 1 / size, 12 / max(size * (size * size - 1), 1.0)
            cost = best[start] + penalty
            for column in range(sums.shape[1]):
                total = sums[end, column] - sums[start, column]
                tilt = moments[end, column] - moments[start, column] - middle * total
                cost -= total * total * per_row + max(0.0, tilt * tilt * per_spread - slope_penalty)
            costs[slot] = cost
            if cost < best[end]:
                best[end], previous[end] = cost, start
        if count > capacity:
            count = _thin(starts, costs, count, end)


@kernel
def _thin(starts: Ints, costs: Floats, count: int, end: int) -> int:
    """Keep the cheapest start of each age group, at the front of `starts`, and return their number."""
    kept, group_age = 0, np.inf
    for slot in range(count):
        age = end - starts[slot]
        if age * AGE_RATIO < group_age:
            group_age = age
            kept += 1
        elif costs[slot] >= costs[kept - 1]:
            continue
        starts[kept - 1], costs[kept - 1] = starts[slot], costs[slot]
    return kept
