"""Any online method as a topic's detector: on bins, or the CUSUM on single posts."""

from typing import Any

import numpy as np
import polars as pl

from pipeline.detectors import Change, find_method, people
from pipeline.detectors.points import Points
from pipeline.detectors.shift import Shift
from pipeline.monitor.detection import Detection, size_of
from pipeline.monitor.grid import TICK
from pipeline.monitor.posts import Posts
from pipeline.monitor.series import Series
from pipeline.settings.detection import Detector

STEPS_BEFORE = 20
# A post's position is its tick's number times this, plus its place in the tick.
_PLACES = 1 << 20


class OnlineWatcher:
    """Positions are numbers on the grid, so that a change's time follows from its index in any later run."""

    def __init__(self, detector: Detector, width: int, per_week: float, state: dict[str, Any] | None) -> None:
        method = find_method(detector.method)
        options = method.load().Options.model_fields
        implied = {"false_alarms_per_week": per_week} if "false_alarms_per_week" in options else {}
        self.spec, self.step = detector, TICK if detector.reads_posts else width
        self.method = method.load().Detector(
            method.options(implied | detector.options), len(detector.signals)
        )
        # The last change's onset, the start of its "before", and its end.
        self.last: list[int] = state["last"] if state else [0, 0, 0]
        if state:
            self.method.restore(state["method"])

    def state(self) -> dict[str, Any]:
        return {"method": self.method.state(), "last": self.last}

    def take_bins(self, series: Series) -> list[Detection]:
        """New detections, and earlier ones again once they have closed."""
        values = series.table(self.spec.signals)
        known = np.isfinite(values).all(axis=1)
        starts = series.starts[known]
        points = Points(values[known], starts // self.step, starts.astype(np.float64))
        return [self._describe(change) for change in self.method.update(points)] if len(points) else []

    def take_posts(self, posts: Posts) -> tuple[list[Detection], pl.DataFrame | None]:
        """The CUSUM's detections, and the highest that its sums stood in each tick."""
        heard = np.isfinite(posts.scores)
        # With sigma given it is the textbook chart, which takes every score.
        if "sigma" not in self.spec.options:
            heard = people.independent(posts.ticks, posts.opinions * heard)
        ticks, scores, grains = posts.ticks[heard], posts.scores[heard], posts.grains[heard]
        if not len(ticks):
            return [], None
        places = np.minimum(np.arange(len(ticks)) - np.searchsorted(ticks, ticks), _PLACES - 1)
        positions = ticks // TICK * _PLACES + places
        [channel] = self.method.channels
        trace = np.zeros((len(channel.history.values) + len(ticks), 3))
        found = []
        for change, _ in channel.update(scores, positions, trace):
            detection = self._describe(change)
            grain = grains[np.searchsorted(positions, change.detected_index)]
            detection.step = max(TICK, int(grain))
            detection.expected, detection.observed = change.before, change.after
            found.append(detection)
        charted = positions > (np.inf if channel.ready is None else channel.ready)
        if not charted.any():
            return found, None
        starts, firsts = np.unique(ticks[charted], return_index=True)
        highest = np.maximum.reduceat(trace[-len(ticks) :][charted], firsts)
        return found, pl.DataFrame([starts, *highest.T], ["tick", "rise", "fall", "threshold"])

    def _time(self, position: int) -> int:
        return (position // _PLACES if self.spec.reads_posts else position) * self.step

    def _describe(self, change: Change) -> Detection:
        onset, signal = self._time(change.index), self.spec.signals[change.column]
        detected_at = self._time(change.detected_index or change.index) + self.step
        if onset != self.last[0]:
            reach = max(STEPS_BEFORE * self.step, detected_at - onset)
            self.last = [onset, min(max(onset - reach, self.last[2]), onset - 2 * self.step), onset]
        detection = Detection(
            self.spec.method,
            signal,
            onset,
            detected_at,
            size_of(change, signal),
            1.0,
            self.last[1],
            step=self.step,
        )
        if isinstance(change, Shift):
            detection.margin, detection.until = change.margin, detected_at
            if change.closed_index is not None:
                detection.closed_at = self._time(change.closed_index) + self.step
            if change.end_index is not None:
                detection.ended_at = self._time(change.end_index)
            self.last[2] = detection.ended_at or onset
        return detection
