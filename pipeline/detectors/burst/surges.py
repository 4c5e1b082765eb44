"""The point-by-point work of `burst`: the baseline, the noise, and the start and end of a surge."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.online import Record, new_record
from pipeline.detectors.points import Floats, Ints
from pipeline.durations import DAY, HOUR, MINUTE
from pipeline.jit import kernel

NONE = -1
# A rise is sharp at this many times the baseline, and lasting at this many in both halves of SPAN points.
SHARP, LASTING, SPAN = 2.5, 1.3, 8
# The baseline is the highest of the levels over the last SPAN, SHORT and LONG points, so that neither a slope
# nor the recovery from a dip is a rise. The first of these is the noisiest, and is discounted.
SHORT, LONG, NEARBY_DISCOUNT = 32, 80, 0.9
# For this many points after an onset, a second wave is measured from the trough before it.
AFTERMATH = 48
# A rise that has not ended after this many points is the new level.
LONGEST = 200
# The stretches, in points, whose means are set against those of earlier days: a spike and a swell, where they
# last no more than a quarter of a day, and otherwise the single point.
SCALES = (1, 4, 64)
LOOK_BACK = LONG + SCALES[-1]
# At an hour not seen before, a morning may grow by this much an hour (as a logarithm), up to this factor.
MORNING_SLOPE, MORNING_RISE = 0.8, 3.0
NOISE_MEMORY, NOISE_LAG = 200, 4

# The columns of `Trail.levels`.
SHORT_LEVEL, LONG_LEVEL, USUAL = range(3)

# Never called from Python, so compiled without the wrappers for that.
_inner = kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True)


class Rules(NamedTuple):
    interval: float  # seconds between false alarms
    clock: bool
    thresholds: Floats  # the z-score that noise passes once in 2**n points


class Trail(NamedTuple):
    """The recent points and the new ones."""

    values: Floats
    positions: Ints
    levels: Floats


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
            count += _close(surge, reports[count], positions[row], np.int64(NONE))
            surge["seen"], surge["top"] = 0, 0.0
        _keep_time(surge, seconds[row - first])
        hour = int(surge["time"] % DAY // HOUR)
        usual = _note_levels(surge, rules, trail, row, outlook.usual, hour)
        # A wide point is as many chances of a spike as it has minutes.
        run_length = min(max(rules.interval / min(max(surge["step"], 1e-3), MINUTE), 1.0), 1e18)
        threshold = rules.thresholds[math.ceil(math.log2(run_length))]

        beaten, record = _over_limits(surge, values, row, outlook.limits, today.peaks)
        start, before, margin = _likeliest_rise(surge, rules, trail, row, usual, threshold, record)
        if start != NONE:
            surge["floor"] = surge["floor"] if surge["open"] and surge["age"] < AFTERMATH else before
            count += _close(surge, reports[count], positions[row], positions[start])
            _begin(surge, trail, start, row, before, margin)
        elif surge["open"]:
            if surge["age"] < SPAN:
                after = _mean(values, row - surge["age"], row + 1)
                margin = _z_score(surge, max(surge["before"], usual), after, surge["age"] + 1) / threshold
                surge["margin"] = max(surge["margin"], margin)
            if _has_ended(surge, trail, row):
                count += _close(surge, reports[count], positions[row], surge["end"])
            elif surge["age"] >= LONGEST:
                count += _close(surge, reports[count], positions[row], np.int64(NONE))
        outstanding = record or 0 < beaten <= surge["age"] + 1 or surge["margin"] > outlook.margin
        if surge["open"] and not surge["reported"] and outstanding:
            # Where spikes are ordinary, those that follow a burst closely are part of it.
            if outlook.margin == 1 or surge["lull"] <= 0:
                surge["reported"], surge["detected"] = 1, positions[row]
                count += _report(surge, reports[count], positions[row], np.int64(NONE))
            surge["lull"] = AFTERMATH

        _learn_noise(surge, values, row)
        today.totals[hour] += values[row]
        today.points[hour] += 1
        today.margins[hour] = max(today.margins[hour], margin)
        surge["seen"] += 1
        surge["lull"] = max(surge["lull"] - 1, 0)
        surge["age"] += 1
        surge["since_peak"] += 1
    return int(count)


@_inner
def _keep_time(surge: Record, time: float) -> None:
    """The step is the latest spacing, but grows slowly: a hole in the series is not its spacing."""
    spacing = time - surge["time"]
    if surge["seen"] and spacing > 0:
        surge["step"] = min(spacing, 1.1 * surge["step"]) if surge["step"] else spacing
    surge["time"] = time


@_inner
def _note_levels(surge: Record, rules: Rules, trail: Trail, row: int, usual: Floats, hour: int) -> float:
    """Fill in this row's levels. Returns the count that is usual now or an hour on, or -1 if not known."""
    values, _, levels = trail
    levels[row, SHORT_LEVEL] = _level(values, row, min(SHORT, surge["seen"]), levels[row - 1, SHORT_LEVEL])
    levels[row, LONG_LEVEL] = _level(values, row, min(LONG, surge["seen"]), levels[row - 1, LONG_LEVEL])
    levels[row, USUAL] = usual[hour] if rules.clock else -1.0
    return -1.0 if levels[row, USUAL] < 0 else float(max(usual[hour], usual[(hour + 1) % len(usual)]))


@_inner
def _level(values: Floats, row: int, reach: int, previous: float) -> float:
    """The mean of the points before `row`, with those of a burst cut down to the edge of the ordinary."""
    total = 0.0
    ceiling = LASTING * previous + 2 * math.sqrt(previous + 1) if reach >= SPAN else math.inf
    for earlier in range(row - reach, row):
        total += min(values[earlier], ceiling)
    return total / max(1, reach)


@_inner
def _mean(values: Floats, start: int, stop: int) -> float:
    total = 0.0
    for row in range(start, stop):
        total += values[row]
    return total / (stop - start)


@_inner
def _over_limits(surge: Record, values: Floats, row: int, limits: Floats, peaks: Floats) -> tuple[int, int]:
    """The shortest scale that is over its limit, and the shortest that is today's peak too; 0 for none."""
    beaten, record = 0, 0
    for number in range(len(SCALES)):
        scale = SCALES[number]
        short = max(scale, SCALES[1]) * surge["step"] <= DAY / 4
        if surge["seen"] >= scale and short == (scale > 1):
            height = _mean(values, row + 1 - scale, row + 1)
            if height > limits[number] + math.sqrt((limits[number] + 1) / scale):
                beaten = beaten or scale
                if not record and height > peaks[number]:
                    record = scale
            peaks[number] = max(peaks[number], height)
    return beaten, record


@_inner
def _likeliest_rise(
    surge: Record, rules: Rules, trail: Trail, row: int, usual: float, threshold: float, record: int
) -> tuple[int, float, float]:
    """The row at which a rise up to `row` began, or NONE; its baseline; and its z-score over the threshold."""
    values = trail.values
    onset, baseline, strongest, nearest = NONE, 0.0, 0.0, 0.0
    for tried in range(1, SPAN + 1 + (record > SPAN)):
        width = tried if tried <= SPAN else record
        start = row + 1 - width
        still_rising = surge["top"] > 0 and width >= surge["since_peak"]
        if still_rising or surge["seen"] + 1 - width < SPAN:
            break
        after = _mean(values, start, row + 1)
        if after <= LASTING * trail.levels[start, LONG_LEVEL]:
            continue
        before, expected = _baseline(surge, rules, trail, start, width, usual)
        if after <= LASTING * expected:
            continue
        margin = _z_score(surge, expected, after, width) / threshold
        middle = row + 1 - SPAN // 2
        lasting = (
            width == SPAN
            and min(_mean(values, start, middle), _mean(values, middle, row + 1)) >= LASTING * expected
        )
        nearest = max(nearest, margin)
        afresh = after >= 2 * before or not (surge["open"] and surge["reported"])
        unheard_of = width <= record and afresh
        if (unheard_of or (margin > 1 and (lasting or after >= SHARP * before))) and margin > strongest:
            onset, baseline, strongest = start, before, margin
    if onset == NONE:
        return NONE, 0.0, nearest
    return onset if record == 1 else _sharpest_start(surge, values, onset, row), baseline, strongest


@_inner
def _baseline(
    surge: Record, rules: Rules, trail: Trail, start: int, width: int, usual: float
) -> tuple[float, float]:
    """The level before `start`, and the most that the rhythm could have made of it by now."""
    values, _, levels = trail
    if surge["open"] and surge["age"] - width < AFTERMATH:
        nearby = _mean(values, start - 2, start)
        before = max(nearby, levels[start, LONG_LEVEL])
    else:
        nearby = NEARBY_DISCOUNT * _level(values, start, np.int64(SPAN), SHARP * levels[start, SHORT_LEVEL])
        before = max(nearby, levels[start, SHORT_LEVEL], levels[start, LONG_LEVEL])
    if not rules.clock or surge["step"] >= DAY / 2:
        return before, max(before, usual)
    usual_then = 0.0
    for earlier in range(start - SPAN, start):
        usual_then += (levels[earlier, USUAL] if levels[earlier, USUAL] >= 0 else math.inf) / SPAN
    if usual >= 0:
        return before, max(before, usual, nearby * (usual + 1) / (usual_then + 1))
    growth = MORNING_SLOPE * (SPAN + width) / 2 * surge["step"] / HOUR
    return before, before * math.exp(min(growth, math.log(MORNING_RISE)))


@_inner
def _z_score(surge: Record, before: float, after: float, width: int) -> float:
    """The Poisson likelihood ratio of two rates, discounted for the noise beyond Poisson."""
    if after <= before:
        return 0.0
    known = min(surge["seen"] + 1 - width, SHORT)
    pooled = (after * width + before * known) / (width + known)
    deviance = 2 * after * width * math.log(after / pooled)
    if before > 1e-9 * pooled:
        deviance += 2 * before * known * math.log(before / pooled)
    # An estimate from few points may be too low.
    noise = _excess_noise(surge) * (1 + 2 * SPAN / surge["learnt"])
    return math.sqrt(max(deviance, 0.0) / (1 + noise * math.pow(before, 2 / 3) * math.pow(after, 1 / 3)))


@_inner
def _sharpest_start(surge: Record, values: Floats, found: int, last: int) -> int:
    """The row near `found` that best parts a low stretch from a high one."""
    free = min(surge["seen"] - SPAN, surge["since_peak"] - 2 if surge["top"] > 0 else LONG)
    onset, strongest = found, 0.0
    for start in range(min(found, max(found - SPAN // 2, last - free)), last + 1):
        stop = min(start + SPAN // 2, last + 1)
        evidence = math.sqrt(_mean(values, start, stop)) - math.sqrt(_mean(values, start - SPAN // 2, start))
        evidence /= math.sqrt(2 / SPAN + 1 / (stop - start))
        if evidence > strongest:
            onset, strongest = start, evidence
    return onset


@_inner
def _excess_noise(surge: Record) -> float:
    """The c in: variance = level + c * level**2."""
    return float(max(surge["spread"] / surge["weight"], 0.0)) if surge["weight"] > 0 else 0.0


@_inner
def _learn_noise(surge: Record, values: Floats, row: int) -> None:
    """From differences, which a change of level hardly touches, with the largest cut down."""
    if surge["seen"] == 0:
        return
    earlier = values[row - min(surge["seen"], NOISE_LAG)]
    level, difference = (values[row] + earlier) / 2, values[row] - earlier
    variance = difference * difference / 2
    surge["learnt"] += 1
    if surge["learnt"] > SPAN:
        variance = min(variance, 6 * (level + 0.5 + _excess_noise(surge) * level * level))
    # Thin points say little about noise beyond Poisson.
    weight = 1 / ((level + 20) * (level + 20))
    surge["spread"] += (variance - level) * weight - surge["spread"] / NOISE_MEMORY
    surge["weight"] += level * level * weight - surge["weight"] / NOISE_MEMORY


@_inner
def _begin(surge: Record, trail: Trail, start: int, row: int, before: float, margin: float) -> None:
    values, positions, levels = trail
    peak = start
    for later in range(start, row + 1):
        if values[later] > values[peak]:
            peak = later
    surge["before"], surge["after"], surge["margin"] = before, _mean(values, start, row + 1), margin
    surge["onset"], surge["peak"], surge["top"] = positions[start], positions[peak], values[peak]
    surge["age"], surge["since_peak"], surge["usual"] = row - start, row - peak, levels[start, USUAL]
    surge["open"], surge["reported"], surge["calm"] = 1, 0, 0.0


@_inner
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
    noise = math.sqrt(9 * normal + _excess_noise(surge) * floor * floor)
    return bool(surge["calm"] > max(noise, 5 * (floor + room) / room))


@_inner
def _close(surge: Record, report: Floats, position: int, end: int) -> int:
    """Returns 1 if `report` was filled: a burst that was announced is reported again with its end."""
    announced = surge["open"] and surge["reported"]
    surge["open"] = 0
    return _report(surge, report, position, end) if announced else 0


@_inner
def _report(surge: Record, report: Floats, position: int, end: int) -> int:
    report[0], report[1], report[2], report[3] = position, surge["onset"], surge["detected"], surge["peak"]
    report[4], report[5], report[6], report[7] = (
        end,
        surge["before"],
        surge["after"],
        max(surge["margin"], 1.0),
    )
    return 1
