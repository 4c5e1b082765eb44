"""Segment neighbourhoods: the exact best segmentation for each number of changes up to a limit.

Auger and Lawrence, "Algorithms for the optimal identification of segment neighborhoods".
"""

import logging
import math

import numpy as np

from pipeline.detectors.change import Change
from pipeline.detectors.costs import Costs, fill_costs
from pipeline.detectors.options import refuse_beyond
from pipeline.detectors.points import Floats, Ints, Points
from pipeline.detectors.segmentation import Problem, SegmentOptions
from pipeline.jit import kernel

log = logging.getLogger(__name__)

Options = SegmentOptions
DEFAULT_MAX_CHANGES = 20
# Points squared, times the work on each pair: 20,000 points of one column with the default limit.
MAX_WORK = 20_000**2 * (DEFAULT_MAX_CHANGES + 10)


def find(points: Points, options: Options) -> list[Change]:
    problem = Problem.of(points, options)
    unlimited = options.max_changes is None and options.n_changes is None
    most = min(problem.room, DEFAULT_MAX_CHANGES) if unlimited else problem.most_changes
    refuse_beyond(
        longest(problem, most), len(points), f"segneigh with up to {most} changes", "pelt or binseg"
    )
    rows = search(problem, most)
    if unlimited and len(rows) == most < problem.room:
        log.warning("segneigh stopped at %d changes, and there may be more. Raise max_changes.", most)
    return problem.changes(rows)


def longest(problem: Problem, most: int) -> int:
    """The longest series that can be searched for `most` changes."""
    return math.isqrt(MAX_WORK // (most + 10 * problem.points.values.shape[1]))


def search(problem: Problem, most: int) -> list[int]:
    """The best segmentation with `most` changes if n_changes is set, else with up to `most`."""
    if not most:
        return []
    best = np.full((len(problem) + 1, most + 1), np.inf)
    last = np.zeros(best.shape, dtype=np.int64)
    _fill(problem.costs, problem.min_size, np.arange(len(problem)), np.empty(len(problem)), best, last)
    count = most
    if problem.options.n_changes is None:
        count = int(np.argmin(best[-1] + problem.penalty * np.arange(most + 1)))
    rows = [len(problem)]
    for changes in range(count, 0, -1):
        rows.append(int(last[rows[-1], changes]))
    return rows[:0:-1]


@kernel
def _fill(costs: Costs, min_size: int, starts: Ints, tail: Floats, best: Floats, last: Ints) -> None:
    """`best[end, c]` is the least cost of the first `end` points with `c` changes, the last at `last`."""
    for end in range(min_size, len(best)):
        fill_costs(costs, end, starts, end - min_size + 1, np.bool_(False), tail)
        best[end, 0] = tail[0]
        for start in range(min_size, end - min_size + 1):
            for changes in range(1, best.shape[1]):
                total = best[start, changes - 1] + tail[start]
                if total < best[end, changes]:
                    best[end, changes], last[end, changes] = total, start
