"""What the live view shows, read from the published history after each round."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from pipeline.clock import floor_time
from pipeline.home import Home
from pipeline.monitor.width import WIDTHS
from pipeline.warehouse.history import open_history
from pipeline.warehouse.session import Connection, records, run

BINS_SHOWN = 120
# A topic's own bins suit its history. Those shown are narrower while the latest posts would fill them.
LATEST_POSTS, POSTS_A_BIN = 200, 5
# The rate and the mood of the moment are those of the latest bins: at least so many, with so many posts.
LEAST_BINS, LEAST_POSTS = 4, 30
# More than one round finds, so that a change is told once.
LATEST_CHANGES = 1000

Row = dict[str, Any]


@dataclass(frozen=True)
class Bin:
    posts: int
    scored: int
    score: float | None
    covered: bool


@dataclass(frozen=True)
class TopicNow:
    name: str
    posts: int
    bin_seconds: int | None
    watermark: datetime | None
    sources: list[Row]
    bins: list[Bin] = field(default_factory=list)  # whole ones, the newest last
    expected_rate: float | None = None
    expected_mood: float | None = None

    @property
    def rate(self) -> float | None:
        """Posts a minute."""
        latest = self._latest()
        seconds = len(latest) * (self.bin_seconds or 0)
        return sum(bin.posts for bin in latest) * 60 / seconds if seconds else None

    @property
    def mood(self) -> float | None:
        latest = self._latest()
        scored = sum(bin.scored for bin in latest)
        return sum((bin.score or 0) * bin.scored for bin in latest) / scored if scored else None

    def _latest(self) -> list[Bin]:
        latest: list[Bin] = []
        for bin in reversed(self.bins):
            if len(latest) >= LEAST_BINS and sum(each.posts for each in latest) >= LEAST_POSTS:
                break
            if bin.covered:
                latest.append(bin)
        return latest


@dataclass(frozen=True)
class Snapshot:
    topics: list[TopicNow] = field(default_factory=list)
    changes: list[Row] = field(default_factory=list)  # the newest last
    subjects: list[Row] = field(default_factory=list)
    last_nightly_at: datetime | None = None


def read_snapshot(home: Home, only: str | None, charted: int) -> Snapshot:
    """Only the `charted` topics with the newest posts get their bins."""
    with open_history(home) as con:
        sources = records(con, "watch/sources")
        topics = [
            _topic_now(
                con, row, [source for source in sources if source["topic"] == row["name"]], rank < charted
            )
            for rank, row in enumerate(records(con, "watch/topics", topic=only))
        ]
        return Snapshot(
            topics,
            records(con, "commands/changes", topic=only, since=None, limit=LATEST_CHANGES),
            records(con, "watch/subjects", topic=only),
            run(con, "watch/last_nightly").fetchall()[0][0],
        )


def _topic_now(con: Connection, row: Row, sources: list[Row], charted: bool) -> TopicNow:
    if not (charted and row["bin_seconds"] and (now := row["watermark"])):
        return TopicNow(**row, sources=sources)
    [(first_at, latest_from, latest, grain)] = run(
        con, "watch/latest_posts", topic=row["name"], until=now, posts=LATEST_POSTS
    ).fetchall()
    if not latest:
        return TopicNow(**row, sources=sources)
    filled = max(POSTS_A_BIN * (now - latest_from).total_seconds() / latest, grain)
    row["bin_seconds"] = width = min([row["bin_seconds"], *(one for one in WIDTHS if one >= filled)])
    until = floor_time(now, width)
    since = max(until - timedelta(seconds=BINS_SHOWN * width), first_at)
    stretch = {"topic": row["name"], "since": since, "until": until, "width": width}
    bins = [Bin(*values) for values in run(con, "watch/bins", **stretch).fetchall()]
    [(rate, mood)] = run(con, "watch/expected", **stretch).fetchall()
    return TopicNow(**row, sources=sources, bins=bins, expected_rate=rate, expected_mood=mood)
