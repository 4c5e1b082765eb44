"""ADWIN: a window that grows while its older and newer parts agree, and drops the older when they do not.

Bifet and Gavaldà, "Learning from time-changing data with adaptive windowing". Their bound is for values
between 0 and 1. Where it uses that range we use the window's widest deviation from its mean, so the unit
does not matter.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from pipeline.detectors.change import Change, direction_of
from pipeline.detectors.online import HISTORY, Gauge, History, PerColumn, likeliest_onset, mean_of
from pipeline.detectors.options import MethodOptions
from pipeline.detectors.points import Floats, Ints
from pipeline.jit import kernel

# A bucket sums up 2^i consecutive points; there are at most PER_SIZE of each size, the oldest first.
SIZE, MEAN, SQUARES, LOW, HIGH, START = range(6)
PER_SIZE = 5
MAX_BUCKETS = (PER_SIZE + 1) * 64


class Options(MethodOptions):
    delta: float = Field(0.002, gt=0, lt=1)
    min_size: int = Field(5, ge=1)
    check_every: int = Field(8, ge=1)


class Detector(PerColumn):
    def __init__(self, options: Options, columns: int) -> None:
        super().__init__([Channel(options) for _ in range(columns)])


class Channel:
    """The window of one column."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.gauge, self.history = Gauge(), History()
        self.buckets, self.count = np.zeros((MAX_BUCKETS, 6)), 0

    def update(self, column: Floats, positions: Ints) -> list[tuple[Change, float]]:
        options, history = self.options, self.history
        row = len(history.values)
        history.extend(self.gauge.measure(column), positions)
        found = []
        while row < len(history.values):
            row, self.count, cut, strength = _grow(
                self.buckets,
                self.count,
                history.values,
                history.positions,
                row,
                history.dropped,
                options.check_every,
                options.min_size,
                options.delta,
            )
            if cut:
                found.append((self._shrink(cut, row - 1), strength))
        history.keep_last(HISTORY)
        return found

    def _shrink(self, cut: int, last: int) -> Change:
        """Drop the points before the change, which is near the start of the bucket `cut`."""
        values, positions = self.history.values, self.history.positions
        older, newer = self.buckets[:cut], self.buckets[cut : self.count].copy()
        before, after = _mean(older), _mean(newer)
        first = last + 1 - int(newer[:, SIZE].sum() + (older[-1, SIZE] if cut > 1 else 0))
        if last - first < HISTORY:
            first = likeliest_onset(values, first, last, before, math.copysign(1, after - before))
            onset, after, self.count = positions[first], mean_of(values, first, last), 0
            for row in range(first, last + 1):
                self.count = _push(self.buckets, self.count, values[row], positions[row])
        else:
            onset, self.count = newer[0, START], len(newer)
            self.buckets[: self.count] = newer
        return Change(
            int(onset),
            direction_of(before, after),
            before=self.gauge.original(before),
            after=self.gauge.original(after),
            detected_index=int(positions[last]),
        )

    def state(self) -> dict[str, Any]:
        buckets = self.buckets[: self.count].tolist()
        return {"gauge": self.gauge.state(), "history": self.history.state(), "buckets": buckets}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.gauge, self.history = Gauge(**state["gauge"]), History(**state["history"])
        self.count = len(state["buckets"])
        self.buckets[: self.count] = np.reshape(state["buckets"], (-1, 6))


def _mean(buckets: Floats) -> float:
    return math.fsum(buckets[:, MEAN] * buckets[:, SIZE]) / float(buckets[:, SIZE].sum())


@kernel
def _grow(
    buckets: Floats,
    count: int,
    values: Floats,
    positions: Ints,
    start: int,
    dropped: int,
    check_every: int,
    min_size: int,
    delta: float,
) -> tuple[int, int, int, float]:
    """Add points until a cut is found. Returns the next row, the number of buckets, the cut, its strength."""
    wait = check_every - (dropped + start) % check_every
    for row in range(start, len(values)):
        count = _push(buckets, count, values[row], positions[row])
        wait -= 1
        if not wait:
            cut, strength = _best_cut(buckets, count, min_size, delta)
            if cut:
                return row + 1, count, cut, strength
            wait = check_every
    return len(values), count, 0, 0.0


@kernel(error_model="numpy")
def _push(buckets: Floats, count: int, value: float, position: int) -> int:
    """Add a point, merge the two oldest buckets of any size that has too many, and return the new count."""
    buckets[count, SIZE], buckets[count, SQUARES], buckets[count, START] = 1, 0, position
    buckets[count, MEAN] = buckets[count, LOW] = buckets[count, HIGH] = value
    newest = count
    while newest >= PER_SIZE and buckets[newest - PER_SIZE, SIZE] == buckets[newest, SIZE]:
        a, b = newest - PER_SIZE, newest - PER_SIZE + 1
        gap = buckets[b, MEAN] - buckets[a, MEAN]
        buckets[a, SQUARES] += buckets[b, SQUARES] + gap * gap * buckets[a, SIZE] / 2
        buckets[a, MEAN] += gap / 2
        buckets[a, SIZE] *= 2
        buckets[a, LOW] = min(buckets[a, LOW], buckets[b, LOW])
        buckets[a, HIGH] = max(buckets[a, HIGH], buckets[b, HIGH])
        for slot in range(b, count):
            for field in range(6):
                buckets[slot, field] = buckets[slot + 1, field]
        count, newest = count - 1, a
    return count + 1


@kernel(error_model="numpy")
def _best_cut(buckets: Floats, count: int, min_size: int, delta: float) -> tuple[int, float]:
    """If the means on the two sides of any bucket edge differ too much: the likeliest edge. Else 0."""
    size = total = squares = 0.0
    base = low = high = buckets[0, MEAN]
    for slot in range(count):
        gap = buckets[slot, MEAN] - base
        size += buckets[slot, SIZE]
        total += buckets[slot, SIZE] * gap
        squares += buckets[slot, SQUARES] + buckets[slot, SIZE] * gap * gap
        low, high = min(low, buckets[slot, LOW]), max(high, buckets[slot, HIGH])
    mean = total / size
    variance = squares / size - mean * mean
    if size < 2 * min_size or variance <= 0:
        return 0, 0.0
    confidence = math.log(2 * math.log(size) / delta)
    # The paper's test, multiplied through by n0·n1/n so that no edge needs a root.
    allowance = 2 / 3 * confidence * max(high - base - mean, base + mean - low)
    older = surplus = strongest = 0.0
    cut, exceeded = 0, False
    for slot in range(count - 1):
        older += buckets[slot, SIZE]
        surplus += buckets[slot, SIZE] * (buckets[slot, MEAN] - base - mean)
        if older >= min_size and size - older >= min_size:
            spread = variance * older * (size - older) / size
            exceeded |= max(abs(surplus) - allowance, 0.0) ** 2 > 2 * confidence * spread
            if surplus * surplus > strongest * spread:
                cut, strongest = slot + 1, surplus * surplus / spread
    return (cut if exceeded else 0), strongest
