"""The posts on both sides of a change: exact totals, and a sample of bounded size."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from pipeline.explain.tokens import MAX_CHARACTERS
from pipeline.warehouse.session import Connection, query, records

SAMPLE_SIZE = 1200
# A side with more posts than this is sampled from a few evenly spread stretches, not read through.
SCAN_LIMIT = 80_000
STRETCHES = 8


@dataclass(frozen=True)
class Change:
    change_id: str
    signal: str
    direction: str
    before_from: datetime
    started_at: datetime
    after_until: datetime
    volume_before: float | None
    volume_after: float | None
    sentiment_before: float | None
    sentiment_after: float | None
    words_from: datetime  # where the posts start that words are compared with: before_from, or earlier
    posts_expired: bool  # retention has deleted some of the posts on its two sides

    @property
    def mood_sign(self) -> int:
        """Which way sentiment went, whichever signal was the stronger."""
        if self.sentiment_before is None or self.sentiment_after is None:
            return 0
        return 1 if self.sentiment_after >= self.sentiment_before else -1


@dataclass(frozen=True)
class Side:
    posts: int = 0
    positive: float | None = None
    negative: float | None = None
    score: float | None = None
    squared_score: float | None = None
    checksum: int = 0

    @property
    def variance(self) -> float:
        return max((self.squared_score or 0) - (self.score or 0) ** 2, 0)


def census(con: Connection, topic: str, change: Change, since: datetime) -> tuple[Side, Side]:
    """Totals from `since` to the change, and after it."""
    rows = records(con, "explain/census", topic=topic, since=since, **vars(change))
    sides = {row.pop("after"): row for row in rows}
    return Side(**sides.get(False, {})), Side(**sides.get(True, {}))


def sample(con: Connection, topic: str, change: Change, before: Side, after: Side) -> pl.DataFrame:
    """Columns posted_at, text_key, author, text, score and `after`."""
    return pl.concat(
        [
            _side(con, topic, change.words_from, change.started_at, before.posts).with_columns(after=False),
            _side(con, topic, change.started_at, change.after_until, after.posts).with_columns(after=True),
        ]
    )


def _side(con: Connection, topic: str, since: datetime, until: datetime, posts: int) -> pl.DataFrame:
    def read(start: datetime, end: datetime, size: int) -> pl.DataFrame:
        bounds = {"since": start, "until": end, "size": size, "characters": MAX_CHARACTERS + 1}
        return pl.DataFrame(query(con, "explain/sample", topic=topic, **bounds).pl())

    if posts > SCAN_LIMIT:
        stride = (until - since) / STRETCHES
        starts = [since + stride * step for step in range(STRETCHES)]
        length = stride * (SCAN_LIMIT / posts)
        spread = pl.concat(read(start, start + length, SAMPLE_SIZE // STRETCHES) for start in starts)
        if spread.height >= SAMPLE_SIZE // 2:  # else the posts are bunched between the stretches
            return spread
    return read(since, until, SAMPLE_SIZE)
