"""Bursts in counts: a quick rise over a level that has a daily and weekly rhythm, and the decay after it.

A rise is a burst when it is sharp or lasting, and more than the series' own noise explains. A series that
does this on most days has to beat its own usual daily peaks instead. docs/detection.md has the reasons.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import numpy as np
from pydantic import Field

from pipeline.detectors.burst.days import Days
from pipeline.detectors.burst.rises import NONE, Rules, Trail
from pipeline.detectors.burst.surges import LOOK_BACK, new_surge, scan
from pipeline.detectors.change import Change
from pipeline.detectors.online import LARGEST, History, record_state, restore_record
from pipeline.detectors.options import MethodOptions
from pipeline.detectors.points import Floats, Ints, Points
from pipeline.durations import DAY, WEEK
from pipeline.errors import InputError

# Each point is tried as the end of several stretches, and real noise has longer tails than its model.
_CAUTION = 30
_POINTS_WITHOUT_CLOCK = 64


@dataclass(frozen=True, slots=True, kw_only=True)
class Burst(Change):
    """A change with what a burst adds.

    Attributes:
        margin: Its z-score over the threshold.
        closed_index: The point at which it was known to be over, or to be the new level.
    """

    margin: float
    closed_index: int | None


class Options(MethodOptions):
    false_alarms_per_week: float = Field(1.0, gt=0, le=10_000)


class Detector:
    """Watches each column apart. Bursts that overlap in several are reported once, where seen first."""

    def __init__(self, options: Options, columns: int) -> None:
        self.channels = [Channel(options) for _ in range(columns)]
        self.shown = [NONE] * columns  # the onset of the last burst reported from each column
        self.detected, self.column = NONE, 0

    def update(self, points: Points) -> list[Change]:
        if points.values.min() < 0:
            raise InputError(
                f"burst takes counts, and {points.values.min():g} is negative. Try cusum or auto."
            )
        events = [
            (at, column, change)
            for column, channel in enumerate(self.channels)
            for at, change in channel.update(points.values[:, column], points.positions, points.seconds)
        ]
        changes = []
        for at, column, change in sorted(events, key=lambda event: event[:2]):
            if at == change.detected_index and (column == self.column or change.index > self.detected):
                self.shown[column], self.detected, self.column = change.index, at, column
            if self.shown[column] == change.index:
                changes.append(replace(change, column=column))
        return changes

    def state(self) -> dict[str, Any]:
        channels = [channel.state() for channel in self.channels]
        return {"channels": channels, "shown": list(self.shown), "last": [self.detected, self.column]}

    def restore(self, state: Mapping[str, Any]) -> None:
        for channel, saved in zip(self.channels, state["channels"], strict=True):
            channel.restore(saved)
        self.shown, (self.detected, self.column) = list(state["shown"]), state["last"]


class Channel:
    """One column, taken a day at a time: what is usual changes only at midnight."""

    def __init__(self, options: Options) -> None:
        self.interval = WEEK / options.false_alarms_per_week
        self.history, self.levels = History(), np.empty((0, 3))
        self.surge, self.days = new_surge(), Days(options.false_alarms_per_week)

    def update(self, column: Floats, positions: Ints, seconds: Floats | None) -> list[tuple[int, Change]]:
        """Each report, with the position at which it was made."""
        clock = _pretend_clock(positions) if seconds is None else np.array(seconds)
        rules, known = Rules(self.interval, seconds is not None, _THRESHOLDS), len(self.levels)
        self.history.extend(np.minimum(column, LARGEST), np.array(positions))
        levels = np.concatenate([self.levels, np.zeros((len(column), 3))])
        trail, found = Trail(self.history.values, self.history.positions, levels), []
        for first, last in pairwise([0, *(np.flatnonzero(np.diff(clock // DAY)) + 1).tolist(), len(clock)]):
            outlook, reports = (
                self.days.turn_to(int(clock[first] // DAY)),
                np.empty((2 * (last - first) + 1, 8)),
            )
            count = scan(
                self.surge[0],
                rules,
                trail,
                known + first,
                clock[first:last],
                outlook,
                self.days.today,
                reports,
            )
            found += [_report(*report) for report in reports[:count].tolist()]
        self.history.keep_last(LOOK_BACK)
        self.levels = levels[-LOOK_BACK:].copy()
        return found

    def state(self) -> dict[str, Any]:
        return {
            "history": self.history.state(),
            "levels": self.levels.tolist(),
            "surge": record_state(self.surge),
            "days": self.days.state(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.history, self.levels = History(**state["history"]), np.array(state["levels"]).reshape(-1, 3)
        restore_record(self.surge, state["surge"])
        self.days.restore(state["days"])


# The z-score that noise passes once in 2**n points.
_THRESHOLDS = np.array([-NormalDist().inv_cdf(1 / (_CAUTION * 2**n)) for n in range(64)])


def _pretend_clock(positions: Ints) -> Floats:
    """With no times, a point is a day at first, and days lengthen as the series grows."""
    blocks = positions // _POINTS_WITHOUT_CLOCK + 1
    doublings = np.frexp(blocks)[1] - 1
    within = (positions - (2.0**doublings - 1) * _POINTS_WITHOUT_CLOCK) / 2.0**doublings
    return np.asarray((doublings * _POINTS_WITHOUT_CLOCK + within) * DAY)


def _report(
    at: float,
    onset: float,
    detected: float,
    peak: float,
    end: float,
    before: float,
    after: float,
    margin: float,
) -> tuple[int, Change]:
    return int(at), Burst(
        int(onset),
        "up",
        before=before,
        after=after,
        confidence=1 - math.pow(0.5, margin),
        detected_index=int(detected),
        peak_index=int(peak),
        end_index=None if end == NONE else int(end),
        margin=margin,
        closed_index=int(at) if at > detected else None,
    )
