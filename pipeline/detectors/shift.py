"""Departures of counts from what their past says, up or down. `expected` is the model."""

import base64
import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field

from pipeline.detectors.arrays import pack, unpack
from pipeline.detectors.change import Change
from pipeline.detectors.expected import Departure, Model, count_ticks
from pipeline.detectors.expected.layout import SCALES
from pipeline.detectors.online import LARGEST
from pipeline.detectors.options import MethodOptions
from pipeline.detectors.points import Floats, Ints, Points
from pipeline.durations import DAY, HOUR
from pipeline.errors import InputError

# The step between points is the median over this many. The model reports nothing from so few in any case.
_FIRST_POINTS = 6
_JUMPS_KEPT = 256


@dataclass(frozen=True, slots=True, kw_only=True)
class Shift(Change):
    """A change with what the model adds.

    Attributes:
        margin: Its surprise over the bar.
        closed_index: The point at which it was known to be over, or to be the new level.
    """

    margin: float
    closed_index: int | None


class Options(MethodOptions):
    false_alarms_per_week: float = Field(1.0, gt=0, le=10_000)


class Detector:
    """Watches each column apart. Changes that overlap in several are reported once, where seen first."""

    name = "shift"
    directions: tuple[str, ...] = ("up", "down")

    def __init__(self, options: Options, columns: int) -> None:
        self.channels = [Channel(options.false_alarms_per_week) for _ in range(columns)]
        self.shown = [-1] * columns  # the onset of the last change reported from each column
        self.detected, self.column = -1, 0

    def update(self, points: Points) -> list[Change]:
        if points.values.min() < 0:
            raise InputError(
                f"{self.name} takes counts, and {points.values.min():g} is negative. Try cusum or auto."
            )
        reports = [
            (change.closed_index or change.detected_index or 0, column, change)
            for column, channel in enumerate(self.channels)
            for change in channel.update(points.values[:, column], points.positions, points.seconds)
            if change.direction in self.directions
        ]
        changes: list[Change] = []
        for at, column, change in sorted(reports, key=lambda report: report[:2]):
            if change.closed_index is None and (column == self.column or change.index > self.detected):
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
    """One column, laid on an even grid of time. With no times, a point stands for an hour with no rhythm."""

    def __init__(self, per_week: float) -> None:
        self.per_week = per_week
        self.model: Model | None = None
        self.waiting: list[list[float]] = []  # value, position and time of the first points
        self.step, self.zero, self.next = HOUR, 0.0, 0
        # Places on the grid, each with the position that it holds. Those between follow on.
        self.jumps: list[list[int]] = []

    def update(self, column: Floats, positions: Ints, seconds: Floats | None) -> list[Shift]:
        times = positions * float(HOUR) if seconds is None else seconds
        points = np.column_stack([np.minimum(column, LARGEST), positions, times])
        if self.model is None:
            points = np.concatenate([np.reshape(self.waiting, (-1, 3)), points])
            self.waiting = points.tolist() if len(points) < _FIRST_POINTS else []
            if self.waiting:
                return []
            self.model = self._start(points[:_FIRST_POINTS], timed=seconds is not None)
        counts, positions, times = points.T
        places = self._places(positions, times)
        found = []
        for first, stop in pairwise([0, *(np.flatnonzero(np.diff(places) > 1) + 1), len(places)]):
            starts = places[first:stop].astype(np.float64) * self.step
            ticks = count_ticks(starts, counts[first:stop])
            found += self.model.update(starts[0], starts[-1] + self.step, ticks)[0]
        changes = [self._describe(departure) for departure in found]
        del self.jumps[:-_JUMPS_KEPT]
        return changes

    def _start(self, points: Floats, *, timed: bool) -> Model:
        _, positions, times = points.T
        step = round(float(np.median(np.diff(times) / np.diff(positions))))
        # Months and years are uneven, and too long for a rhythm of days and weeks.
        self.step, self.zero = min(max(step, 1), 10 * DAY), float(times[0] % step) if 0 < step <= DAY else 0.0
        strides = self.step * 2.0 ** np.arange(SCALES - 1)
        return Model.new(self.per_week, strides.tolist(), rhythmic=timed and 0 < step <= DAY)

    def _places(self, positions: Floats, times: Floats) -> Ints:
        """The nearest place on the grid, but each after the last."""
        timed = self.model is not None and self.model.record[0]["has_rhythm"]
        nearest = (np.round((times - self.zero) / self.step) if timed else positions).astype(np.int64)
        rows = np.arange(len(nearest))
        places = (
            np.maximum.accumulate(np.maximum(nearest - rows, self.next if self.jumps else nearest[0])) + rows
        )
        offsets = positions.astype(np.int64) - places
        last = self.jumps[-1][1] - self.jumps[-1][0] if self.jumps else offsets[0] + 1
        moved = np.diff(offsets, prepend=last) != 0
        self.jumps += np.column_stack([places, places + offsets])[moved].tolist()
        self.next = int(places[-1]) + 1
        return np.asarray(places)

    def _position(self, time: int) -> int:
        place = time // self.step
        start, position = self.jumps[max(bisect_right(self.jumps, [place, math.inf]) - 1, 0)]
        return position + place - start

    def _describe(self, departure: Departure) -> Shift:
        closed = departure.closed_at
        return Shift(
            self._position(departure.started_at),
            "up" if departure.size > 0 else "down",
            before=departure.expected * self.step,
            after=departure.observed * self.step,
            confidence=1 - 0.5**departure.margin,
            detected_index=self._position(departure.detected_at - self.step),
            peak_index=self._position(departure.peak_at),
            end_index=self._position(departure.until) if departure.ended else None,
            margin=departure.margin,
            closed_index=None if closed is None else self._position(closed - self.step),
        )

    def state(self) -> dict[str, Any]:
        packed = self.model and base64.b64encode(pack({"model": self.model.record})).decode()
        return {**vars(self), "jumps": list(self.jumps), "model": packed}

    def restore(self, state: Mapping[str, Any]) -> None:
        if "surge" in state:  # saved by Moodshift 1.0, whose method shares nothing with this one
            return
        self.step, self.zero, self.next = state["step"], state["zero"], state["next"]
        self.waiting, self.jumps = list(state["waiting"]), list(state["jumps"])
        if state["model"]:
            self.model = Model(unpack(base64.b64decode(state["model"]))["model"])
