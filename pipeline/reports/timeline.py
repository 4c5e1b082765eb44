"""The data of the zoomable charts. Times are seconds from 1970; scores and sums are in thousandths."""

from bisect import bisect_left
from datetime import datetime, timedelta, tzinfo
from typing import Any

from pipeline.durations import DAY, HOUR, WEEK
from pipeline.reports.model import ChangeRow, TopicRow
from pipeline.warehouse.session import Connection, records

# Of each width, so that a page weighs much the same for a year as for a week. Days are never cut.
MAX_BINS = 20_000
MAX_GAPS = 5_000


def timeline_data(
    con: Connection,
    topic: TopicRow,
    pages: dict[str, list[ChangeRow]],
    states: list[dict[str, Any]],
    zone: tzinfo,
) -> dict[str, Any]:
    """`pages` holds the changes by the page that their cards are on."""
    own = topic.bin_seconds or HOUR
    steps = [own, *(step for step in (HOUR, DAY) if step > own)]
    gaps = records(con, "reports/gaps", topics=[topic.name], each=MAX_GAPS)
    return {
        "extent": topic.extent,
        "offsets": zone_offsets(zone, *topic.extent or (0, 0)),
        "levels": [level for step in steps if (level := _level(con, topic, step))],
        "cusum": next(iter(records(con, "reports/cusum", topic=topic.name)), None),
        "gaps": [
            [gap["since"].timestamp(), gap["until"].timestamp(), gap["partial"], gap["reason"]]
            for gap in gaps
        ],
        "changes": [_marker(change, page) for page, changes in pages.items() for change in changes],
        "states": [
            [stay["started_at"].timestamp(), stay["ended_at"].timestamp(), stay["state"]] for stay in states
        ],
    }


def _level(con: Connection, topic: TopicRow, step: int) -> dict[str, Any] | None:
    own = step == topic.bin_seconds and step not in (HOUR, DAY)
    most = MAX_BINS if step < DAY else 1 << 30
    columns = records(con, "reports/level", topic=topic.name, step=step, own=own, most=most)[0]
    if not columns["posts"]:
        return None
    whole = sum(columns["posts"]) >= topic.posts or step == DAY
    return {"step": step, "since": None if whole else columns["skip"][0] * step, **columns}


def _marker(change: ChangeRow, page: str) -> dict[str, Any]:
    return {
        "link": f"{page}#{change.anchor}",
        "at": int(change.started_at.timestamp()),
        "end": change.ended_at and int(change.ended_at.timestamp()),
        "signal": change.signal,
        "direction": change.direction,
        "provisional": change.status == "provisional",
        "weight": change.weight,
        "headline": change.headline,
        "terms": change.leading_terms,
    }


def zone_offsets(zone: tzinfo, start: int, end: int) -> list[tuple[int, int]]:
    """Each offset from UTC with the time it starts, so that the charts need not trust a browser's zones."""

    def offset(second: int) -> int:
        return int((datetime.fromtimestamp(second, zone).utcoffset() or timedelta()).total_seconds())

    offsets = [(start, offset(start))]
    for week in range(start, end, WEEK):
        if offset(week + WEEK) != (before := offset(week)):
            seconds = range(week, week + WEEK + 1)
            moved = seconds[bisect_left(seconds, True, key=lambda second: offset(second) != before)]
            offsets.append((moved, offset(moved)))
    return offsets
