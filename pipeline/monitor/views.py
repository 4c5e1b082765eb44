"""Which stretches of time were seen, and by which sources."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.coverage import Span
from pipeline.detectors.points import Ints
from pipeline.monitor.grid import TICK, ceil, floor, to_seconds

UNSEEN = -1


class Views:
    """Counts made by different sets of sources cannot be compared, so each set is a view of its own."""

    def __init__(self, spans: Sequence[Span], origin: int, now: int) -> None:
        names = [json.dumps(sorted(span.sources)) for span in spans]
        self.names = sorted(set(names))
        self._view = np.array([self.names.index(name) for name in names], dtype=np.int64)
        self.since = np.array(
            [max(to_seconds(span.since, up=True), origin) for span in spans], dtype=np.int64
        )
        self._until = np.array([min(to_seconds(span.until), now) for span in spans], dtype=np.int64)

    def of_bins(self, starts: Ints, width: int) -> Ints:
        """For each bin, its view's number, or UNSEEN if any part of it lies outside one span."""
        if not len(self.since):
            return np.full(len(starts), UNSEEN)
        span = np.searchsorted(self.since, starts, side="right") - 1
        return np.where((span >= 0) & (starts + width <= self._until[span]), self._view[span], UNSEEN)

    def between(self, since: int, until: int) -> Iterator[tuple[int, int, str]]:
        """The start, end and view of each stretch that was seen, cut to whole ticks."""
        spans = slice(np.searchsorted(self._until, since), np.searchsorted(self.since, until))
        for start, end, view in zip(self.since[spans], self._until[spans], self._view[spans], strict=True):
            start, end = ceil(max(int(start), since), TICK), floor(min(int(end), until), TICK)
            if start < end:
                yield start, end, self.names[view]
