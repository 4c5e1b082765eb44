"""The daily and weekly rhythm, as a factor for each half hour of the week. Its mean is 1."""

import math

import numpy as np

from pipeline.detectors.expected.layout import DAYS_KEPT, SLOT, SLOTS_A_DAY
from pipeline.detectors.online import Record
from pipeline.detectors.points import Floats
from pipeline.durations import DAY
from pipeline.jit import kernel

_WEEK = 7 * SLOTS_A_DAY
# The patterns that are learnt, each from what the earlier ones leave: its period and its step, in slots.
_PATTERNS = ((SLOTS_A_DAY, 6), (_WEEK, SLOTS_A_DAY), (SLOTS_A_DAY, 1), (_WEEK, 6), (_WEEK, 1))
# A factor moves halfway from 1 once it rests on this many posts.
_TRUSTED_POSTS = 10.0


def fit(slots: Floats, today: int) -> Floats:
    """From the people and the seconds seen in each slot of the days up to `today`, which wrap around."""
    people, seen = slots
    rhythm = np.ones(_WEEK)
    for _ in range(2):  # the level of a day that was seen in part depends on the rhythm
        level = _levels(people, seen * np.tile(rhythm, DAYS_KEPT // 7), today)
        rhythm = np.ones(_WEEK)
        for period, step in _PATTERNS:
            fitted = seen * level * np.tile(rhythm, DAYS_KEPT // 7)
            factors = _factors(
                *(part.reshape(-1, period // step, step).sum(axis=2) for part in (people, fitted))
            )
            rhythm *= np.tile(np.repeat(factors, step), _WEEK // period)
        rhythm /= rhythm.mean()
    return rhythm


def _levels(people: Floats, exposure: Floats, today: int) -> Floats:
    """For each slot, the median rate of the seven days around it."""
    oldest = (today + 1) % DAYS_KEPT
    counts, bases = (np.roll(part.reshape(DAYS_KEPT, -1).sum(axis=1), -oldest) for part in (people, exposure))
    rates = (counts + 0.5) / np.where(bases > 0, bases, np.nan)
    weeks = np.sort(np.lib.stride_tricks.sliding_window_view(rates, 7), axis=1)
    medians = weeks[np.arange(len(weeks)), np.isfinite(weeks).sum(axis=1) // 2]
    return np.repeat(np.roll(np.nan_to_num(np.pad(medians, 3, mode="edge")), oldest), SLOTS_A_DAY)


def _factors(counts: Floats, fitted: Floats) -> Floats:
    """Once is an event and twice is a rhythm, so each column's extreme ratios are cut to the next ones.

    A low that is all that has been seen stands, since it may be the first night or weekend.
    """
    ratios = counts / np.maximum(fitted, 1.0)
    high = np.maximum(np.sort(ratios, axis=0)[-2], 1.0) * fitted
    second_lowest = np.sort(np.where(fitted > 0, ratios, np.inf), axis=0)[1]
    low = np.where(np.isfinite(second_lowest), np.minimum(second_lowest, 1.0), 0.0) * fitted
    kept = np.clip(counts, low - 2 * np.sqrt(low + 1), high + 2 * np.sqrt(high + 1))
    return np.asarray((kept.sum(axis=0) + _TRUSTED_POSTS) / (fitted.sum(axis=0) + _TRUSTED_POSTS))


@kernel
def exposure(rhythm: Floats, since: float, until: float) -> float:
    """The seconds from `since` to `until`, each weighted by the rhythm."""
    total, slot = 0.0, int(since // SLOT)
    while slot * SLOT < until:
        total += rhythm[slot % _WEEK] * (min(until, (slot + 1.0) * SLOT) - max(since, slot * 1.0 * SLOT))
        slot += 1
    return total


@kernel(error_model="numpy")
def on_earlier_days(model: Record, since: float, until: float, sign: float) -> float:
    """The highest rate, or for a `sign` of -1 the lowest, in these hours of the last seven days; or NaN."""
    first = int(since // SLOT)
    stop, extreme = max(math.ceil(until / SLOT), math.ceil(since / SLOT) + 1), math.nan
    for days in range(math.ceil((until - since) / DAY), 8):
        people = seconds = 0.0
        for slot in range(first - days * SLOTS_A_DAY, stop - days * SLOTS_A_DAY):
            people += model.slots[0, slot % (DAYS_KEPT * SLOTS_A_DAY)]
            seconds += model.slots[1, slot % (DAYS_KEPT * SLOTS_A_DAY)]
        if 4 * seconds > (stop - first) * SLOT and not sign * people / seconds <= sign * extreme:
            extreme = people / seconds
    return extreme


@kernel
def remember(model: Record, since: float, until: float, people: float) -> None:
    slot = int(since // SLOT)
    while slot * SLOT < until:
        seconds = min(until, (slot + 1.0) * SLOT) - max(since, slot * 1.0 * SLOT)
        model.slots[0, slot % (DAYS_KEPT * SLOTS_A_DAY)] += people * seconds / (until - since)
        model.slots[1, slot % (DAYS_KEPT * SLOTS_A_DAY)] += seconds
        slot += 1
