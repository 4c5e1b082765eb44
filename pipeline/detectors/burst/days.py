"""What earlier days say about today: the count usual at each hour, and how high ordinary days peak."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pipeline.detectors.burst.surges import SCALES
from pipeline.detectors.points import Floats

HOURS = 24
PEAK_DAYS = 56
RHYTHM_DAYS = 14
# A burst must be this much higher than the peak that ordinary days reach as often as a false alarm may come.
OVER_USUAL_PEAK = 1.5
# Fewer stirs than this are events, however close together.
STIRS_OF_A_HABIT = 6
K = 5.0
STIR = 0.85
STIRRED_SHARE = 0.2
SPLIT = 2


class Today(NamedTuple):
    """Filled by the kernel as the day goes."""

    totals: Floats  # by hour
    points: Floats  # by hour
    peaks: Floats  # by scale
    margin: Floats  # one number: the highest z-score of a rise, over the threshold


class Days:
    """Attributes:
    usual: The count to expect in each hour of today; 0 where it is not known.
    limits: For each scale, the height that today's bursts must beat; infinite while it is not known.
    unruly: Surges come on most days, so that only those over the limits are news.
    known: How many earlier days have been seen.
    """

    def __init__(self) -> None:
        self.day: int | None = None
        self.today = _blank()
        self.hours = np.empty((0, 1 + HOURS))  # the day's number, then its means; -1 for an hour not seen
        self.peaks = np.empty((0, 1 + len(SCALES)))  # the number of stirs, then the peaks
        self.usual, self.limits = np.zeros(HOURS), np.full(len(SCALES), np.inf)
        self.margin, self.known = 1.0, 0
        self._ready = False

    def turn_to(self, day: int, per_week: float) -> None:
        if self.day is not None and day > self.day:
            self._file_away(self.day)
        if self.day is None or day > self.day or not self._ready:
            self.day, self._ready = max(day, self.day or day), True
            self.known, self.usual = len(self.peaks), self._usual(self.day)
            self._set_limits(per_week)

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
        self.peaks = np.array(state["peaks"]).reshape(-1, 1 + len(SCALES))

    def _file_away(self, day: int) -> None:
        totals, points, peaks, margin = self.today
        means = np.where(points > 0, totals / np.maximum(points, 1), -1.0)
        self.hours = np.vstack([self.hours, [day, *means]])[-RHYTHM_DAYS:]
        self.peaks = np.vstack([self.peaks, [*margin, *peaks]])[-PEAK_DAYS:]
        self.today = _blank()

    def _usual(self, day: int) -> Floats:
        """The higher of the past week's daily pattern and this weekday's own, an hour's error allowed."""
        age, means = day - self.hours[:, 0], self.hours[:, 1:]
        if not len(means) or means.max() < 1:
            return np.zeros(HOURS)
        usual = _lower_median(means[age <= 7])
        weekdays = means[age % 7 == 0]
        if len(weekdays) > 1 or (means[-1] >= 0).sum() > 1:
            usual = np.maximum(usual, _lower_median(weekdays))
        if (means[-1] >= 0).sum() > 1:
            seen = means[-1] >= 0
            yesterday = np.minimum(means[-1], 3 * usual)[seen].sum() / max(usual[seen].sum(), 1e-9)
            usual = usual * max(1.0, yesterday)
        return np.maximum(usual, np.roll(usual, -1))

    def _set_limits(self, per_week: float) -> None:
        margins, peaks = self.peaks[:, 0], self.peaks[:, 1:]
        self.limits, self.margin = np.full(len(SCALES), np.inf), 1.0
        if len(peaks) < 2 or per_week >= 7:
            return
        if np.count_nonzero(margins > STIR) >= max(2, STIRRED_SHARE * len(margins)):
            self.margin = max(1.0, K * float(np.sort(margins)[(len(margins) - 1) // 2]))
        if self.margin > 1 or len(peaks) >= 7:
            rank, ordered = (
                (len(peaks) - 1) * (1 - per_week / 7 / (SPLIT if peaks[:, 1].any() else 1)),
                np.sort(peaks, axis=0),
            )
            low = int(rank)
            high = min(low + 1, len(peaks) - 1)
            self.limits = OVER_USUAL_PEAK * (ordered[low] + (rank - low) * (ordered[high] - ordered[low]))


def _blank() -> Today:
    return Today(np.zeros(HOURS), np.zeros(HOURS), np.zeros(len(SCALES)), np.zeros(1))


def _lower_median(means: Floats) -> Floats:
    """By hour, over the days that saw it. The lower one, so that one of two days cannot set the pattern."""
    if not len(means):
        return np.zeros(HOURS)
    unseen = (means < 0).sum(axis=0)
    middle = unseen + (len(means) - unseen - 1) // 2
    return np.asarray(np.maximum(np.sort(means, axis=0)[middle, np.arange(HOURS)], 0.0))
