"""Every segmentation that is best for some penalty in a range.

Haynes, Eckley and Fearnhead, "Computationally efficient changepoint detection for a range of penalties".
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

from pipeline.detectors.change import Change
from pipeline.detectors.dispatch import Series
from pipeline.detectors.options import parse_options
from pipeline.detectors.pelt import break_even, optimum
from pipeline.detectors.segmentation import Problem, SegmentOptions
from pipeline.errors import InputError

# Each segmentation takes a search or two of the whole series.
MAX_WORK = 10**8


@dataclass(frozen=True)
class Segmentation:
    """The best segmentation for penalties from `penalty_from` to `penalty_to`.

    `cost` leaves the penalties out; only differences between the costs of one series have a meaning.
    """

    penalty_from: float
    penalty_to: float
    cost: float
    changes: list[Change]


def crops(values: Any, penalty: tuple[float, float], times: Any = None, **options: Any) -> list[Segmentation]:
    """The best segmentations as the penalty rises through a range: from most changes to fewest.

    `values` and `times` are as for `detect`, and the options are `cost`, `min_size` and `sigma`.
    """
    low, high = _checked_range(penalty)
    settings = parse_options(SegmentOptions, options, "crops")
    if settings.n_changes is not None or settings.max_changes is not None:
        raise InputError("A range of penalties cannot be combined with n_changes or max_changes.")
    series = Series.of(values, times)
    if not len(series.points):
        return [Segmentation(low, high, 0.0, [])]
    problem = Problem.of(series.points, settings)
    found = _explore(problem, low, high)
    edges = [low, *(min(high, max(low, break_even(problem, *pair))) for pair in pairwise(found)), high]
    return [
        Segmentation(start, end, problem.cost_of(rows), series.label(problem.changes(rows)))
        for rows, (start, end) in zip(found, pairwise(edges), strict=True)
    ]


def _checked_range(penalty: Any) -> tuple[float, float]:
    if isinstance(penalty, list | tuple) and len(penalty) == 2 and all(isinstance(p, Real) for p in penalty):
        low, high = map(float, penalty)
        if 0 <= low <= high < math.inf:
            return low, high
    raise InputError(f"A range of penalties is two numbers from 0 up, the lower first, not {penalty!r}.")


def _explore(problem: Problem, low: float, high: float) -> list[list[int]]:
    most, fewest = optimum(problem, low), optimum(problem, high)
    if (span := len(most) - len(fewest)) * len(problem) > MAX_WORK:
        raise InputError(
            f"This range holds up to {span:,} segmentations, and the limit for a series of this length is "
            f"{MAX_WORK // len(problem):,}. Raise the lower penalty."
        )
    found = {len(most): most, len(fewest): fewest}
    gaps = [(most, fewest)]
    while gaps:
        more, fewer = gaps.pop()
        if len(more) > len(fewer) + 1:
            between = optimum(problem, break_even(problem, more, fewer))
            if len(fewer) < len(between) < len(more):
                found[len(between)] = between
                gaps += [(more, between), (between, fewer)]
    return [found[count] for count in sorted(found, reverse=True)]
