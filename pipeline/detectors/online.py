"""Parts that online methods share: a unit-free view of a column, its recent past, and joining columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.change import Change
from pipeline.detectors.points import Floats, Ints, Points
from pipeline.jit import kernel

# The points kept for placing an onset.
HISTORY = 512
# Far enough below the largest float for sums of squares.
LARGEST = 1e100

# One element of a structured array: named numbers that a kernel can change in place.
Record = Any


def new_record(floats: str, integers: str) -> NDArray[np.void]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.zeros(1, dtype=fields)


def record_state(record: NDArray[np.void]) -> dict[str, float]:
    return dict(zip(record.dtype.names or (), record[0].item(), strict=True))


def restore_record(record: NDArray[np.void], state: Mapping[str, float]) -> None:
    record[0] = tuple(state[name] for name in record.dtype.names or ())


class Gauge:
    """Measures a column from its first value, in units of its first move, so that no size overflows.

    This looks only backwards: until that move every value is 0, whatever the unit turns out to be.
    """

    def __init__(self, origin: float | None = None, unit: float | None = None) -> None:
        self.origin, self.unit = origin, unit

    def measure(self, column: Floats) -> Floats:
        if self.origin is None:
            self.origin = float(column[0])
        column = np.ascontiguousarray(column)
        if self.unit is None and (row := first_other(column, float(self.origin))) < len(column):
            self.unit = min(abs(float(column[row]) - self.origin), 1e308)
        measured = np.empty(len(column))
        _measure(column, float(self.origin), float(self.unit or 1.0), measured)
        return measured

    def original(self, measured: float) -> float:
        return float((self.origin or 0.0) + measured * (self.unit or 1.0))

    def state(self) -> dict[str, float | None]:
        return {"origin": self.origin, "unit": self.unit}


@kernel(_nrt=False, error_model="numpy")
def _measure(column: Floats, origin: float, unit: float, measured: Floats) -> None:
    for row in range(len(column)):
        measured[row] = min(max((column[row] - origin) / unit, -LARGEST), LARGEST)


@kernel(_nrt=False)
def first_other(values: Floats, than: float) -> int:
    """The first row whose value is not `than`, or the number of rows."""
    for row in range(len(values)):
        if values[row] != than:
            return row
    return len(values)


class History:
    """The last values of a stream and their positions. `dropped` counts the values before them."""

    def __init__(self, values: Sequence[Any] = (), positions: Sequence[int] = (), dropped: int = 0) -> None:
        self.values: Floats = np.array(values, dtype=np.float64)
        self.positions: Ints = np.array(positions, dtype=np.int64)
        self.dropped = dropped

    def extend(self, values: Floats, positions: Ints) -> None:
        if len(self.values):
            values, positions = (
                np.concatenate([self.values, values]),
                np.concatenate([self.positions, positions]),
            )
        self.values, self.positions = values, positions

    def keep_last(self, count: int) -> None:
        surplus = max(0, len(self.values) - count)
        self.values, self.positions = self.values[surplus:].copy(), self.positions[surplus:].copy()
        self.dropped += surplus

    def state(self) -> dict[str, Any]:
        return {"values": self.values.tolist(), "positions": self.positions.tolist(), "dropped": self.dropped}


@kernel
def likeliest_onset(values: Floats, first: int, last: int, level: float, sign: float) -> int:
    """The row from `first` to `last` at which a shift from `level`, of unknown size, most likely began."""
    onset, highest, total = last, 0.0, 0.0
    for row in range(last, first - 1, -1):
        total += sign * (values[row] - level)
        evidence = total * abs(total) / (last - row + 1)
        if evidence > highest:
            onset, highest = row, evidence
    return onset


@kernel
def mean_of(values: Floats, first: int, last: int) -> float:
    """The mean of the rows from `first` to `last`; exact when they are all equal."""
    total = 0.0
    for row in range(first, last):
        total += values[row] - values[last]
    return float(values[last] + total / (last - first + 1))


class Channel(Protocol):
    """A method that watches one column."""

    def update(self, column: Floats, positions: Ints) -> list[tuple[Change, float]]:
        """The changes, each with a strength that can be compared between columns."""

    def state(self) -> dict[str, Any]: ...

    def restore(self, state: Mapping[str, Any]) -> None: ...


class PerColumn:
    """Watches each column apart, and reports a change that shows in several once: where it is seen first."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels = channels
        # The last change reported: when it was detected, and the columns that have shown it.
        self._detected = -1
        self._shown: list[int] = []

    def update(self, points: Points) -> list[Change]:
        if len(self.channels) == 1:
            return [change for change, _ in self.channels[0].update(points.values[:, 0], points.positions)]
        alarms = [
            (change.detected_index or 0, -strength, column, change)
            for column, channel in enumerate(self.channels)
            for change, strength in channel.update(points.values[:, column], points.positions)
        ]
        changes = []
        for detected, _, column, change in sorted(alarms, key=lambda alarm: alarm[:3]):
            # The longer a column took to be sure, the less sure is its onset.
            earliest = change.index - (detected - change.index) // 2
            if self._shown and column not in self._shown and earliest <= self._detected:
                self._shown.append(column)
            else:
                self._detected, self._shown = detected, [column]
                changes.append(replace(change, column=column) if column else change)
        return changes

    def state(self) -> dict[str, Any]:
        channels = [channel.state() for channel in self.channels]
        return {"channels": channels, "detected": self._detected, "shown": list(self._shown)}

    def restore(self, state: Mapping[str, Any]) -> None:
        for channel, saved in zip(self.channels, state["channels"], strict=True):
            channel.restore(saved)
        self._detected, self._shown = state["detected"], list(state["shown"])
