"""Any online method as a topic's detector."""

from typing import Any

import numpy as np

from pipeline.detectors import Change, find_method
from pipeline.detectors.burst import Burst
from pipeline.detectors.points import Ints, Points
from pipeline.monitor.detection import Detection, doublings
from pipeline.monitor.series import Series
from pipeline.settings.detection import Detector, is_count

BINS_BEFORE = 20
# A post's position is its bin's number times this, plus its place in the bin.
_PLACES = 1 << 20
_TYPICAL_SPREAD = 0.4


class OnlineWatcher:
    """Positions are numbers on the grid, so that a change's time follows from its index in any later run."""

    def __init__(self, detector: Detector, width: int, per_week: float, state: dict[str, Any] | None) -> None:
        method = find_method(detector.method)
        implied = {"false_alarms_per_week": per_week} if method.name == "burst" else {}
        self.spec, self.width = detector, width
        self.curve: list[tuple[int, float, float, float]] = []
        self.per_post = method.name == "cusum" and detector.signals == ("sentiment",)
        self.method = method.load().Detector(
            method.options(implied | detector.options), len(detector.signals)
        )
        # The last change's onset, the start of its "before", and its end.
        self.last: list[int] = state["last"] if state else [0, 0, 0]
        if state:
            self.method.restore(state["method"])

    def state(self) -> dict[str, Any]:
        return {"method": self.method.state(), "last": self.last}

    def update(self, series: Series) -> list[Detection]:
        """New detections, and earlier bursts again once they have closed."""
        points = self._posts(series) if self.per_post else self._bins(series)
        if not len(points):
            return []
        changes = self._chart(points, series.post_starts) if self.per_post else self.method.update(points)
        return [self._describe(change) for change in changes]

    def _chart(self, points: Points, starts: Ints) -> list[Change]:
        """Run the CUSUM, and keep the highest that its sums stood in each bin."""
        [channel] = self.method.channels
        trace = np.zeros((len(channel.history.values) + len(points), 3))
        alarms = channel.update(points.values[:, 0], points.positions, trace)
        charted = points.positions > (np.inf if channel.ready is None else channel.ready)
        if charted.any():
            bins, firsts = np.unique(starts[charted], return_index=True)
            highest = np.maximum.reduceat(trace[-len(points) :][charted], firsts)
            self.curve += zip(bins.tolist(), *highest.T.tolist(), strict=True)
        return [change for change, _ in alarms]

    def _bins(self, series: Series) -> Points:
        values = series.table(self.spec.signals)
        known = np.isfinite(values).all(axis=1)
        starts = series.starts[known]
        return Points(values[known], starts // self.width, starts.astype(np.float64))

    def _posts(self, series: Series) -> Points:
        starts = series.post_starts
        places = np.minimum(np.arange(len(starts)) - np.searchsorted(starts, starts), _PLACES - 1)
        return Points(series.post_scores.reshape(-1, 1).copy(), starts // self.width * _PLACES + places)

    def _time(self, position: int) -> int:
        return (position // _PLACES if self.per_post else position) * self.width

    def _describe(self, change: Change) -> Detection:
        onset, signal = self._time(change.index), self.spec.signals[change.column]
        if onset != self.last[0]:
            before_from = min(max(onset - BINS_BEFORE * self.width, self.last[2]), onset - 2 * self.width)
            self.last = [onset, before_from, onset]
        detection = Detection(
            self.spec.method,
            signal,
            started_at=onset,
            detected_at=self._time(change.detected_index or change.index) + self.width,
            size=size_of(change, signal),
            margin=1.0,
            before_from=self.last[1],
        )
        if isinstance(change, Burst):
            detection.margin = change.margin
            if change.closed_index is not None:
                detection.closed_at = self._time(change.closed_index) + self.width
                detection.closing_margin = change.margin
            if change.end_index is not None:
                detection.ended_at = self._time(change.end_index)
            self.last[2] = detection.ended_at or onset
        return detection


def size_of(change: Change, signal: str) -> float:
    """Never 0, and signed as the method said."""
    moved = (
        doublings(change.before, change.after)
        if is_count(signal)
        else (change.after - change.before) / _TYPICAL_SPREAD
    )
    return max(abs(moved), 1e-9) * (1 if change.direction == "up" else -1)
