"""The exact search under any cost: optimal partitioning, pruned.

Killick, Fearnhead and Eckley, "Optimal detection of changepoints with a linear computational cost".

Their rule drops a start for good once a later one beats it by a whole penalty, which happens only after a
change. Between changes we also put starts to sleep: splitting a segment never raises its relaxed cost, so
one lower bound covers all the sleepers, and they are looked at only when it falls to the best cost awake.
A quiet stretch of m points then takes m^1.5 steps instead of m².
"""

import math

import numpy as np

from pipeline.detectors.costs import Costs, Whole, fill_costs
from pipeline.detectors.points import Floats, Ints
from pipeline.detectors.segmentation import Problem
from pipeline.errors import InputError
from pipeline.jit import kernel

# Bounds are taken this far back at least, since a shorter segment can be fitted almost perfectly.
LAG = 8
# Nothing is pruned inside a flat stretch; this allows one of about 45,000 points.
MAX_FLAT_WORK = 10**9


def last_changes(problem: Problem, penalty: float) -> Ints:
    """For each length, where the last segment of the best segmentation of that many points starts."""
    slots = len(problem) + 1
    last, awake, asleep, starts = np.zeros((4, slots), dtype=np.int64)
    best, scratch = np.full(slots, np.inf), np.empty(slots)
    flat_until = _flat_until(problem)
    _search(problem.costs, penalty, problem.min_size, flat_until, awake, asleep, starts, scratch, best, last)
    return last


def _flat_until(problem: Problem) -> Ints:
    """For each start, an end beyond which no segment from it can have a floored variance."""
    rows = np.arange(len(problem) + 1)
    ends = rows
    if problem.options.cost not in ("var", "meanvar"):
        return ends
    for column, floor in zip(problem.values.T, problem.floors, strict=True):
        # A segment's sum of squares is at least a quarter of the sum of its squared moves.
        about_mean = problem.options.cost == "meanvar"
        squares = np.diff(column, prepend=column[0]) ** 2 / 4 if about_mean else column**2
        excess = np.concatenate([[0], np.cumsum(np.minimum(squares / floor, len(rows)) - 1)])
        lowest_ahead = np.minimum.accumulate(excess[::-1])[::-1]
        reference = np.append(excess[1:], excess[-1]) + 1 if about_mean else excess
        ends = np.maximum(ends, np.searchsorted(lowest_ahead, reference + 0.5) - 1)
    if (ends - rows).sum() > MAX_FLAT_WORK:
        raise InputError(
            f"pelt with the cost {problem.options.cost} takes nearly constant stretches of at most "
            f"{math.isqrt(2 * MAX_FLAT_WORK):,} points, and this series has more. "
            "Use binseg, or the cost mean."
        )
    return ends


@kernel
def _search(
    costs: Costs,
    penalty: float,
    min_size: int,
    flat_until: Ints,
    awake: Ints,
    asleep: Ints,
    starts: Ints,
    scratch: Floats,
    best: Floats,
    last: Ints,
) -> None:
    """`best[end]` is the least cost of the first `end` points, with the penalty for a change after them."""
    best[0] = 0.0
    lag, relaxed = max(LAG, min_size), np.bool_(True)
    n_awake: Whole = np.int64(0)
    n_asleep: Whole = np.int64(0)
    anchor: Whole = np.int64(0)
    bound, crowd = math.inf, 4 * lag
    for end in range(min_size, len(best)):
        if best[end - min_size] < math.inf:
            awake[n_awake] = end - min_size
            n_awake += 1
        lowest, last[end] = _cheapest(costs, end, awake, n_awake, best, scratch)
        starts[0] = anchor
        fill_costs(costs, end, starts, np.int64(1), relaxed, scratch)
        if end > lag and (n_awake > crowd or bound + scratch[0] <= lowest):
            anchor = starts[0] = end - lag
            fill_costs(costs, end, starts, np.int64(1), relaxed, scratch)
            wake_below = lowest + penalty / 4 - scratch[0]
            drop_above = best[anchor] + 1e-9 * abs(best[anchor]) if flat_until[anchor] < end else math.inf
            older, n_awake = _gather(awake, n_awake, asleep, n_asleep, anchor)
            fill_costs(costs, anchor, asleep, older, relaxed, scratch)
            n_asleep, bound = 0, math.inf
            for slot in range(older):
                start = asleep[slot]
                so_far = best[start] + scratch[slot]
                if so_far > drop_above:
                    continue
                so_far += math.log(anchor - start) if costs.by_length else 0.0
                if so_far <= wake_below:
                    awake[n_awake] = start
                    n_awake += 1
                else:
                    asleep[n_asleep] = start
                    n_asleep += 1
                    bound = min(bound, so_far)
            crowd = int(n_awake + LAG + math.sqrt(2 * n_asleep))
            lowest, last[end] = _cheapest(costs, end, awake, n_awake, best, scratch)
        best[end] = lowest + penalty


@kernel
def _cheapest(
    costs: Costs, end: int, starts: Ints, count: Whole, best: Floats, scratch: Floats
) -> tuple[float, int]:
    fill_costs(costs, end, starts, count, np.bool_(False), scratch)
    lowest, chosen = math.inf, 0
    for slot in range(count):
        total = best[starts[slot]] + scratch[slot]
        if total < lowest or (total == lowest and starts[slot] < chosen):
            lowest, chosen = total, starts[slot]
    return lowest, chosen


@kernel
def _gather(awake: Ints, n_awake: Whole, asleep: Ints, n_asleep: Whole, anchor: Whole) -> tuple[Whole, Whole]:
    """Move the starts before `anchor` in with the sleepers, and return the new counts of both lists."""
    kept = 0
    for slot in range(n_awake):
        if awake[slot] < anchor:
            asleep[n_asleep] = awake[slot]
            n_asleep += 1
        else:
            awake[kept] = awake[slot]
            kept += 1
    return n_asleep, kept
