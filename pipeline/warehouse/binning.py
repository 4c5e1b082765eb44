"""Bins and roll-ups, rebuilt from the earliest post that changed."""

import math
from datetime import datetime, timedelta

from pipeline.clock import floor_time
from pipeline.durations import DAY, HOUR
from pipeline.warehouse.session import Connection, run

# Posts handled by one statement, which bounds the memory for counting distinct texts.
SLICE_POSTS = 1_000_000


def rebin(con: Connection, topic: str, bin_seconds: int, since: datetime, *, keywords: bool = True) -> None:
    """`keywords` says that the topic may count some."""
    unit = math.lcm(bin_seconds, HOUR)
    start = floor_time(since, unit)
    bins_from = floor_time(since, bin_seconds)
    run(con, "bins/clear", topic=topic, since=start, bins_from=bins_from)
    for slice_since, until in slices(con, topic, start, unit, SLICE_POSTS):
        stretch = {"since": slice_since, "bins_from": max(slice_since, bins_from), "until": until}
        run(con, "bins/fill", topic=topic, bin_seconds=bin_seconds, **stretch)
        if keywords:
            run(con, "bins/fill_keywords", topic=topic, bin_seconds=bin_seconds, **stretch)
    run(con, "bins/roll_up_days", topic=topic, since=floor_time(start, DAY))


def slices(
    con: Connection, topic: str, since: datetime, unit: int, most: int
) -> list[tuple[datetime, datetime]]:
    """Stretches of whole `unit`s that hold the posts from `since` on, about `most` to a stretch."""
    rows = run(con, "bins/slices", topic=topic, since=since, unit=unit, most=most).fetchall()
    return [(first, last + timedelta(seconds=unit)) for first, last in rows]
