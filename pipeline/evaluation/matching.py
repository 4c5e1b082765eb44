"""Detections against true events, one to one, within a tolerance.

Positions are numbers in any one unit: indices, or seconds since 1970.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.errors import InputError

# One distance for both sides, or how far a detection may lie (before, after) its event.
Tolerance = float | tuple[float, float]


@dataclass(frozen=True)
class Tally:
    """Counts behind precision and recall. Add tallies to pool them over series.

    Silence has precision 0 if there was something to find, and is perfect if there was not.
    """

    hits: float = 0
    events: float = 0
    detections: float = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.hits + other.hits, self.events + other.events, self.detections + other.detections)

    @property
    def false_alarms(self) -> float:
        return self.detections - self.hits

    @property
    def precision(self) -> float:
        return self.hits / self.detections if self.detections else float(not self.events)

    @property
    def recall(self) -> float:
        return self.hits / self.events if self.events else 1.0

    @property
    def f1(self) -> float:
        return harmonic_mean(self.precision, self.recall)


def harmonic_mean(first: float, second: float) -> float:
    return 2 * first * second / (first + second) if first + second else 0.0


def positions(values: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(values, dtype=np.float64)
    if array.ndim != 1 or not np.isfinite(array).all():
        raise InputError("Events and detections must be flat lists of finite numbers.")
    return array


def sides(tolerance: Tolerance) -> tuple[float, float]:
    before, after = tolerance if isinstance(tolerance, tuple | list) else (tolerance, tolerance)
    if not (0 <= before < math.inf and 0 <= after < math.inf):
        raise InputError(f"A tolerance is a distance of 0 or more, not {tolerance!r}.")
    return before, after


class _Chain(NamedTuple):
    """A matching in time order, as a linked list from its last pair."""

    size: int = 0
    distance: float = 0.0
    pair: tuple[int, int] = (-1, -1)
    earlier: "_Chain | None" = None


def _better(first: _Chain, second: _Chain) -> _Chain:
    return second if (second.size, -second.distance) > (first.size, -first.distance) else first


def match(events: ArrayLike, detections: ArrayLike, tolerance: Tolerance = 0) -> list[tuple[int, int]]:
    """Pairs (index into events, index into detections): as many as can be made, then the closest.

    Taking each event's nearest detection can rob the next event of its only one. Some best matching
    never crosses in time, so one pass over the pairs within the tolerance finds it.

    >>> match([10, 14], [13, 7, 40], tolerance=3)
    [(0, 1), (1, 0)]
    """
    truth, found = positions(events), positions(detections)
    before, after = sides(tolerance)
    order = np.argsort(found, kind="stable")
    found = found[order]
    best = [_Chain()]  # best[j] uses only the first j detections
    for event in np.argsort(truth, kind="stable"):
        low = int(np.searchsorted(found, truth[event] - before, side="left"))
        high = int(np.searchsorted(found, truth[event] + after, side="right"))
        best += [best[-1]] * (high + 1 - len(best))
        extended = [
            _Chain(c.size + 1, c.distance + abs(found[j] - truth[event]), (int(event), int(order[j])), c)
            for j, c in enumerate(best[low:high], start=low)
        ]
        for j, chain in enumerate(extended, start=low + 1):
            best[j] = _better(_better(best[j], best[j - 1]), chain)
    pairs, last = [], best[-1]
    while last.earlier is not None:
        pairs.append(last.pair)
        last = last.earlier
    return pairs[::-1]


def tally(events: ArrayLike, detections: ArrayLike, tolerance: Tolerance = 0) -> Tally:
    """Hits, precision, recall and F1.

    >>> tally([100, 500], [130, 140, 900], tolerance=(60, 240)).f1
    0.4
    """
    return Tally(len(match(events, detections, tolerance)), np.size(events), np.size(detections))


def tally_windows(windows: ArrayLike, detections: ArrayLike) -> Tally:
    """The rule of the Numenta Anomaly Benchmark, for labelled (start, end) windows, ends included.

    A window with any alert is one hit, and each alert outside all windows is a false alarm.
    """
    starts, ends = np.asarray(windows, dtype=np.float64).reshape(-1, 2).T
    found = positions(detections)[:, None]
    inside = (found >= starts) & (found <= ends)
    hits = int(inside.any(axis=0).sum())
    return Tally(hits, len(starts), hits + int((~inside.any(axis=1)).sum()))
