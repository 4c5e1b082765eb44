"""Every measure at once, for detections on one series, with the chance baselines to stand beside them."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.durations import WEEK
from pipeline.errors import InputError
from pipeline.evaluation.chance import clock_ticks
from pipeline.evaluation.matching import Tally, Tolerance, match, positions, sides, tally
from pipeline.evaluation.retrieval import episodes, score_alerts
from pipeline.evaluation.segments import adjusted_rand, bcubed, covering, rand

Scores = dict[str, float]

# The measures for which 1 is perfect, with their names in print.
MEASURES = {
    "precision": "Precision",
    "recall": "Recall",
    "f1": "F1",
    "rand": "Rand",
    "adjusted_rand": "Adjusted Rand",
    "bcubed_precision": "BCubed precision",
    "bcubed_recall": "BCubed recall",
    "bcubed_f": "BCubed F",
    "covering": "Covering",
    "retrieval": "Retrieval",
}


class Scorecard:
    """Scores detections against the known events of one evenly spaced series.

    Point i of `volume` stands for `step` seconds from `start + i * step`, and is NaN where nothing
    was observed. With the defaults, positions are plain indices.
    """

    def __init__(
        self, volume: ArrayLike, events: ArrayLike, tolerance: Tolerance, start: float = 0, step: float = 1
    ) -> None:
        self.volume = np.asarray(volume, dtype=np.float64)
        self.events = np.sort(positions(events))
        self.tolerance = sides(tolerance)
        self.start, self.step, self.end = start, step, start + step * len(self.volume)
        before, after = self.tolerance
        onsets = np.minimum(self._index(self.events), len(self.volume) - 1)
        self._episodes = episodes(self.volume, onsets, (before / step, after / step))
        self._weeks = float(np.isfinite(self.volume).sum()) * step / WEEK

    def score(self, onsets: ArrayLike, alerts: ArrayLike | None = None) -> Scores:
        """Score changes said to start at `onsets`. Delay and retrieval go by when the `alerts` came."""
        began = positions(onsets)
        raised = began if alerts is None else positions(alerts)
        if len(raised) != len(began):
            raise InputError(f"There are {len(began)} onsets but {len(raised)} alert times.")
        pairs = match(self.events, began, self.tolerance)
        counts = Tally(len(pairs), len(self.events), len(began))
        delays = [raised[detection] - self.events[event] for event, detection in pairs]
        return {
            **_of_counts(counts),
            "retrieval": score_alerts(self._episodes, self._index(raised)),
            "delay": float(np.mean(delays)) if delays else math.nan,
            "false_alarms_per_week": counts.false_alarms / self._weeks,
            **_of_partitions(self._index(self.events), self._index(began), len(self.volume)),
        }

    def clock(self, interval: float) -> Scores:
        """A clock's scores, averaged over its phases. Like a detector, it is silent in the gaps."""
        seen = np.append(np.isfinite(self.volume), False)
        phases = clock_ticks(self.start, self.end, interval)
        return average(self.score(ticks[seen[self._index(ticks)]]) for ticks in phases)

    def best_clock(self) -> tuple[int, Scores]:
        """The interval and scores of the clock with the best F1: the figure that a detector must beat.

        The candidates fire from half as often as the events to four times as often, and once per tolerance
        window if that lies between.
        """
        gap = (self.end - self.start) / max(1, len(self.events))
        candidates = [gap * 2, gap, gap / 2, gap / 4, min(max(sum(self.tolerance), gap / 4), gap * 2)]
        intervals = {
            max(1, round(max(1, round(interval / self.step)) * self.step)) for interval in candidates
        }
        clocks = [(interval, self.clock(interval)) for interval in sorted(intervals, reverse=True)]
        return max(clocks, key=lambda entry: entry[1]["f1"])

    def _index(self, times: NDArray[np.float64]) -> NDArray[np.int64]:
        return np.clip((times - self.start) // self.step, 0, len(self.volume)).astype(np.int64)


def score_positions(truth: ArrayLike, found: ArrayLike, length: int, tolerance: Tolerance = 0) -> Scores:
    """The measures that need no series and no clock: only the positions of the changes."""
    return _of_counts(tally(truth, found, tolerance)) | _of_partitions(truth, found, length)


def _of_counts(counts: Tally) -> Scores:
    return {name: getattr(counts, name) for name in ("detections", "hits", "precision", "recall", "f1")}


def _of_partitions(truth: ArrayLike, found: ArrayLike, length: int) -> Scores:
    cubed = bcubed(truth, found, length)
    return {
        "covering": covering(truth, found, length),
        "rand": rand(truth, found, length),
        "adjusted_rand": adjusted_rand(truth, found, length),
        "bcubed_precision": cubed.precision,
        "bcubed_recall": cubed.recall,
        "bcubed_f": cubed.f1,
    }


def average(cards: Iterable[Scores]) -> Scores:
    """Each measure's mean over the cards on which it is defined."""
    known: dict[str, list[float]] = {}
    for card in cards:
        for name, value in card.items():
            known.setdefault(name, []).extend([] if math.isnan(value) else [value])
    return {name: math.fsum(values) / len(values) if values else math.nan for name, values in known.items()}
