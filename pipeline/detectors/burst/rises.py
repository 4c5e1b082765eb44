"""Whether the latest points are a rise: the baseline, the noise and the evidence."""

import math
from typing import NamedTuple

from pipeline.detectors.online import Record
from pipeline.detectors.points import Floats, Ints
from pipeline.durations import DAY, HOUR
from pipeline.jit import kernel

NONE = -1
# A rise is sharp at this many times the baseline, and lasting at this many in both halves of SPAN points.
SHARP, LASTING, SPAN = 2.5, 1.3, 8
# The baseline is the highest of the levels over the last SPAN, SHORT and LONG points, so that neither a slope
# nor the recovery from a dip is a rise. The first of these is the noisiest, and is discounted.
SHORT, LONG, NEARBY_DISCOUNT = 32, 80, 0.9
# For this many points after an onset, a second wave is measured from the trough before it.
AFTERMATH = 48
# At an hour not seen before, a morning may grow by this much an hour (as a logarithm), up to this factor.
MORNING_SLOPE, MORNING_RISE = 0.8, 3.0
NOISE_MEMORY, NOISE_LAG = 200, 4
# The columns of `Trail.levels`.
SHORT_LEVEL, LONG_LEVEL, USUAL = range(3)

# For kernels never called from Python: they compile faster without the wrappers for that.
inner = kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True)


class Rules(NamedTuple):
    interval: float  # seconds between false alarms
    clock: bool
    thresholds: Floats  # the z-score that noise passes once in 2**n points


class Trail(NamedTuple):
    """The recent points and the new ones."""

    values: Floats
    positions: Ints
    levels: Floats


@inner
def likeliest_rise(
    surge: Record, rules: Rules, trail: Trail, row: int, usual: float, threshold: float, record: int
) -> tuple[int, float, float]:
    """The row at which a rise up to `row` began, or NONE; its baseline; its z-score over the threshold."""
    values = trail.values
    onset, baseline, strongest, nearest = NONE, 0.0, 0.0, 0.0
    for tried in range(1, SPAN + 1 + (record > SPAN)):
        width = tried if tried <= SPAN else record
        start = row + 1 - width
        still_rising = surge["top"] > 0 and width >= surge["since_peak"]
        if still_rising or surge["seen"] + 1 - width < SPAN:
            break
        after = mean(values, start, row + 1)
        if after <= LASTING * trail.levels[start, LONG_LEVEL]:
            continue
        before, expected = _baseline(surge, rules, trail, start, width, usual)
        if after <= LASTING * expected:
            continue
        margin = z_score(surge, expected, after, width) / threshold
        middle = row + 1 - SPAN // 2
        lasting = (
            width == SPAN
            and min(mean(values, start, middle), mean(values, middle, row + 1)) >= LASTING * expected
        )
        nearest = max(nearest, margin)
        afresh = after >= 2 * before or not (surge["open"] and surge["reported"])
        unheard_of = width <= record and afresh
        if (unheard_of or (margin > 1 and (lasting or after >= SHARP * before))) and margin > strongest:
            onset, baseline, strongest = start, before, margin
    if onset == NONE:
        return NONE, 0.0, nearest
    # Among points as wide as a day, the one that stands out is the onset.
    return row if record == 1 else _sharpest_start(surge, values, onset, row), baseline, strongest


@inner
def _baseline(
    surge: Record, rules: Rules, trail: Trail, start: int, width: int, usual: float
) -> tuple[float, float]:
    """The level before `start`, and the most that the rhythm could have made of it by now."""
    values, _, levels = trail
    if surge["open"] and surge["age"] - width < AFTERMATH:
        # Two points make a trough only if they are lower than chance would leave them.
        trough, lately = mean(values, start - 2, start), mean(values, start - SPAN, start)
        nearby = (
            trough if trough < lately - 2.5 * math.sqrt(lately) else max(trough, NEARBY_DISCOUNT * lately)
        )
        before = max(nearby, levels[start, LONG_LEVEL])
    else:
        nearby = NEARBY_DISCOUNT * _level(
            values, start, min(SPAN, surge["seen"]), SHARP * levels[start, SHORT_LEVEL]
        )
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


@inner
def z_score(surge: Record, before: float, after: float, width: int) -> float:
    """The Poisson likelihood ratio of two rates, discounted for the noise beyond Poisson."""
    if after <= before:
        return 0.0
    known = min(surge["seen"] + 1 - width, SHORT)
    pooled = (after * width + before * known) / (width + known)
    deviance = 2 * after * width * math.log(after / pooled)
    if before > 1e-9 * pooled:
        deviance += 2 * before * known * math.log(before / pooled)
    # An estimate from few points may be too low.
    noise = excess_noise(surge) * (1 + 2 * SPAN / surge["learnt"])
    return math.sqrt(max(deviance, 0.0) / (1 + noise * math.pow(before, 2 / 3) * math.pow(after, 1 / 3)))


@inner
def _sharpest_start(surge: Record, values: Floats, found: int, last: int) -> int:
    """The row near `found` that best parts a low stretch from a high one."""
    free = min(surge["seen"] - SPAN, surge["since_peak"] - 2 if surge["top"] > 0 else LONG)
    onset, strongest = found, 0.0
    for start in range(min(found, max(found - SPAN // 2, last - free)), last + 1):
        stop = min(start + SPAN // 2, last + 1)
        evidence = math.sqrt(mean(values, start, stop)) - math.sqrt(mean(values, start - SPAN // 2, start))
        evidence /= math.sqrt(2 / SPAN + 1 / (stop - start))
        if evidence > strongest:
            onset, strongest = start, evidence
    return onset


@inner
def note_levels(surge: Record, rules: Rules, trail: Trail, row: int, usual: Floats, hour: int) -> float:
    """Fill in this row's levels. Returns the count that is usual now or an hour on, or -1 if not known."""
    values, _, levels = trail
    levels[row, SHORT_LEVEL] = _level(values, row, min(SHORT, surge["seen"]), levels[row - 1, SHORT_LEVEL])
    levels[row, LONG_LEVEL] = _level(values, row, min(LONG, surge["seen"]), levels[row - 1, LONG_LEVEL])
    levels[row, USUAL] = usual[hour] if rules.clock else -1.0
    return -1.0 if levels[row, USUAL] < 0 else float(max(usual[hour], usual[(hour + 1) % len(usual)]))


@inner
def _level(values: Floats, row: int, reach: int, previous: float) -> float:
    """The mean of the points before `row`, with those of a burst cut down to the edge of the ordinary."""
    total = 0.0
    ceiling = LASTING * previous + 2 * math.sqrt(previous + 1) if reach >= SPAN else math.inf
    for earlier in range(row - reach, row):
        total += min(values[earlier], ceiling)
    return total / max(1, reach)


@inner
def mean(values: Floats, start: int, stop: int) -> float:
    total = 0.0
    for row in range(start, stop):
        total += values[row]
    return total / (stop - start)


@inner
def excess_noise(surge: Record) -> float:
    """The c in: variance = level + c * level**2."""
    return float(max(surge["spread"] / surge["weight"], 0.0)) if surge["weight"] > 0 else 0.0


@inner
def learn_noise(surge: Record, values: Floats, row: int) -> None:
    """From differences, which a change of level hardly touches, with the largest cut down."""
    if surge["seen"] == 0:
        return
    earlier = values[row - min(surge["seen"], NOISE_LAG)]
    level, difference = (values[row] + earlier) / 2, values[row] - earlier
    variance = difference * difference / 2
    surge["learnt"] += 1
    if surge["learnt"] > SPAN:
        variance = min(variance, 6 * (level + 0.5 + excess_noise(surge) * level * level))
    # Thin points say little about noise beyond Poisson.
    weight = 1 / ((level + 20) * (level + 20))
    surge["spread"] += (variance - level) * weight - surge["spread"] / NOISE_MEMORY
    surge["weight"] += level * level * weight - surge["weight"] / NOISE_MEMORY
