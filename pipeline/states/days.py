"""A topic's hourly roll-ups as snippets: one for each whole day, in two-hour bins."""

from dataclasses import dataclass

import numpy as np

from pipeline.detectors.points import Floats, Ints
from pipeline.durations import MINUTE
from pipeline.warehouse.session import Connection, query

HOURS_PER_BIN = 2
BINS_PER_DAY = 24 // HOURS_PER_BIN
# For each column of a snippet (log volume, mean score, negative share): its signal, and whether more is "up".
COLUMNS = (("volume", True), ("sentiment", True), ("sentiment", False))
# A thin bin's mood is drawn towards its day's, as if it held this many more posts; an empty one has no other.
PRIOR_POSTS = 5
UNSEEN_SLACK = 10 * MINUTE


@dataclass(frozen=True)
class Days:
    """`starts` in seconds since 1970, `snippets` of shape (days, bins, columns), and each day's `posts`."""

    starts: Ints
    snippets: Floats
    posts: Floats

    def __len__(self) -> int:
        return len(self.starts)

    def once_busy(self, length: int, posts_per_day: int) -> "Days":
        """The days from the first stretch of `length` that mostly has `posts_per_day`, if there is one."""
        totals = np.concatenate([[0], np.cumsum(self.posts >= posts_per_day)])
        # Ten days in fourteen will do, since weekends may be quiet.
        busy = np.flatnonzero(totals[length:] - totals[:-length] >= length * 5 // 7)
        first = busy[0] if len(busy) else len(self)
        return Days(self.starts[first:], self.snippets[first:], self.posts[first:])


def read_days(con: Connection, topic: str) -> Days:
    hours = query(con, "states/days", topic=topic, slack=UNSEEN_SLACK).pl()
    starts, day = np.unique(hours["day"].to_numpy(), return_inverse=True)
    cell = day * BINS_PER_DAY + hours["hour"].to_numpy() // HOURS_PER_BIN

    def totals(by_hour: Floats) -> Floats:
        return np.bincount(cell, by_hour, len(starts) * BINS_PER_DAY).reshape(-1, BINS_PER_DAY).astype(float)

    posts, scored = totals(hours["posts"].to_numpy()), totals(hours["scored"].to_numpy())
    columns = [np.log1p(posts)]
    for name in ("score", "negative"):
        sums = totals((hours[name] * hours["scored"]).to_numpy())
        usual = sums.sum(axis=1, keepdims=True) / np.maximum(scored.sum(axis=1, keepdims=True), 1)
        columns.append((sums + PRIOR_POSTS * usual) / (scored + PRIOR_POSTS))
    # A sum's last bits depend on the order of its terms, and training would magnify the difference.
    return Days(starts, np.stack(columns, axis=-1).round(6), posts.sum(axis=1))
