"""Which bins were seen whole, and by which sources."""

import json
from collections.abc import Sequence

import numpy as np

from pipeline.coverage import Span
from pipeline.detectors.points import Ints
from pipeline.monitor.grid import to_seconds

UNSEEN = -1


class Sight:
    """Counts made by different sets of sources cannot be compared, so each set is a view of its own."""

    def __init__(self, spans: Sequence[Span], origin: int, horizon: int) -> None:
        names = [json.dumps(sorted(span.sources)) for span in spans]
        self.views = sorted(set(names))
        self._view = np.array([self.views.index(name) for name in names], dtype=np.int64)
        self.since = np.array(
            [max(to_seconds(span.since, up=True), origin) for span in spans], dtype=np.int64
        )
        self._until = np.array([min(to_seconds(span.until), horizon) for span in spans], dtype=np.int64)

    def view_of(self, starts: Ints, width: int) -> Ints:
        """For each bin, its view's number, or UNSEEN if any part of it lies outside one span."""
        if not len(self.since):
            return np.full(len(starts), UNSEEN)
        span = np.searchsorted(self.since, starts, side="right") - 1
        return np.where((span >= 0) & (starts + width <= self._until[span]), self._view[span], UNSEEN)
