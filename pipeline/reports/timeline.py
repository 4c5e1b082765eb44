"""The data of the zoomable charts. Times are seconds from 1970; scores and sums are in thousandths."""

from bisect import bisect_left
from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from pipeline.durations import DAY, HOUR, WEEK
from pipeline.reports.packing import pack
from pipeline.reports.reading import Columns, Sections, series
from pipeline.reports.rows import Row, TopicRow
from pipeline.warehouse.session import Connection

# The newest so many, so that a page weighs much the same for ten years as for three. Days are never cut.
MAX_BINS = 20_000
MAX_HOURS = 27_000
MAX_GAPS = 5_000
MAX_SUBJECTS = 1_000


def read_series(con: Connection, topics: list[TopicRow]) -> dict[str, dict[str, Any]]:
    """For each topic, its posts at each width, what was expected of them, and its CUSUM curves."""
    widths = [(topic, step) for topic in topics for step in sorted({topic.finest_step, HOUR, DAY})]
    levels = series(
        con,
        "levels",
        topics=[topic.name for topic, _ in widths],
        steps=[step for _, step in widths],
        bins=MAX_BINS,
        hours=MAX_HOURS,
    )
    names = [topic.name for topic in topics]
    expected = series(con, "expected", topics=names, bins=MAX_BINS, hours=MAX_HOURS)
    curves = series(con, "cusum", topics=names)
    read: dict[str, dict[str, Any]] = {
        name: {
            "levels": [],
            "expected": _packed(expected[place]) if place in expected else None,
            "cusum": _packed(curves[place]) if place in curves else None,
        }
        for place, name in enumerate(names)
    }
    for place, columns in levels.items():
        topic, step = widths[place]
        whole = step == DAY or columns["posts"].sum() >= topic.posts
        since = None if whole else int(columns["times"][0]) * step
        read[topic.name]["levels"].append({"step": step, "since": since, "columns": _packed(columns)})
    return read


def timeline_data(
    topic: TopicRow, own_series: dict[str, Any], rows: Sections, zone: tzinfo
) -> dict[str, Any]:
    """The changes are not here: the charts read them from the page's own list."""
    return {
        **own_series,
        "extent": topic.extent,
        "offsets": zone_offsets(zone, *topic.extent or (0, 0)),
        "gaps": [
            [gap["since"].timestamp(), gap["until"].timestamp(), gap["partial"], gap["reason"]]
            for gap in rows["gaps"]
        ],
        "subjects": [_subject(row) for row in rows["lane"]],
        "states": [
            [stay["started_at"].timestamp(), stay["ended_at"].timestamp(), stay["state"]]
            for stay in rows["states"]
        ],
    }


def _packed(columns: Columns) -> dict[str, str]:
    """Times go as the steps between them, which seldom differ."""
    return {
        name: pack(np.diff(column, prepend=0) if name == "times" else column)
        for name, column in columns.items()
    }


def _subject(row: Row) -> list[Any]:
    return [
        row[name] for name in ("since", "until", "terms", "posts", "share", "usual", "score", "change_id")
    ]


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
