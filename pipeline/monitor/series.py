"""A stretch of a topic's whole bins as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from pipeline.detectors.points import Floats, Ints
from pipeline.monitor.grid import Grid, to_moment
from pipeline.monitor.views import UNSEEN, Views
from pipeline.settings import Topic
from pipeline.settings.detection import counted_keywords
from pipeline.settings.signals import KEYWORD, SHARES
from pipeline.warehouse.session import Connection, query


@dataclass(frozen=True)
class Series:
    """What the methods of a topic's own list read.

    Attributes:
        starts: Ascending, with no entry for a bin that was not seen whole.
        views: Which set of sources saw each bin.
        columns: Each signal by bin.
    """

    starts: Ints
    views: Ints
    columns: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.starts)

    def between(self, since: int, until: int) -> "Series":
        bins = slice(*np.searchsorted(self.starts, [since, until]))
        columns = {name: column[bins] for name, column in self.columns.items()}
        return Series(self.starts[bins], self.views[bins], columns)

    def pieces(self, longest_gap: float = np.inf) -> Iterator["Series"]:
        """Cut wherever the sources change, or the next bin starts more than `longest_gap` later."""
        cuts = np.flatnonzero((np.diff(self.views) != 0) | (np.diff(self.starts) > longest_gap)) + 1
        if len(self):
            for since, until in pairwise([self.starts[0], *self.starts[cuts], self.starts[-1] + 1]):
                yield self.between(since, until)

    def table(self, signals: tuple[str, ...]) -> Floats:
        return np.column_stack([self.columns[signal] for signal in signals])


def read_series(con: Connection, topic: Topic, grid: Grid, views: Views, since: int, until: int) -> Series:
    """Empty bins are included for one window after a post. More would only cost the time span."""
    stretch = {"topic": topic.name, "since": to_moment(since), "until": to_moment(until)}
    filled = query(con, "monitor/bins", **{**stretch, "since": to_moment(since - grid.window)}).pl()
    opening = views.since + -views.since % grid.width
    starts = _following(np.union1d(filled["start"].to_numpy(), opening), grid, since, until)
    seen_by = views.of_bins(starts, grid.width)
    starts, seen_by = starts[seen_by != UNSEEN], seen_by[seen_by != UNSEEN]

    columns = {"volume": _spread(filled, "posts", starts, 0.0)}
    columns |= {name: _spread(filled, name, starts, np.nan) for name in ("sentiment", *SHARES)}
    for word in counted_keywords(topic.detectors):
        counts = query(con, "monitor/keyword_bins", keyword=word, **stretch).pl()
        columns[KEYWORD + word] = _spread(counts, "posts", starts, 0.0)

    return Series(starts, seen_by, columns)


def _following(anchors: Ints, grid: Grid, since: int, until: int) -> Ints:
    """The bins from `since` to `until` that start within a window of an anchor."""
    stops = np.minimum(np.minimum(anchors + grid.window, np.append(anchors[1:], until)), until)
    firsts = np.maximum(anchors, since)
    lengths = np.maximum(stops - firsts, 0) // grid.width
    within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return np.asarray(np.repeat(firsts, lengths) + within * grid.width, dtype=np.int64)


def _spread(frame: pl.DataFrame, column: str, starts: Ints, empty: float) -> Floats:
    filled = frame["start"].to_numpy()
    rows = np.searchsorted(starts, filled)
    seen = np.append(starts, -1)[rows] == filled
    values = np.full(len(starts), empty)
    values[rows[seen]] = frame[column].to_numpy()[seen]
    return values
