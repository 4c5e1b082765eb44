"""The point-by-point work of `burst`: the baseline, the noise, and the start and end of a surge."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.online import Record, new_record
from pipeline.detectors.points import Floats, Ints
from pipeline.durations import DAY, HOUR
from pipeline.jit import kernel

NONE = -1
# A rise is sharp at this many times the baseline, and lasting at this many in both halves of SPAN points.
SHARP, LASTING, SPAN = 2.5, 1.3, 8
# The baseline is the highest of the levels over the last SPAN, SHORT and LONG points, so that neither a
# slope nor the recovery from a dip is a rise.
SHORT, LONG = 32, 80
# For this many points after an onset, a second wave is measured from the trough before it.
AFTERMATH = 48
# A rise that has not ended after this many points is the new level.
LONGEST = 200
# The stretches, in points, whose means are set against those of earlier days.
SCALES = (1, 4, 16, 64)
LOOK_BACK = LONG + SCALES[-1]
# Until the rhythm is known, mornings may grow by this much an hour (as a logarithm), up to a factor of 4.
MORNING_SLOPE, MORNING_RISE = 0.8, 4.0
NOISE_MEMORY, NOISE_LAG = 200, 4
NOISE = 1.0
TROUGH = 2
NEAR = 0.9
GAP = 1


class Rules(NamedTuple):
    interval: float  # seconds between false alarms
    clock: bool
    margin: float  # how far over the threshold a surge must be, unless it beats the usual peaks
    days: int


def new_surge() -> NDArray[np.void]:
    """`age` and `since_peak` count points; the other integers are the caller's positions."""
    return new_record(
        floats="time step spread weight before after margin floor top calm",
        integers="seen learnt age since_peak open reported onset detected peak end",
    )


@kernel
def scan(
    surge: Record, rules: Rules, thresholds: Floats, values: Floats, positions: Ints, levels: Floats,
    first: int, seconds: Floats, usual: Floats, limits: Floats, today: Any, events: Floats, count: int,
) -> int:  # fmt: skip
    """Take the rows from `first` on, one for each of `seconds`. Returns the new count of `events`."""
    for row in range(first, first + len(seconds)):
        _keep_time(surge, seconds[row - first])
        # After a long hole the level may be anywhere, unless all was silent before it.
        if row and positions[row] - positions[row - 1] > SPAN + 1 and levels[row - 1, 0] > 0:
            if surge["open"] and surge["reported"]:
                count = _tell(surge, events, count, positions[row], NONE)
            surge["seen"], surge["open"], surge["top"] = 0, 0, 0.0
        hour = int(surge["time"] % DAY // HOUR)
        for which, reach in enumerate((SHORT, LONG)):
            levels[row, which] = _level(values, row, min(reach, surge["seen"]), levels[row - 1, which])
        run_length = min(max(rules.interval / max(surge["step"], 1e-3), 1.0), 1e18)
        threshold = thresholds[math.ceil(math.log2(run_length))]
        expected = usual[hour] if rules.clock else 0.0
        beaten, record = _beats_usual_peaks(surge, values, row, limits, today.peaks)
        record = 0 if surge["open"] and surge["reported"] else record
        start, before, margin = _likeliest_rise(
            surge, rules, values, levels, row, expected, threshold, record
        )
        today.margin[0] = max(today.margin[0], margin)
        if start != NONE:
            if surge["open"] and surge["reported"]:
                count = _tell(surge, events, count, positions[row], positions[start])
            _begin(surge, values, positions, start, row, before, margin)
        elif surge["open"]:
            if surge["age"] < SPAN:
                after = _mean(values, row - surge["age"], row + 1)
                z = _z_score(surge, max(surge["before"], expected), after, surge["age"] + 1)
                surge["margin"] = max(surge["margin"], z / threshold)
                today.margin[0] = max(today.margin[0], surge["margin"])
            count = _follow(surge, values[row], positions[row], expected, events, count)
        outstanding = record or 0 < beaten <= surge["age"] + 1 or surge["margin"] > rules.margin
        if surge["open"] and not surge["reported"] and outstanding:
            surge["reported"], surge["detected"] = 1, positions[row]
            count = _tell(surge, events, count, positions[row], NONE)
        _learn_noise(surge, values, row)
        today.totals[hour] += values[row]
        today.points[hour] += 1
        surge["seen"] += 1
        surge["age"] += 1
        surge["since_peak"] += 1
    return count


@kernel
def _keep_time(surge: Record, time: float) -> None:
    """The step is the latest spacing, but grows slowly: a hole in the series is not its spacing."""
    spacing = time - surge["time"]
    if surge["seen"] and spacing > 0:
        surge["step"] = min(spacing, 1.1 * surge["step"]) if surge["step"] else spacing
    surge["time"] = time


@kernel
def _level(values: Floats, row: int, reach: int, previous: float) -> float:
    """The mean of the points before `row`, with those of a burst cut down to the edge of the ordinary."""
    total = 0.0
    ceiling = LASTING * previous + 2 * math.sqrt(previous + 1) if reach >= SPAN else math.inf
    for earlier in range(row - reach, row):
        total += min(values[earlier], ceiling)
    return total / max(1, reach)


@kernel
def _mean(values: Floats, start: int, stop: int) -> float:
    total = 0.0
    for row in range(start, stop):
        total += values[row]
    return total / (stop - start)


@kernel
def _beats_usual_peaks(
    surge: Record, values: Floats, row: int, limits: Floats, peaks: Floats
) -> tuple[int, int]:
    """The shortest scale that is over its limit, and the shortest that is today's peak too; 0 for none."""
    beaten, record = 0, 0
    for number, scale in enumerate(SCALES):
        if scale <= surge["seen"] + 1 and (scale == 1 or scale * surge["step"] <= DAY / 4):
            height = _mean(values, row + 1 - scale, row + 1)
            if height > limits[number] + NOISE * math.sqrt((limits[number] + 1) / scale):
                beaten = beaten or scale
                if not record and height > peaks[number]:
                    record = scale
            peaks[number] = max(peaks[number], height)
    return beaten, record


@kernel
def _likeliest_rise(
    surge: Record, rules: Rules, values: Floats, levels: Floats, row: int, usual: float, threshold: float,
    record: int,
) -> tuple[int, float, float]:  # fmt: skip
    """The row at which a rise up to `row` began, or NONE; its baseline; and its z-score over the threshold."""
    onset, baseline, strongest, stir = NONE, 0.0, 0.0, 0.0
    for tried in range(1, SPAN + 2):
        width = tried if tried <= SPAN else record
        start = row + 1 - width
        too_early = surge["seen"] + 1 - width < SPAN
        still_rising = surge["top"] > 0 and width > surge["since_peak"] - GAP
        if too_early or still_rising or (tried > SPAN and width <= SPAN):
            continue
        after = _mean(values, start, row + 1)
        before = _baseline(surge, values, levels, start, width)
        if after <= LASTING * before:
            continue
        expected = max(before * _morning(surge, rules, width), usual)
        if after <= LASTING * expected:
            continue
        margin = _z_score(surge, expected, after, width) / threshold
        halves = min(_mean(values, row - 7, row - 3), _mean(values, row - 3, row + 1))
        shaped = after >= SHARP * before or (width == SPAN and halves >= LASTING * expected)
        stir = max(stir, margin)
        if (record or (shaped and margin > 1)) and margin > strongest:
            onset, baseline, strongest = start, before, margin
    if onset == NONE:
        return NONE, 0.0, stir
    return _sharpest_start(values, onset, row, baseline), baseline, strongest


@kernel
def _baseline(surge: Record, values: Floats, levels: Floats, start: int, width: int) -> float:
    if surge["top"] > 0 and surge["age"] - width < AFTERMATH and surge["open"]:
        return float(max(_mean(values, start - TROUGH, start), levels[start, 1]))
    nearby = _level(values, start, SPAN, SHARP * levels[start, 0])
    return float(max(NEAR * nearby, levels[start, 0], levels[start, 1]))


@kernel
def _morning(surge: Record, rules: Rules, width: int) -> float:
    """How much an ordinary morning might have grown since the baseline was taken."""
    if not rules.clock or rules.days >= 2 or surge["step"] >= DAY / 2:
        return 1.0
    return min(math.exp(min(MORNING_SLOPE * (SPAN + width) / 2 * surge["step"] / HOUR, 9.0)), MORNING_RISE)


@kernel
def _z_score(surge: Record, before: float, after: float, width: int) -> float:
    """The Poisson likelihood ratio of two rates, discounted for the noise beyond Poisson."""
    known = min(surge["seen"] + 1 - width, SHORT)
    pooled = (after * width + before * known) / (width + known)
    deviance = 2 * after * width * math.log(after / pooled)
    if before > 0:
        deviance += 2 * before * known * math.log(before / pooled)
    # An estimate from few points may be too low.
    noise = _excess_noise(surge) * (1 + 2 * SPAN / surge["learnt"])
    return math.sqrt(max(deviance, 0.0) / (1 + noise * before ** (2 / 3) * after ** (1 / 3)))


@kernel
def _sharpest_start(values: Floats, first: int, last: int, before: float) -> int:
    onset, strongest = first, 0.0
    for start in range(first, last + 1):
        evidence = (_mean(values, start, last + 1) - before) * math.sqrt(last + 1 - start)
        if evidence > strongest:
            onset, strongest = start, evidence
    return onset


@kernel
def _excess_noise(surge: Record) -> float:
    """The c in: variance = level + c * level**2."""
    return float(max(surge["spread"] / surge["weight"], 0.0)) if surge["weight"] > 0 else 0.0


@kernel
def _learn_noise(surge: Record, values: Floats, row: int) -> None:
    """From differences, which a change of level hardly touches, with the largest cut down."""
    if surge["seen"] == 0:
        return
    earlier = values[row - min(surge["seen"], NOISE_LAG)]
    level, variance = (values[row] + earlier) / 2, (values[row] - earlier) ** 2 / 2
    surge["learnt"] += 1
    if surge["learnt"] > SPAN:
        variance = min(variance, 6 * (level + 0.5 + _excess_noise(surge) * level**2))
    # Thin points say little about noise beyond Poisson.
    weight = 1 / (level + 20) ** 2
    surge["spread"] += (variance - level) * weight - surge["spread"] / NOISE_MEMORY
    surge["weight"] += level**2 * weight - surge["weight"] / NOISE_MEMORY


@kernel
def _begin(
    surge: Record, values: Floats, positions: Ints, start: int, row: int, before: float, margin: float
) -> None:
    peak = start
    for later in range(start, row + 1):
        if values[later] > values[peak]:
            peak = later
    # A second wave ends where the first would have.
    surge["floor"] = surge["floor"] if surge["open"] and surge["age"] < AFTERMATH else before
    surge["before"], surge["after"], surge["margin"] = before, _mean(values, start, row + 1), margin
    surge["onset"], surge["peak"], surge["top"] = positions[start], positions[peak], values[peak]
    surge["age"], surge["since_peak"] = row - start, row - peak
    surge["open"], surge["reported"], surge["calm"] = 1, 0, 0.0


@kernel
def _follow(surge: Record, value: float, position: int, usual: float, events: Floats, count: int) -> int:
    """Track an open surge's peak, and end it once the points have stayed near the old level."""
    if value > surge["top"]:
        surge["top"], surge["peak"] = value, position
        if surge["since_peak"] <= 2:
            surge["since_peak"] = 0
    floor = surge["floor"]
    normal = floor + min(max(floor / 2, (surge["top"] - floor) / 10), (surge["after"] - floor) / 2)
    normal = max(normal, usual)
    if surge["calm"] == 0:
        surge["end"] = position
    surge["calm"] = max(0.0, surge["calm"] + normal - value)
    ended = surge["calm"] > 3 * math.sqrt(normal + _excess_noise(surge) * floor**2 / 9)
    if ended or surge["age"] >= LONGEST:
        surge["open"] = 0
        if surge["reported"]:
            return _tell(surge, events, count, position, surge["end"] if ended else NONE)
    return count


@kernel
def _tell(surge: Record, events: Floats, count: int, position: int, end: int) -> int:
    event = events[count]
    event[0], event[1], event[2], event[3] = position, surge["onset"], surge["detected"], surge["peak"]
    event[4], event[5], event[6], event[7] = end, surge["before"], surge["after"], surge["margin"]
    return count + 1
