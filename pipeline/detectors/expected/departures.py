"""Testing each scale's window against what was expected, and following a departure to its end."""

import math

from pipeline.detectors.expected import rhythm, scales
from pipeline.detectors.expected.layout import (
    AS_POSTED,
    DAYS_KEPT,
    MOOD,
    PEOPLE,
    POSTS,
    SCALES,
    SECONDS,
    SQUARES,
    START,
    STRIDES_KEPT,
    VOLUME,
    YOUNG,
    Rules,
)
from pipeline.detectors.expected.scales import WARM, total
from pipeline.detectors.online import Record
from pipeline.detectors.points import Floats
from pipeline.durations import DAY, MINUTE, WEEK
from pipeline.jit import kernel

# Fewer scores than this are far from normal, and fewer people are a handful. Neither says anything.
_FEWEST_OPINIONS, _FEWEST_PEOPLE = 10, 4
# Nobody closes for less than this.
_LONG_SILENCE = MINUTE
# What lasts a day and this many of its own windows is the new level. Where it would usually have had
# fewer posts than this, it must last a week, or as long as all that went before it.
_WINDOWS_TO_SETTLE, _POSTS_TO_SETTLE = 8, 200


@kernel(error_model="numpy")
def surprise(signal: int, amount: float, base: float, level: float, wander: float, spread: float) -> float:
    """How many deviations `amount` lies above what `level` promised: for a count, by a negative binomial."""
    due = level * base
    if signal == MOOD:
        return (amount - due) / (spread * math.sqrt(base + wander * base**2))
    due, shape = max(due, 1e-3), 1 / max(wander, 1e-6)
    half = amount * (math.log1p(shape / due) - math.log1p(shape / max(amount, 1e-9)))
    half -= shape * math.log((amount + shape) / (due + shape))
    return math.copysign(math.sqrt(max(2 * half, 0.0)), amount - due)


@kernel(error_model="numpy")
def _moved(rules: Rules, signal: int, sign: float, value: float, level: float, spread: float) -> bool:
    if signal == MOOD:
        return sign * (value - level) >= rules.least_mood * spread
    return value > level * rules.least_factor if sign > 0 else value * rules.least_factor < level


@kernel(error_model="numpy")
def test(model: Record, rules: Rules, number: int, signal: int) -> float:
    """The window's surprise over its threshold, signed; 0 if it is too small a move to matter."""
    scale = model.scales[number]
    reach, posted = scale.reach, signal + AS_POSTED
    amount, base = total(scale, 2 * signal, 0, reach), total(scale, 2 * signal + 1, 0, reach)
    if scale.closed < 2 * reach or base <= (_FEWEST_OPINIONS if signal == MOOD else 0):
        return 0.0
    own = scales.source_of_level(model, rules, number)
    if own < 0:
        return 0.0
    source, value = model.scales[own], amount / base
    sign, spread = math.copysign(1.0, value - source.level[signal]), source.spread
    if signal == MOOD:
        spread = math.sqrt(max(spread**2, total(scale, SQUARES, 0, reach) / base - value**2))
    elif max(amount, source.level[signal] * base) < _FEWEST_PEOPLE or (
        sign < 0 and _may_be_closed(model, scale)
    ):
        return 0.0
    shown = total(scale, 2 * posted, 0, reach) / total(scale, 2 * posted + 1, 0, reach)
    if not _moved(rules, signal, sign, shown, source.level[posted], spread):
        return 0.0
    level = _hardest_to_beat(model, number, own, signal, sign)
    if not _moved(rules, signal, sign, value, level, spread):
        return 0.0
    if not _beats_ordinary_days(model, rules, scale, signal, sign, sign * (amount - level * base)):
        return 0.0
    if signal == VOLUME:  # at least one post is always expected, so that a handful is never a change
        level = max(level, 1 / base)
    # A rise is set against the noise from one window to the next, and a fall against all of it.
    wander = scales.noise(model, rules, number, POSTS if signal == VOLUME and sign < 0 else signal)
    doubt = 1 / (source.posts + 1)
    if (
        signal == VOLUME and model.open[VOLUME].is_open
    ):  # only the window before says where the first wave stands
        doubt += 1 / (level * total(scale, 2 * signal + 1, reach, 2 * reach) + 1)
    beyond_noise = sign * surprise(signal, amount, base, level, wander + doubt, spread) / scale.threshold
    # A long window is tested at each tick too, so chance alone has as many tries there as in a short one.
    beyond_chance = sign * surprise(signal, amount, base, level, doubt, spread) / model.scales[0].threshold
    return sign * max(min(beyond_noise, beyond_chance), 0.0)


@kernel
def _may_be_closed(model: Record, scale: Record) -> bool:
    """In the first week, a long silence may be a night or a weekend."""
    is_silent = min(scale.strides[0, 2 * POSTS], scale.strides[scale.reach - 1, 2 * POSTS]) == 0
    return bool(is_silent and scale.stride >= _LONG_SILENCE and model.seen < WEEK + 2 * scale.stride)


@kernel(error_model="numpy")
def _hardest_to_beat(model: Record, number: int, own: int, signal: int, sign: float) -> float:
    """A change lies beyond all that the past suggests, so a return or the next step of a slope is none."""
    scale = model.scales[number]
    reach, hardest = scale.reach, -math.inf
    for other in range(own, SCALES):
        if model.scales[other].closed >= WARM:
            hardest = max(hardest, sign * model.scales[other].level[signal])
    for departure in model.open:
        lasted = departure.until - departure.since[START]
        if departure.is_open or (
            departure.ended and departure.until + lasted > scale.strides[reach - 1, START]
        ):
            hardest = max(hardest, sign * departure.level[signal])
    before = total(scale, 2 * signal, reach, 2 * reach)
    earlier = total(scale, 2 * signal + 1, reach, 2 * reach)
    if earlier > (_FEWEST_OPINIONS if signal == MOOD else 0):
        hardest = max(hardest, sign * before / earlier)
    if signal == VOLUME:
        # The rhythm may be wrong or not yet known, so the plain rates count too.
        weight = total(scale, 2 * signal + 1, 0, reach) / total(scale, SECONDS, 0, reach)
        hardest = max(hardest, sign * before / total(scale, SECONDS, reach, 2 * reach) / weight)
        if model.has_rhythm and model.seen < YOUNG:
            rate = rhythm.on_earlier_days(model, scale.strides[reach - 1, START], model.clock, sign)
            hardest = hardest if math.isnan(rate) else max(hardest, sign * rate / weight)
    return sign * hardest


@kernel(error_model="numpy")
def _beats_ordinary_days(
    model: Record, rules: Rules, scale: Record, signal: int, sign: float, excess: float
) -> bool:
    """Note the size of the move, in a unit that windows of any length share, and set it against the bar."""
    if signal == VOLUME:
        window = max(scale.stride * (scale.reach - 1), total(scale, SECONDS, 0, scale.reach))
        size = excess / math.sqrt(window + _FEWEST_PEOPLE / model.usual_rate)
    else:
        size = excess / math.sqrt(total(scale, 2 * signal + 1, 0, scale.reach))
    # A departure that lasts counts as one day: that of its detection.
    latest = model.open[signal]
    day = latest.detected_at // DAY if latest.is_open and latest.sign == sign else model.day
    way, today = int(sign > 0), int(day) % DAYS_KEPT
    if scale.stride * scale.reach <= DAY:
        model.peaks[signal, way, today] = max(model.peaks[signal, way, today], size)
    return bool(size >= model.bars[signal, way])


@kernel(error_model="numpy")
def is_news(model: Record, number: int, signal: int, margin: float) -> bool:
    """Note the surprise. It is news if it passes the bar, and is not more of what has been reported."""
    scale, way = model.scales[number], int(margin > 0)
    if abs(margin) < 1:
        return False
    window_start, latest = scale.strides[scale.reach - 1, START], model.open[signal]
    # A wave needs time to crest: as long again as it took to be detected.
    crested = 2 * latest.detected_at - latest.since[START]
    fresh: bool = latest.sign * margin <= 0 or crested <= scale.strides[2 * scale.reach - 1, START]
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
    departure.level_from = source.strides[min(int(rules.level_strides), source.closed), START]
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
    deviations = surprise(signal, since[2 * signal], since[2 * signal + 1], level, 0.0, departure.spread)
    return float(departure.sign * deviations)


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
    lasted: float = departure.until - departure.since[START]
    is_thin = departure.level[PEOPLE] * lasted < _POSTS_TO_SETTLE
    patience = min(WEEK, model.seen - lasted) if is_thin else DAY
    return bool(lasted >= max(DAY, patience, _WINDOWS_TO_SETTLE * window))


@kernel
def set_bars(model: Record, rules: Rules) -> None:
    """An ordinary size came more than twice, and more often than a direction's half of `false_alarms`."""
    posts = seconds = 1.0
    for slot in range(model.slots.shape[1]):
        posts, seconds = posts + model.slots[0, slot], seconds + model.slots[1, slot]
    model.usual_rate = posts / seconds
    for signal in range(2):
        for way in range(2):
            peaks, days, ordinary = model.peaks[signal, way], 0, 0.0
            for peak in peaks:
                days += peak >= 0
            for peak in peaks:
                as_high = 0
                for other in peaks:
                    as_high += other >= peak
                if as_high > max(math.ceil(days / model.rarity / 2), 2):
                    ordinary = max(ordinary, peak)
            model.bars[signal, way] = rules.over_ordinary * ordinary
