"""PELT: the segmentation with the least penalised cost, exactly."""

from pipeline.detectors import fpop, pruning, segneigh
from pipeline.detectors.change import Change
from pipeline.detectors.options import refuse_beyond
from pipeline.detectors.points import Points
from pipeline.detectors.segmentation import Problem, SegmentOptions
from pipeline.errors import InputError

Options = SegmentOptions
# Functional pruning reads min_size points at each step, and has no limit on length.
FPOP_MAX_MIN_SIZE = 200
MAX_POINTS = 1_000_000


def find(points: Points, options: Options) -> list[Change]:
    problem = Problem.of(points, options)
    most = problem.most_changes
    if not most:
        return []
    rows = optimum(problem, problem.penalty)
    if len(rows) > most or (options.n_changes is not None and len(rows) < most):
        rows = _with_count(problem, most, rows)
    return problem.changes(rows)


def optimum(problem: Problem, penalty: float) -> list[int]:
    """The rows at which the best segmentation under `penalty` changes."""
    if not problem.room:
        return []
    options, columns = problem.options, problem.values.shape[1]
    plain_mean = options.cost == "mean" and columns == 1 and options.penalty != "mbic"
    if plain_mean and problem.min_size <= FPOP_MAX_MIN_SIZE:
        last = fpop.last_changes(problem.values[:, 0], penalty, problem.min_size)
    else:
        refuse_beyond(MAX_POINTS // columns, len(problem), "With these columns and options, pelt", "binseg")
        last = pruning.last_changes(problem, penalty)
    rows = [len(problem)]
    while start := int(last[rows[-1]]):
        rows.append(start)
    return rows[:0:-1]


def break_even(problem: Problem, more: list[int], fewer: list[int]) -> float:
    """The penalty at which two segmentations cost the same."""
    return max(0.0, (problem.cost_of(fewer) - problem.cost_of(more)) / (len(more) - len(fewer)))


def _with_count(problem: Problem, count: int, found: list[int]) -> list[int]:
    """Look for a penalty that gives `count` changes; where none does, search by number of changes."""
    more, fewer, penalty = found, [], problem.penalty
    while len(more) < count and penalty > 0:
        penalty = penalty / 2 if penalty > 0.01 else 0.0
        more, fewer = optimum(problem, penalty), more
    while len(more) > count:
        between = optimum(problem, break_even(problem, more, fewer))
        if not len(fewer) < len(between) < len(more):
            break
        more, fewer = (between, fewer) if len(between) >= count else (more, between)
    if len(more) == count:
        return more
    if len(problem) > (limit := segneigh.longest(problem, count)):
        raise InputError(
            f"No penalty gives pelt {count} changes here (the nearest are {len(fewer)} and {len(more)}), and "
            f"the exact search by number takes at most {limit:,} points. Ask for one of those, or use binseg."
        )
    return segneigh.search(problem, count)
