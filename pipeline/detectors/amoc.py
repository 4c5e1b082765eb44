"""At most one change: the best single split, if its gain is above the penalty."""

from pydantic import Field

from pipeline.detectors.binseg import split_greedily
from pipeline.detectors.change import Change
from pipeline.detectors.points import Points
from pipeline.detectors.segmentation import Problem, SegmentOptions


class Options(SegmentOptions):
    n_changes: int | None = Field(None, ge=0, le=1)


def find(points: Points, options: Options) -> list[Change]:
    problem = Problem.of(points, options)
    return problem.changes(split_greedily(problem, min(1, problem.most_changes)))
