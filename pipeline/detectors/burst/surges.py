"""The life of a surge, point by point: its start, whether it is announced, its peak and its end."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.burst.rises import (
    AFTERMATH,
    LONG,
    NONE,
    SHORT_LEVEL,
    SPAN,
    USUAL,
    Rules,
    Trail,
    excess_noise,
    inner,
    learn_noise,
    likeliest_rise,
    mean,
    note_levels,
    z_score,
)
from pipeline.detectors.online import Record, new_record
from pipeline.detectors.points import Floats
from pipeline.durations import DAY, HOUR, MINUTE
from pipeline.jit import kernel

# A rise is the new level if it has hardly decayed after this many points, or has not ended after this many.
PLATEAU, LONGEST = 200, 1000
# The stretches, in points, whose means are set against those of earlier days: a spike and a swell, where they
# last no more than a quarter of a day, and otherwise the single point.
SCALES = (1, 4, 64)
LOOK_BACK = LONG + SCALES[-1]
# Given a plain constant, numba would compile its callee once more.
_NO_END: Any = np.int64(NONE)


def new_surge() -> NDArray[np.void]:
    """The first five integers count points; the last four are the caller's positions."""
    return new_record(
        floats="time step spread weight before after margin floor usual top calm",
        integers="seen learnt lull age since_peak open reported onset detected peak end",
    )


@kernel
def scan(
    surge: Record,
    rules: Rules,
    trail: Trail,
    first: int,
    seconds: Floats,
    outlook: Any,
    today: Any,
    reports: Floats,
) -> int:
    """Take the rows from `first` on, one for each of `seconds`. Returns the number of `reports` filled."""
    values, positions, levels = trail
    count = np.int64(0)
    for row in range(first, first + len(seconds)):
        # After a long hole the level may be anywhere, unless all was silent before it.
        if row and positions[row] - positions[row - 1] > SPAN + 1 and levels[row - 1, SHORT_LEVEL] > 0:
            count += _close(surge, reports[count], positions[row], _NO_END)
            surge["seen"], surge["top"] = 0, 0.0
        _keep_time(surge, seconds[row - first])
        hour = int(surge["time"] % DAY // HOUR)
        usual = note_levels(surge, rules, trail, row, outlook.usual, hour)
        # A wide point is as many chances of a spike as it has minutes.
        run_length = min(max(rules.interval / min(max(surge["step"], 1e-3), MINUTE), 1.0), 1e18)
        threshold = rules.thresholds[math.ceil(math.log2(run_length))]

        beaten, record = _over_limits(surge, values, row, outlook.limits, today.peaks)
        start, before, margin = likeliest_rise(surge, rules, trail, row, usual, threshold, record)
        if start != NONE:
            surge["floor"] = surge["floor"] if surge["open"] and surge["age"] < AFTERMATH else before
            end = positions[start] if surge["age"] < PLATEAU else _NO_END
            count += _close(surge, reports[count], positions[row], end)
            _begin(surge, trail, start, row, before, margin)
        elif surge["open"]:
            if surge["age"] < SPAN:
                after = mean(values, row - surge["age"], row + 1)
                margin = z_score(surge, max(surge["before"], usual), after, surge["age"] + 1) / threshold
                surge["margin"] = max(surge["margin"], margin)
            if _has_ended(surge, trail, row):
                count += _close(surge, reports[count], positions[row], surge["end"])
                surge["since_peak"] = 1  # so that no later rise reaches back into this one
            elif surge["age"] >= (PLATEAU if levels[row, SHORT_LEVEL] > 0.7 * surge["top"] else LONGEST):
                count += _close(surge, reports[count], positions[row], _NO_END)
        outstanding = record or 0 < beaten <= surge["age"] + 1 or surge["margin"] > outlook.margin
        if surge["open"] and not surge["reported"] and outstanding:
            # Where spikes are ordinary, those that follow a burst closely are part of it.
            if outlook.margin == 1 or surge["lull"] <= 0:
                surge["reported"], surge["detected"] = 1, positions[row]
                count += _report(surge, reports[count], positions[row], _NO_END)
            surge["lull"] = AFTERMATH

        learn_noise(surge, values, row)
        today.totals[hour] += values[row]
        today.points[hour] += 1
        today.margins[hour] = max(today.margins[hour], margin)
        surge["seen"] += 1
        surge["lull"] = max(surge["lull"] - 1, 0)
        surge["age"] += 1
        surge["since_peak"] += 1
    return int(count)


@inner
def _keep_time(surge: Record, time: float) -> None:
    """The step is the latest spacing, but grows slowly: a hole in the series is not its spacing."""
    spacing = time - surge["time"]
    if surge["seen"] and spacing > 0:
        surge["step"] = min(spacing, 1.1 * surge["step"]) if surge["step"] else spacing
    surge["time"] = time


@inner
def _over_limits(surge: Record, values: Floats, row: int, limits: Floats, peaks: Floats) -> tuple[int, int]:
    """The shortest scale that is over its limit, and the shortest that is today's peak too; 0 for none."""
    beaten, record = 0, 0
    for number in range(len(SCALES)):
        scale = SCALES[number]
        short = max(scale, SCALES[1]) * surge["step"] <= DAY / 4
        if surge["seen"] >= scale and short == (scale > 1):
            height = mean(values, row + 1 - scale, row + 1)
            if height > limits[number] + math.sqrt((limits[number] + 1) / scale):
                beaten = beaten or scale
                if not record and height > peaks[number]:
                    record = scale
            peaks[number] = max(peaks[number], height)
    return beaten, record


@inner
def _begin(surge: Record, trail: Trail, start: int, row: int, before: float, margin: float) -> None:
    values, positions, levels = trail
    peak = start
    for later in range(start, row + 1):
        if values[later] > values[peak]:
            peak = later
    surge["before"], surge["after"], surge["margin"] = before, mean(values, start, row + 1), margin
    surge["onset"], surge["peak"], surge["top"] = positions[start], positions[peak], values[peak]
    surge["age"], surge["since_peak"], surge["usual"] = row - start, row - peak, levels[start, USUAL]
    surge["open"], surge["reported"], surge["calm"] = 1, 0, 0.0


@inner
def _has_ended(surge: Record, trail: Trail, row: int) -> bool:
    """Track an open surge's peak, and sum up the evidence that it is back near the old level."""
    value, usual = trail.values[row], trail.levels[row, USUAL]
    if value > surge["top"]:
        surge["top"], surge["peak"] = value, trail.positions[row]
        if surge["since_peak"] <= 2:
            surge["since_peak"] = 0
    floor = surge["floor"]
    room = max(
        min(max(floor / 2, (surge["top"] - floor) / 10), (surge["after"] - floor) / 2), floor / 10, 1e-9
    )
    rhythm = (usual + 1) / (max(surge["usual"], floor / 2) + 1) if min(usual, surge["usual"]) >= 0 else 1.0
    normal = (floor + room) * (rhythm if surge["step"] < DAY / 2 else 1.0)
    if surge["calm"] == 0:
        surge["end"] = trail.positions[row]
    surge["calm"] = max(0.0, surge["calm"] + normal - value)
    noise = math.sqrt(9 * normal + excess_noise(surge) * floor * floor)
    return bool(surge["calm"] > max(noise, 5 * (floor + room) / room))


@inner
def _close(surge: Record, report: Floats, position: int, end: int) -> int:
    """Returns 1 if `report` was filled: a burst that was announced is reported again with its end."""
    announced = surge["open"] and surge["reported"]
    surge["open"] = 0
    return _report(surge, report, position, end) if announced else 0


@inner
def _report(surge: Record, report: Floats, position: int, end: int) -> int:
    report[0], report[1], report[2], report[3] = position, surge["onset"], surge["detected"], surge["peak"]
    report[4], report[5], report[6], report[7] = (
        end,
        surge["before"],
        surge["after"],
        max(surge["margin"], 1.0),
    )
    return 1
