"""Taking the model through time: each tick with posts, and the silences between them.

Silences are cut at moments that depend on the posts alone, so that the model is the same wherever a run ends.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.expected import departures, rhythm, scales
from pipeline.detectors.expected.layout import (
    DAYS_KEPT,
    FIELDS,
    MOOD,
    PEOPLE,
    POSTS,
    SCALES,
    SCORE,
    SECONDS,
    SLOT,
    SLOTS_A_DAY,
    START,
    VOLUME,
    Rules,
)
from pipeline.detectors.online import Record
from pipeline.detectors.points import Floats
from pipeline.durations import DAY, HOUR, MINUTE
from pipeline.jit import kernel

# A forecast is for the shortest of these that is expected to hold enough posts to show a shape.
_FORECAST_WIDTHS, _FORECAST_POSTS = (MINUTE, 5 * MINUTE, HOUR), 20
# Its band is this many deviations wide on either side, and so holds about 19 in 20 ordinary values.
_BAND = 2.0
# The most that one step can add to the reports.
_ROOM = 8


@kernel(error_model="numpy")
def walk(
    model: Record,
    rules: Rules,
    ticks: Floats,
    grains: Floats,
    until: float,
    reports: NDArray[np.void],
    forecasts: Floats,
) -> tuple[int, int, int, bool]:
    """Go on until `until`, the next fit of the rhythm, or a full buffer.

    Returns the ticks taken, the reports and forecasts made, and whether `until` was reached.
    """
    taken = reported = foretold = 0
    row, tick = np.zeros(FIELDS), model.scales[0].stride
    while model.clock < model.next_fit and reported + _ROOM < len(reports) and foretold != len(forecasts) - 1:
        next_post = ticks[taken, START] if taken < len(ticks) else math.inf
        row[:] = 0
        if next_post < model.clock + tick:
            scales.copy(ticks[taken], row)
            stop = model.clock + tick
            _note_grain(model, grains[taken], row[START])
            taken, model.last_post = taken + 1, stop
        else:
            stop = _next_cut(model)
            if min(stop, next_post) > until:
                return taken, reported, foretold, True
        # The cut before a post is known only with that post, so nothing is reported as of then.
        tested = stop <= next_post or row[2 * POSTS] > 0 or next_post <= model.clock
        stop = stop if tested else next_post
        row[START], row[SECONDS] = model.clock, stop - model.clock
        row[2 * PEOPLE + 1] = row[2 * POSTS + 1] = rhythm.exposure(model.rhythm, model.clock, stop)
        reported = _take(model, rules, row, tested, reports, reported)
        if len(forecasts) and model.clock >= model.next_forecast:
            foretold += _forecast(model, rules, forecasts[foretold])
    return taken, reported, foretold, False


@kernel
def _next_cut(model: Record) -> float:
    """The longer a silence has lasted, the less often it is looked at."""
    step = model.scales[0].stride
    while 2 * step <= model.clock - model.last_post and SLOT % (2 * step) == 0:
        step *= 2
    if model.clock - model.last_post >= SLOT:
        step = max(step, SLOT)
    cut = (model.clock // step + 1) * step
    return float(min(cut, model.next_forecast) if model.next_forecast > model.clock else cut)


@kernel
def _note_grain(model: Record, grain: float, time: float) -> None:
    """Times may be rounded: as their source says, or to the largest step that divides all so far."""
    if model.last_tick > -math.inf:
        model.step = math.gcd(int(model.step), int(time - model.last_tick))
    model.last_tick = time
    if grain and (grain >= model.grain or time >= model.grain_until):
        model.grain, model.grain_until = grain, time + 2 * grain


@kernel(error_model="numpy")
def _take(
    model: Record, rules: Rules, row: Floats, tested: bool, reports: NDArray[np.void], count: int
) -> int:
    since, model.clock = row[START], row[START] + row[SECONDS]
    turn_day(model, rules, since // DAY)
    model.seen += row[SECONDS]
    rhythm.remember(model, since, model.clock, row[2 * PEOPLE])
    grain = max(min(model.step, DAY), model.grain if since < model.grain_until else 0)
    for number in range(SCALES):
        scales.add(model.scales[number], row)
    for signal in (VOLUME, MOOD):
        departure = model.open[signal]
        whole = grain <= model.scales[0].stride or model.clock % grain == 0
        if departure.is_open and departures.follow(model, rules, signal, row, whole) and tested:
            count = close(model, signal, reports, count)
    for number in range(SCALES):
        scale = model.scales[number]
        full = model.clock // scale.stride > since // scale.stride
        if scale.stride < grain:
            if scale.closed:
                scales.clear(scale)
            scale.strides[0] = 0
            continue
        # A stride that is still filling may hold all the posts that were rounded to its start.
        if tested and (full or grain <= model.scales[0].stride):
            for signal in (VOLUME, MOOD):
                margin = departures.test(model, rules, number, signal)
                if margin and departures.is_news(model, number, signal, margin):
                    if model.open[signal].is_open:
                        model.open[signal].ended = 1
                        count = close(model, signal, reports, count)
                        model.open[signal].is_open = 1
                    departures.begin(model, rules, number, signal, margin)
                    reports[count] = model.open[signal]
                    count += 1
        if full:
            scales.close_stride(model, rules, number)
    return count


@kernel
def close(model: Record, signal: int, reports: NDArray[np.void], count: int) -> int:
    model.open[signal].is_open, model.open[signal].closed_at = 0, model.clock
    reports[count] = model.open[signal]
    return count + 1


@kernel
def turn_day(model: Record, rules: Rules, today: float) -> None:
    if today > model.day:
        departures.set_bars(model, rules)
        for day in range(int(max(model.day + 1, today - DAYS_KEPT)), int(today) + 1):
            place = day % DAYS_KEPT
            model.peaks[:, :, place] = 0 if day == today else -1
            model.slots[:, place * SLOTS_A_DAY : (place + 1) * SLOTS_A_DAY] = 0
        model.day = today


@kernel(error_model="numpy")
def _forecast(model: Record, rules: Rules, row: Floats) -> bool:
    """Fill `row` for the stretch that starts now: start, width, then posts and score, each with its band."""
    model.next_forecast = (model.clock // MINUTE + 1) * MINUTE
    for width in _FORECAST_WIDTHS:
        number = 0
        while model.scales[number].stride * model.scales[number].reach < width:
            number += 1
        own = scales.source_of_level(model, rules, number)
        if own < 0:
            continue
        source, volume, mood = model.scales[own], model.open[VOLUME], model.open[MOOD]
        # What has departed does not move the expectation that it departs from.
        level = volume.level[POSTS] if volume.is_open else _level(model, own, POSTS, width)
        posts = level * rhythm.exposure(model.rhythm, model.clock, model.clock + width)
        if posts < _FORECAST_POSTS and width < HOUR:
            continue
        model.next_forecast = (model.clock // width + 1) * width
        if model.clock % width:
            return False
        row[0], row[1], row[2] = model.clock, width, posts
        # The square root of a count is close to normal.
        reach = _BAND / 2 * math.sqrt(1 + posts * scales.noise(model, rules, number, POSTS))
        row[3], row[4] = math.floor(max(math.sqrt(posts) - reach, 0) ** 2), (math.sqrt(posts) + reach) ** 2
        score = mood.level[SCORE] if mood.is_open else _level(model, own, SCORE, width)
        reach = (
            _BAND * source.spread * math.sqrt(1 / max(posts, 1) + scales.noise(model, rules, number, SCORE))
        )
        row[5], row[6], row[7] = score, score - reach, score + reach
        return True
    return False


@kernel
def _level(model: Record, own: int, channel: int, width: float) -> float:
    """On a thin topic one event fills the shorter scales with posts, and must not become what is expected."""
    return float(
        scales.middle_level(model, own, channel) if width == HOUR else model.scales[own].level[channel]
    )
