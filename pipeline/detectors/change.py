"""The record that every method returns."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

from pipeline.detectors.points import Points

Direction = Literal["up", "down"]


@dataclass(frozen=True, slots=True)
class Change:
    """One change. Positions count from 0 in the caller's own rows, missing ones included.

    Attributes:
        index: The first point of the new segment.
        direction: Whether `column` went up or down.
        column: The position of the column that changed most; 0 for a single series.
        before: That column's mean before the change.
        after: Its mean after the change; for an online method, up to `detected_index`.
        confidence: From 0 to 1, where the method gives a probability or one minus a p-value.
        detected_index: The point at which an online method had the evidence.
        peak_index: The highest point of a burst.
        end_index: The point at which a burst was over.
        time: `times[index]`, when times were given.
    """

    index: int
    direction: Direction
    _: KW_ONLY
    column: int = 0
    before: float
    after: float
    confidence: float | None = None
    detected_index: int | None = None
    peak_index: int | None = None
    end_index: int | None = None
    time: Any = None


def direction_of(before: float, after: float) -> Direction:
    return "up" if after >= before else "down"


def changes_at(
    points: Points, rows: Iterable[int], confidences: Sequence[float | None] | None = None
) -> list[Change]:
    """Describe the segmentation whose new segments start at the ascending `rows` of `points.values`.

    The strongest column is the one whose mean moved most, against the spread of the two segments together.
    """
    starts = np.array([0, *rows], dtype=np.int64)
    if len(starts) == 1:
        return []
    scaled, centre, unit = points.rescaled()
    sizes = np.diff(starts, append=len(scaled))[:, None]
    means = np.add.reduceat(scaled, starts) / sizes
    squares = np.add.reduceat((scaled - np.repeat(means, sizes[:, 0], axis=0)) ** 2, starts)
    shifts = np.diff(means, axis=0) ** 2
    spreads = (squares[:-1] + squares[1:]) / (sizes[:-1] + sizes[1:]) + shifts
    columns = np.argmax(shifts / np.maximum(spreads, np.finfo(float).tiny), axis=1)
    levels = ((means + centre / unit) * unit).tolist()
    return [
        Change(
            int(points.positions[starts[number + 1]]),
            direction_of(means[number, column], means[number + 1, column]),
            column=column,
            before=levels[number][column],
            after=levels[number + 1][column],
            confidence=None if confidences is None else confidences[number],
        )
        for number, column in enumerate(columns.tolist())
    ]
