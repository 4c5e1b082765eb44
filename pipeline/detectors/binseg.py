"""Binary segmentation: take the best split of any segment until its gain is under the penalty.

Scott and Knott, "A cluster analysis method for grouping means in the analysis of variance".
"""

import heapq
import math

import numpy as np

from pipeline.detectors.change import Change
from pipeline.detectors.costs import costs_from
from pipeline.detectors.points import Points
from pipeline.detectors.segmentation import Problem, SegmentOptions

Options = SegmentOptions


def find(points: Points, options: Options) -> list[Change]:
    problem = Problem.of(points, options)
    return problem.changes(split_greedily(problem, problem.most_changes))


def split_greedily(problem: Problem, most: int) -> list[int]:
    if not most:
        return []
    least_gain = problem.penalty if problem.options.n_changes is None else -math.inf
    rows: list[int] = []
    waiting = [_best_split(problem, 0, len(problem))]
    while waiting and len(rows) < most and -waiting[0][0] > least_gain:
        _, row, start, end = heapq.heappop(waiting)
        rows.append(row)
        for left, right in ((start, row), (row, end)):
            if right - left >= 2 * problem.min_size:
                heapq.heappush(waiting, _best_split(problem, left, right))
    return sorted(rows)


def _best_split(problem: Problem, start: int, end: int) -> tuple[float, int, int, int]:
    """A heap entry: what the best split adds to the cost, its row, and the segment."""
    rows = np.arange(start + problem.min_size, end - problem.min_size + 1)
    split = costs_from(problem.costs, start, rows) + costs_from(problem.costs, end, rows)
    best = int(split.argmin())
    whole = costs_from(problem.costs, start, np.array([end]))[0]
    return float(split[best] - whole), int(rows[best]), start, end
