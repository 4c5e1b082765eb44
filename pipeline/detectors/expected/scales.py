"""What each time scale knows: its recent strides, their typical level, and how far that level wanders."""

import math

from pipeline.detectors.expected import rhythm
from pipeline.detectors.expected.layout import (
    CHANNELS,
    FIELDS,
    MOOD,
    OPINION,
    PEOPLE,
    POSTS,
    SCALES,
    SECONDS,
    SQUARES,
    START,
    STRIDES_KEPT,
    SUMS,
    VOLUME,
    Rules,
)
from pipeline.detectors.online import Record
from pipeline.detectors.points import Floats
from pipeline.durations import DAY
from pipeline.jit import kernel

# A scale has a level once it has this many whole strides, the fewest with a median that a burst cannot move.
WARM = 5
# In strides: how long noise is remembered, and how many the assumed noise counts for.
_NOISE_MEMORY, _ASSUMED_STRIDES = 200, 4
# Where every score is the same, this stands for their deviation.
_LEAST_SPREAD = 0.01


@kernel(inline="always")
def total(scale: Record, field: int, first: int, stop: int) -> float:
    result = 0.0
    for age in range(first, stop):
        result += scale.strides[age, field]
    return result


@kernel
def copy(source: Floats, target: Floats) -> None:
    """Slices would do, but take seconds to compile."""
    for place in range(len(source)):
        target[place] = source[place]


@kernel
def accumulate(sums: Floats, row: Floats) -> None:
    for field in range(SUMS):
        sums[field] += row[field]


@kernel
def add(scale: Record, row: Floats) -> None:
    if scale.strides[0, SECONDS] == 0:
        scale.strides[0, START] = row[START]
    for field in range(SUMS):
        scale.strides[0, field] += row[field]


@kernel
def clear(scale: Record) -> None:
    scale.strides[:] = 0
    scale.closed, scale.posts = 0, 0.0


@kernel
def source_of_level(model: Record, rules: Rules, number: int) -> int:
    """The first scale from `number` on whose level rests on enough posts, else the longest; -1 for none."""
    found = -1
    for other in range(number, SCALES):
        if model.scales[other].closed >= WARM:
            found = other
            if model.scales[other].posts >= rules.level_posts:
                break
    return found


@kernel
def middle_level(model: Record, first: int, channel: int) -> float:
    """The median of the levels from scale `first` on. An event moves the shorter ones long before it."""
    stop, middle = first + 1, math.inf
    while stop < SCALES and model.scales[stop].closed >= WARM:
        stop += 1
    for number in range(first, stop):
        level, as_low = model.scales[number].level[channel], 0
        for other in range(first, stop):
            as_low += model.scales[other].level[channel] <= level
        if 2 * as_low >= stop - first:
            middle = min(middle, level)
    return middle


@kernel(error_model="numpy")
def noise(model: Record, rules: Rules, number: int, channel: int) -> float:
    """The variance of the wander: as a share of a rate, or in deviations of a score.

    A scale that has seen little goes by the next shorter one. For volume it takes that one's noise from
    window to window, which a lasting step does not raise.
    """
    variance = rules.assumed_noise**2
    for other in range(number + 1):
        learnt = model.scales[other].noise[PEOPLE if channel == POSTS and other < number else channel]
        variance = max((learnt[1] + _ASSUMED_STRIDES * variance) / (learnt[0] + _ASSUMED_STRIDES), 0.0)
    if channel % 2 == VOLUME and model.has_rhythm:
        window = model.scales[number].stride * model.scales[number].reach
        # At first the rhythm may be anything. Later it is as unsure as the few noisy weeks behind it.
        days = 1 + model.seen / DAY
        variance += (window / (window + rules.dawn)) ** 2 * (1 / days**2 + variance * 7 / days)
    return variance


@kernel(error_model="numpy")
def close_stride(model: Record, rules: Rules, number: int) -> None:
    scale = model.scales[number]
    if scale.closed >= WARM and total(scale, SECONDS, 0, scale.reach) <= 1.5 * scale.reach * scale.stride:
        _learn_noise(model, rules, number)
    for age in range(min(scale.closed + 1, STRIDES_KEPT - 1), 0, -1):
        for field in range(FIELDS):
            scale.strides[age, field] = scale.strides[age - 1, field]
    scale.strides[0] = 0
    scale.closed += 1
    update_level(model, rules, number)


@kernel(error_model="numpy")
def update_level(model: Record, rules: Rules, number: int) -> None:
    scale = model.scales[number]
    first = scale.reach
    stop = min(first + int(rules.level_strides), scale.closed + 1, STRIDES_KEPT)
    scale.posts = total(scale, 2 * PEOPLE, first, stop)
    if scale.closed < WARM:
        return
    opinions = max(total(scale, 2 * OPINION + 1, first, stop), 1e-9)
    variance = (
        total(scale, SQUARES, first, stop) / opinions
        - (total(scale, 2 * OPINION, first, stop) / opinions) ** 2
    )
    scale.spread = math.sqrt(max(variance, _LEAST_SPREAD**2))
    few = scale.posts < rules.level_posts
    for channel in range(CHANNELS):
        base = total(scale, 2 * channel + 1, first, stop)
        if few or base <= 0:
            scale.level[channel] = total(scale, 2 * channel, first, stop) / max(base, 1e-9)
        else:
            wander = noise(model, rules, number, channel)
            scale.level[channel] = _typical(scale, channel, first, stop, base, wander, rules.noise_clip)


@kernel(error_model="numpy")
def _typical(
    scale: Record, channel: int, first: int, stop: int, base: float, wander: float, clip: float
) -> float:
    """The mean of the strides, each pulled in to the band around their median."""
    strides, amount = scale.strides, 2 * channel
    median = math.inf
    for age in range(first, stop):
        value = strides[age, amount] / strides[age, amount + 1]
        if strides[age, amount + 1] > 0 and value < median:
            below = 0.0
            for other in range(first, stop):
                weight = strides[other, amount + 1]
                below += weight * (strides[other, amount] <= value * weight + 1e-12 * abs(value * weight))
            if 2 * below >= base:
                median = value
    result = 0.0
    for age in range(first, stop):
        weight = strides[age, amount + 1]
        due = median * weight
        if channel % 2 == MOOD:
            reach = clip * scale.spread * math.sqrt(weight + wander * weight**2)
        else:
            reach = clip * math.sqrt(1 + due + wander * due**2)
        result += min(max(strides[age, amount], due - reach), due + reach)
    return result / base


@kernel(error_model="numpy")
def _learn_noise(model: Record, rules: Rules, number: int) -> None:
    scale, source = model.scales[number], model.scales[source_of_level(model, rules, number)]
    for channel in range(CHANNELS):
        amount, base = (
            total(scale, 2 * channel, 0, scale.reach),
            total(scale, 2 * channel + 1, 0, scale.reach),
        )
        if channel % 2 == MOOD:
            posts, unit = base, base * source.spread
        else:
            posts = unit = source.level[channel] * base
        if posts < 1 or model.open[channel % 2].is_open:
            continue
        ordinary = 1 / posts + noise(model, rules, number, channel)
        earlier = total(scale, 2 * channel + 1, scale.reach, 2 * scale.reach)
        away = amount - source.level[channel] * base
        if channel == PEOPLE and earlier > 0:
            before = total(scale, 2 * channel, scale.reach, 2 * scale.reach) * base / earlier
            away = (amount - before) / math.sqrt(1 + base / earlier)
        square = min((away / unit) ** 2, rules.noise_clip**2 * ordinary) / _left_by(rules.noise_clip)
        # Where chance is large beside any likely wander, a stride says little about it.
        weight = 1 / (1 + 1 / (posts * rules.assumed_noise**2)) ** 2
        kept = 1 - weight / _NOISE_MEMORY
        scale.noise[channel, 0] = scale.noise[channel, 0] * kept + weight
        scale.noise[channel, 1] = scale.noise[channel, 1] * kept + weight * (square - 1 / posts)


@kernel
def _left_by(clip: float) -> float:
    """The share of a normal variance that is left when deviations are cut at `clip`."""
    beyond = math.erfc(clip / math.sqrt(2))
    return 1 - beyond - math.sqrt(2 / math.pi) * clip * math.exp(-(clip**2) / 2) + clip**2 * beyond


@kernel(error_model="numpy")
def change_rhythm(model: Record, rules: Rules, new: Floats) -> None:
    """Weigh the time that the scales hold by a new rhythm, so that it can be compared with what follows."""
    for number in range(SCALES):
        scale, until = model.scales[number], model.clock
        for age in range(min(scale.closed + 1, STRIDES_KEPT)):
            row = scale.strides[age]
            if row[SECONDS] > 0:
                until = min(until, row[START] + max(scale.stride, row[SECONDS]))
                factor = rhythm.exposure(new, row[START], until) / rhythm.exposure(
                    model.rhythm, row[START], until
                )
                row[2 * PEOPLE + 1] *= factor
                row[2 * POSTS + 1] *= factor
                until = row[START]
        update_level(model, rules, number)
    copy(new, model.rhythm)
