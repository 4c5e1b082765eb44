"""Bins and roll-ups, rebuilt from the earliest post that changed."""

import math
from datetime import datetime, timedelta

from pipeline.clock import floor_time
from pipeline.durations import DAY, HOUR
from pipeline.warehouse.intervals import Interval
from pipeline.warehouse.session import Connection, run

# Posts handled by one statement, which bounds the memory for counting distinct texts.
SLICE_POSTS = 1_000_000

# A hole in the files is a stretch where the rate of the last SILENCE_BINS bins promised SILENCE_POSTS posts
# and none came. Chance does not do that, even for counts far more variable than Poisson.
SILENCE_BINS = 30
SILENCE_POSTS = 50


def rebin(con: Connection, topic: str, bin_seconds: int, since: datetime) -> None:
    unit = math.lcm(bin_seconds, HOUR)
    start = floor_time(since, unit)
    run(con, "bins/clear", topic=topic, since=start)
    for slice_since, slice_until in slices(con, topic, start, unit, SLICE_POSTS):
        run(con, "bins/fill", topic=topic, bin_seconds=bin_seconds, since=slice_since, until=slice_until)
    run(con, "bins/roll_up_days", topic=topic, since=floor_time(start, DAY))


def find_silences(con: Connection, topic: str, bin_seconds: int, since: datetime) -> datetime:
    """Redo the silences that end after `since`. Returns the earliest time that this may have changed."""
    values = {"topic": topic, "since": floor_time(since, bin_seconds)}
    before = set(run(con, "bins/silences_since", **values).fetchall())
    run(con, "bins/find_silences", **values, bin_seconds=bin_seconds, bins=SILENCE_BINS, posts=SILENCE_POSTS)
    after = set(run(con, "bins/silences_since", **values).fetchall())
    return min([since, *(start for start, _ in before ^ after)])


def slices(con: Connection, topic: str, since: datetime, unit: int, most: int) -> list[Interval]:
    """Stretches of whole `unit`s that hold the posts from `since` on, about `most` to a stretch."""
    rows = run(con, "bins/slices", topic=topic, since=since, unit=unit, most=most).fetchall()
    return [(first, last + timedelta(seconds=unit)) for first, last in rows]
