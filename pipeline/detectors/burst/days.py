"""What earlier days say about today: the count usual at each hour, and how high ordinary days peak."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pipeline.detectors.burst.rises import SHARP
from pipeline.detectors.burst.surges import SCALES
from pipeline.detectors.points import Floats

HOURS = 24
RHYTHM_DAYS, PEAK_DAYS = 14, 56
# A burst is this much higher than the peak that ordinary days reach as often as a false alarm may come.
OVER_USUAL_PEAK = 1.65
# A stir is an hour whose best rise came near the threshold, on either side. Noise that fits its model hardly
# stirs, and real events lie far beyond, so a series that stirs this often has noise with a long tail.
STIR, STIRS_A_DAY = (0.75, 1.6), 0.3
# There, a rise that is not over the limits must be up to this much surer than an ordinary day's best.
OVER_USUAL_MARGIN = 8.0


class Today(NamedTuple):
    """Filled by the kernel as the day goes."""

    totals: Floats  # by hour
    points: Floats  # by hour
    margins: Floats  # by hour: the highest z-score of a rise, over the threshold
    peaks: Floats  # by scale


class Outlook(NamedTuple):
    """What the kernel is told about the day."""

    usual: Floats  # the count to expect in each hour; -1 where it is not known
    limits: Floats  # by scale: the height that makes any rise a burst; infinite until it is known
    margin: float  # how far over the threshold a lower rise must be


class Days:
    def __init__(self, per_week: float) -> None:
        self.per_week = per_week
        self.day: int | None = None
        self.today = _blank()
        self.hours = np.empty((0, 1 + HOURS))  # the day's number, then its means; -1 for an hour not seen
        self.peaks = np.empty((0, 2 + len(SCALES)))  # the number of stirs, the best margin, then the peaks

    def turn_to(self, day: int) -> Outlook:
        if self.day is not None and day > self.day:
            totals, points, margins, peaks = self.today
            means = np.where(points > 0, totals / np.maximum(points, 1), -1.0)
            stirs = np.count_nonzero((margins > STIR[0]) & (margins < STIR[1]))
            self.hours = np.vstack([self.hours, [self.day, *means]])[-RHYTHM_DAYS:]
            self.peaks = np.vstack([self.peaks, [stirs, margins.max(), *peaks]])[-PEAK_DAYS:]
            self.today = _blank()
        self.day = day if self.day is None else max(day, self.day)
        margin = self._margin()
        return Outlook(self._usual(self.day), self._limits(unruly=margin > 1), margin)

    def state(self) -> dict[str, Any]:
        return {
            "day": self.day,
            "today": [part.tolist() for part in self.today],
            "hours": self.hours.tolist(),
            "peaks": self.peaks.tolist(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.day, self.today = state["day"], Today(*(np.array(part, dtype=float) for part in state["today"]))
        self.hours = np.array(state["hours"]).reshape(-1, 1 + HOURS)
        self.peaks = np.array(state["peaks"]).reshape(-1, 2 + len(SCALES))

    def _usual(self, day: int) -> Floats:
        """The higher of the past week's daily pattern and this weekday's own."""
        age, means = day - self.hours[:, 0], self.hours[:, 1:]
        weekdays = _second_highest(means[age % 7 == 0])
        if not len(means) or np.count_nonzero(means.max(axis=0) >= 0) > 1:
            return np.maximum(_second_highest(means[age <= 7]), weekdays)
        # One point a day has no daily pattern, and last week's alone may have been a burst.
        return weekdays if np.count_nonzero(age % 7 == 0) > 1 else np.full(HOURS, -1.0)

    def _margin(self) -> float:
        """Rises with each stir, since one or two may be chance."""
        days, stirs = len(self.peaks), float(self.peaks[:, 0].sum())
        if days < 2 or stirs < STIRS_A_DAY * days or self.per_week >= 7:
            return 1.0
        ordinary = float(np.sort(self.peaks[:, 1])[days // 2])
        return max(1.0, min(1 + stirs**1.5, OVER_USUAL_MARGIN * ordinary))

    def _limits(self, unruly: bool) -> Floats:
        peaks = np.sort(self.peaks[:, 2:], axis=0)
        if not unruly and (len(peaks) < 7 or self.per_week >= 7):
            return np.full(len(SCALES), np.inf)
        # The scales in use share the false alarms, but often raise them together.
        scales = max(1, int(np.count_nonzero(peaks[-1])))
        rank = (len(peaks) - 1) * (1 - self.per_week / 7 / math.sqrt(scales))
        low, high = peaks[int(rank)], peaks[min(int(rank) + 1, len(peaks) - 1)]
        limits = OVER_USUAL_PEAK * (low + rank % 1 * (high - low))
        if scales > 1:
            return np.asarray(np.maximum(limits, peaks[-1] / 2) if unruly else limits)
        # A burst of wide points fills several days and lifts the high peaks, so the middle day has a say too.
        return np.asarray(np.sqrt(limits * SHARP * peaks[len(peaks) // 2]))


def _blank() -> Today:
    return Today(np.zeros(HOURS), np.zeros(HOURS), np.zeros(HOURS), np.zeros(len(SCALES)))


def _second_highest(means: Floats) -> Floats:
    """By hour, so that one odd day cannot set the pattern; the only one, where one day saw that hour."""
    if len(means) < 2:
        return np.asarray(means[0]) if len(means) else np.full(HOURS, -1.0)
    second, highest = np.sort(means, axis=0)[-2:]
    return np.asarray(np.where(second >= 0, second, highest))
