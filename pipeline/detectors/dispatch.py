"""`detect`: any method on a whole series."""

import logging
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from pipeline.detectors.change import Change
from pipeline.detectors.points import Floats, Points, as_matrix, as_seconds, as_times, usable_points
from pipeline.detectors.registry import find_method

log = logging.getLogger(__name__)


def detect(values: Any, method: str = "auto", times: Any = None, **options: Any) -> list[Change]:
    """Find the changes in a series, in order of position.

    Args:
        values: Numbers of shape (n,) or (n, k): a list, a numpy array, or a pandas or polars series or
            frame. A row with a missing or infinite value is skipped and keeps its position.
        method: The name of a method; docs/detectors.md says which to choose.
        times: One time for each row. It fills `Change.time`, and gives `burst` its clock.
        **options: The method's options.

    Raises:
        ValueError: For bad values, an unknown method or option, or a series too long for the method.

    >>> [(change.index, change.direction) for change in detect([3, 3, 9, 9], "pelt", n_changes=1)]
    [(2, 'up')]
    """
    chosen = find_method(method)
    settings = chosen.options(options)
    series = Series.of(values, times, chosen.clock)
    if not len(series.points):
        return []
    module = chosen.load()
    if chosen.online:
        changes = module.Detector(settings, len(series.columns)).update(series.points)
    else:
        changes = module.find(series.points, settings)
    latest: dict[int, Change] = {change.index: change for change in changes}
    return series.label([latest[index] for index in sorted(latest)])


@dataclass(frozen=True)
class Series:
    """A caller's whole series: its usable points, and what is needed to answer in the caller's terms."""

    points: Points
    length: int
    columns: list[int]
    times: Any

    @classmethod
    def of(cls, values: Any, times: Any = None, clock: bool = False) -> Self:
        matrix, columns = _without_empty_columns(as_matrix(values))
        if times is not None:
            times = as_times(times, len(matrix))
        seconds = as_seconds(times) if clock and times is not None else None
        return cls(usable_points(matrix, seconds=seconds), len(matrix), columns, times)

    def label(self, changes: list[Change]) -> list[Change]:
        """Give `changes` the caller's column positions and times."""
        if self.columns[-1] >= len(self.columns):
            changes = [replace(change, column=self.columns[change.column]) for change in changes]
        if self.times is not None:
            changes = [replace(change, time=self.times[change.index]) for change in changes]
        return changes


def _without_empty_columns(matrix: Floats) -> tuple[Floats, list[int]]:
    """The columns that hold a number, and their positions. An empty one would have every row skipped."""
    everything = list(range(matrix.shape[1]))
    if len(everything) == 1:
        return matrix, everything
    filled = np.isfinite(matrix).any(axis=0)
    if filled.all() or not filled.any():
        return matrix, everything
    log.warning("Column(s) %s hold no numbers and are left out.", np.flatnonzero(~filled).tolist())
    return np.ascontiguousarray(matrix[:, filled]), np.flatnonzero(filled).tolist()
