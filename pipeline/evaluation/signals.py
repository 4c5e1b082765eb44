"""A conversation's bins, and any method run on them at any width, whole or window by window."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pipeline.detectors import detect, find_method
from pipeline.detectors.points import Floats
from pipeline.durations import format_duration
from pipeline.errors import InputError, suggest

SIGNALS = ("volume", "sentiment", "both")


@dataclass(frozen=True)
class Bins:
    """Evenly spaced bins, `step` seconds wide, from `start` seconds after 1970.

    Attributes:
        posts: The count in each bin; NaN where no source could see.
        scored: How many of those posts have a score.
        mood: The shares of positive and of negative posts, of shape (n, 2); NaN where none has a score.
    """

    start: int
    step: int
    posts: Floats
    scored: Floats
    mood: Floats

    @property
    def end(self) -> int:
        return self.start + self.step * len(self.posts)

    def widened(self, step: int) -> "Bins":
        """The same posts in wider bins on the grid from 1970. A bin that was not wholly seen is missing."""
        if step <= 0 or step % self.step:
            raise InputError(
                f"The topic's bins are {format_duration(self.step)} wide, and a width to compare must be a "
                f"multiple of that, not {step}s. For finer bins, run the posts in another home with --bin."
            )
        factor, lead = step // self.step, self.start % step // self.step
        if factor > len(self.posts):
            raise InputError(f"A bin of {format_duration(step)} is longer than the whole history.")

        def totals(column: Floats) -> Floats:
            padded = np.pad(column, (lead, -(lead + len(column)) % factor), constant_values=np.nan)
            return np.asarray(padded.reshape(-1, factor).sum(axis=1))

        scored = totals(self.scored)
        sums = np.column_stack([totals(np.nan_to_num(share) * self.scored) for share in self.mood.T])
        mood = sums / np.where(scored > 0, scored, np.nan)[:, None]
        return Bins(self.start - lead * self.step, step, totals(self.posts), scored, mood)

    def columns(self, signal: str, method: str) -> Floats:
        """What `method` is given: counts if it takes counts, else their logarithm, the mood, or both."""
        if signal not in SIGNALS:
            raise InputError(f"There is no signal {signal!r}. {suggest(signal, SIGNALS)}")
        if find_method(method).counts:
            return self.posts[:, None]
        if signal == "volume":
            return np.log1p(self.posts)[:, None]
        mood = np.where(np.isnan(self.posts)[:, None], np.nan, self.mood)
        if signal == "sentiment":
            return mood
        # A row with a missing value is skipped, and an empty bin's count must not go with it.
        usual = np.nansum(mood, axis=0) / np.maximum(1, np.isfinite(mood).sum(axis=0))
        return np.column_stack([np.log1p(self.posts), np.where(np.isnan(mood), usual, mood)])


class Found(NamedTuple):
    """When each change began and when it was known, in seconds. An offline method has hindsight."""

    onsets: Floats
    alerts: Floats


def run_method(method: str, values: Floats, start: float, step: float, **options: Any) -> Found:
    """`method` on the whole of `values`, whose rows are `step` seconds apart from `start` on."""
    if find_method(method).common_scale:
        known = np.ma.masked_invalid(values)
        spread = known.std(axis=0).filled(0)
        values = (values - known.mean(axis=0).filled(0)) / np.where(spread > 0, spread, 1)
    changes = detect(values, method, start + step * np.arange(len(values)), **options)
    onsets = [change.index for change in changes]
    alerts = [c.index if c.detected_index is None else c.detected_index + 1 for c in changes]
    return Found(start + step * np.array(onsets, dtype=float), start + step * np.array(alerts, dtype=float))


def run_windowed(
    method: str, values: Floats, start: float, step: float, window: int, merge: float, **options: Any
) -> Found:
    """`method` over windows of `window` rows that overlap by half, as in Goutte et al., "EuroGames16".

    A change is known when its window ends. One within `merge` seconds of an earlier window's is the same.
    """
    stride = window // 2
    found: dict[float, float] = {}
    for first in range(0, max(1, len(values) - stride), stride):
        rows = values[first : first + window]
        onsets = run_method(method, rows, start + step * first, step, **options).onsets.tolist()
        new = [onset for onset in onsets if all(abs(onset - known) > merge for known in found)]
        found |= dict.fromkeys(new, start + step * (first + len(rows)))
    return Found(np.array(list(found)), np.array(list(found.values())))
