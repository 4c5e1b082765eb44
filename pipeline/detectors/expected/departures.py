"""Testing each scale's window against what was expected, and following a departure to its end."""

import math

from pipeline.detectors.expected import scales
from pipeline.detectors.expected.layout import (
    AS_POSTED,
    DAYS_KEPT,
    MOOD,
    POSTS,
    SCALES,
    SECONDS,
    SQUARES,
    START,
    STRIDES_KEPT,
    VOLUME,
    Rules,
)
from pipeline.detectors.expected.scales import WARM, total
from pipeline.detectors.online import Record
from pipeline.detectors.points import Floats
from pipeline.durations import DAY
from pipeline.jit import kernel

# Fewer scores than this are far from normal, and say nothing.
_FEWEST_OPINIONS = 10
# What has not ended after a day, or this many of its own windows, is the new level.
_WINDOWS_TO_SETTLE = 8


@kernel(error_model="numpy")
def surprise(signal: int, amount: float, base: float, level: float, wander: float, spread: float) -> float:
    """How many deviations `amount` lies above what `level` promised: for a count, by a negative binomial."""
    due = level * base
    if signal == MOOD:
        return (amount - due) / (spread * math.sqrt(base + wander * base**2))
    # At least one post is always expected, so that a handful is never a change.
    due, shape = max(due, 1.0), 1 / max(wander, 1e-6)
    half = amount * math.log(max(amount, 1e-9) * (due + shape) / (due * (amount + shape)))
    half -= shape * math.log((amount + shape) / (due + shape))
    return math.copysign(math.sqrt(max(2 * half, 0.0)), amount - due)


@kernel(error_model="numpy")
def _moved(rules: Rules, signal: int, sign: float, value: float, level: float, spread: float) -> bool:
    if signal == MOOD:
        return sign * (value - level) >= rules.least_mood * spread
    return value > level * rules.least_factor if sign > 0 else value * rules.least_factor < level


@kernel(error_model="numpy")
def test(model: Record, rules: Rules, number: int, signal: int) -> float:
    """The window's surprise over its threshold, signed; 0 unless it is beyond all that it is set against.

    That is the window before it, and the level at this scale and every longer one. So neither the return
    from a change nor the next step of a slope is a change.
    """
    scale = model.scales[number]
    reach = scale.reach
    amount, base = total(scale, 2 * signal, 0, reach), total(scale, 2 * signal + 1, 0, reach)
    if scale.closed < 2 * reach or base <= (_FEWEST_OPINIONS if signal == MOOD else 0):
        return 0.0
    own = scales.source_of_level(model, rules, number)
    if own < 0:
        return 0.0
    source, value = model.scales[own], amount / base
    level, spread = source.level[signal], source.spread
    sign = 1.0 if value > level else -1.0
    if not _moved(rules, signal, sign, value, level, spread):
        return 0.0
    for other in range(own + 1, SCALES):
        if model.scales[other].closed >= WARM and sign * (model.scales[other].level[signal] - level) > 0:
            level = model.scales[other].level[signal]
    before, earlier = (
        total(scale, 2 * signal, reach, 2 * reach),
        total(scale, 2 * signal + 1, reach, 2 * reach),
    )
    if earlier > (_FEWEST_OPINIONS if signal == MOOD else 0):
        level = sign * max(sign * level, sign * before / earlier)
    if signal == VOLUME:
        # A wrong rhythm must not make a change out of a steady rate.
        steady = before * total(scale, SECONDS, 0, reach) / total(scale, SECONDS, reach, 2 * reach)
        level = sign * max(sign * level, sign * steady / base)
    else:
        spread = math.sqrt(max(spread**2, total(scale, SQUARES, 0, reach) / base - value**2))
    posted = signal + AS_POSTED
    shown = total(scale, 2 * posted, 0, reach) / total(scale, 2 * posted + 1, 0, reach)
    if not (
        _moved(rules, signal, sign, value, level, spread)
        and _moved(rules, signal, sign, shown, source.level[posted], spread)
    ):
        return 0.0
    way, today, size = int(sign > 0), int(model.day) % DAYS_KEPT, sign * (amount - level * base)
    if signal == VOLUME:
        window = max(scale.stride * (reach - 1), total(scale, SECONDS, 0, reach))
        size /= math.sqrt(window)
    else:
        size /= math.sqrt(base)
    if scale.stride * reach <= DAY:
        model.peaks[signal, way, today] = max(model.peaks[signal, way, today], size)
    if size < model.bars[signal, way]:
        return 0.0
    wander = scales.noise(model, rules, number, POSTS if signal == VOLUME and sign < 0 else signal) + 1 / (
        source.posts + 1
    )
    return sign * max(sign * surprise(signal, amount, base, level, wander, spread), 0.0) / scale.threshold


@kernel(error_model="numpy")
def is_news(model: Record, number: int, signal: int, margin: float) -> bool:
    """Note the surprise. It is news if it passes the bar, and is not more of what has been reported."""
    scale, way = model.scales[number], int(margin > 0)
    if abs(margin) < 1:
        return False
    window_start, latest = scale.strides[scale.reach - 1, START], model.open[signal]
    fresh = latest.sign * margin <= 0 or latest.detected_at <= scale.strides[2 * scale.reach - 1, START]
    for other in range(number + 1):
        fresh &= model.scales[other].surprised_at[signal, way] < window_start
    scale.surprised_at[signal, way] = model.clock
    return fresh


@kernel(error_model="numpy")
def begin(model: Record, rules: Rules, number: int, signal: int, margin: float) -> None:
    """Open a departure, from the start of whichever stride, at any scale, makes it stand out most."""
    scale, departure = model.scales[number], model.open[signal]
    source = model.scales[scales.source_of_level(model, rules, number)]
    earliest = scale.strides[scale.reach, START]
    if departure.sign:
        earliest = min(max(earliest, departure.detected_at), scale.strides[scale.reach - 1, START])
    departure.sign, departure.scale, departure.spread = math.copysign(1.0, margin), number, source.spread
    scales.copy(source.level, departure.level)
    # A second wave starts from where the first had fallen to.
    before = total(scale, 2 * signal, scale.reach, 2 * scale.reach)
    level = source.level[signal]
    earlier = total(scale, 2 * signal + 1, scale.reach, 2 * scale.reach)
    if departure.is_open and earlier > 0:
        level = departure.sign * max(departure.sign * level, departure.sign * before / earlier)
    highest = -math.inf
    for other in range(number + 1):
        strides, since = model.scales[other].strides, departure.since
        since[:] = 0
        for age in range(min(model.scales[other].closed + 1, STRIDES_KEPT)):
            if strides[age, SECONDS] == 0:
                continue
            if strides[age, START] < earliest:
                break
            scales.accumulate(since, strides[age])
            since[START] = strides[age, START]
            evidence = _evidence(departure, rules, signal, level)
            if evidence > highest:
                highest = evidence
                scales.copy(since, departure.best)
    scales.copy(departure.best, departure.since)
    departure.evidence = _evidence(departure, rules, signal, departure.level[signal])
    departure.margin = abs(margin)
    departure.detected_at = departure.until = model.clock
    departure.signal, departure.is_open, departure.ended, departure.closed_at = signal, 1, 0, 0
    departure.peak = -math.inf
    for age in range(STRIDES_KEPT - 1, -1, -1):
        _note_peak(departure, model.scales[0].strides[age])


@kernel(error_model="numpy")
def _note_peak(departure: Record, row: Floats) -> None:
    rate = departure.sign * row[2 * POSTS] / row[SECONDS]
    if row[START] >= departure.since[START] and rate > departure.peak:
        departure.peak, departure.peak_at = rate, row[START]


@kernel(error_model="numpy")
def _evidence(departure: Record, rules: Rules, signal: int, level: float) -> float:
    """For all since the onset; nothing unless the posts as they were posted show the same move."""
    since, posted = departure.since, signal + AS_POSTED
    if since[2 * signal + 1] <= 0:
        return -math.inf
    shown = since[2 * posted] / since[2 * posted + 1]
    if not _moved(rules, signal, departure.sign, shown, departure.level[posted], departure.spread):
        return -math.inf
    return departure.sign * surprise(
        signal, since[2 * signal], since[2 * signal + 1], level, 0.0, departure.spread
    )


@kernel(error_model="numpy")
def follow(model: Record, rules: Rules, signal: int, row: Floats, whole: bool) -> bool:
    """Add a row to the open departure. Returns whether that closes it.

    It ended where its evidence was greatest, once as much again has passed without adding to that.
    """
    departure = model.open[signal]
    scales.accumulate(departure.since, row)
    _note_peak(departure, row)
    if not whole:
        return False
    evidence = _evidence(departure, rules, signal, departure.level[signal])
    if evidence > departure.evidence:
        departure.evidence, departure.until = evidence, model.clock
        scales.copy(departure.since, departure.best)
    scale = model.scales[int(departure.scale)]
    window, base = scale.stride * scale.reach, 2 * signal + 1
    if departure.since[base] >= 2 * departure.best[base] and model.clock - departure.until >= window:
        departure.ended = 1
        return True
    lasted: float = model.clock - departure.since[START]
    return lasted >= max(DAY, _WINDOWS_TO_SETTLE * window)


@kernel
def set_bars(model: Record, rules: Rules) -> None:
    """The bar is above the surprise that ordinary days reach as often as false alarms are allowed."""
    for signal in range(2):
        for way in range(2):
            peaks, days, ordinary = model.peaks[signal, way], 0, 0.0
            for peak in peaks:
                days += peak >= 0
            for peak in peaks:
                as_high = 0
                for other in peaks:
                    as_high += other >= peak
                if as_high > math.ceil(days / model.rarity):
                    ordinary = max(ordinary, peak)
            model.bars[signal, way] = rules.over_ordinary * ordinary
