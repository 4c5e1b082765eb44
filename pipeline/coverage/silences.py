"""Holes in the files."""

from datetime import datetime

from pipeline.clock import floor_time
from pipeline.warehouse.session import Connection, run

# A hole in the files is a stretch where the rate of the last SILENCE_BINS bins promised SILENCE_POSTS posts
# and none came. Chance does not do that, even for counts far more variable than Poisson.
SILENCE_BINS = 30
SILENCE_POSTS = 50


def find_silences(con: Connection, topic: str, bin_seconds: int, since: datetime) -> datetime:
    """Redo the silences that end after `since`. Returns the earliest time that this may have changed."""
    values = {"topic": topic, "since": floor_time(since, bin_seconds)}
    before = set(run(con, "bins/silences_since", **values).fetchall())
    run(con, "bins/find_silences", **values, bin_seconds=bin_seconds, bins=SILENCE_BINS, posts=SILENCE_POSTS)
    after = set(run(con, "bins/silences_since", **values).fetchall())
    return min([since, *(start for start, _ in before ^ after)])
