"""What lies behind a topic's changes: its scores, and what each detector saw."""

import math
from typing import Any

from pipeline.reports.model import TopicRow
from pipeline.reports.rendering import grouped
from pipeline.warehouse.session import Connection, records, run

MAX_BARS = 41
MAX_ONSETS = 20


def evidence(con: Connection, topic: TopicRow) -> dict[str, Any]:
    cross_checks = records(con, "reports/cross_checks", topic=topic.name)
    methods = sorted({check["method"] for check in cross_checks})
    onsets = list(grouped(cross_checks, "started_at").items())
    return {
        "methods": {
            method: [check["agreed"] for check in cross_checks if check["method"] == method]
            for method in methods
        },
        "onsets": [(onset, grouped(checks, "method")) for onset, checks in onsets[:MAX_ONSETS]],
        "histogram": histogram(run(con, "reports/histogram", topic=topic.name).fetchall()),
        "agreement": records(con, "reports/agreement", topic=topic.name),
    }


def histogram(counts: list[tuple[float, int]]) -> list[tuple[float, int]]:
    """Bars of one width, even about zero. The outermost also hold whatever lies beyond them."""
    if not counts:
        return []
    common = sum(posts for _, posts in counts) / 1000
    reach = max([1.0, *(abs(score) for score, posts in counts if posts >= common)])
    width = 0.1 if reach <= 2 else math.ceil(reach / (MAX_BARS // 2))
    side = math.ceil(round(reach / width, 6))
    bars = dict.fromkeys(range(-side, side + 1), 0)
    for score, posts in counts:
        bars[min(max(round(score / width), -side), side)] += posts
    return [(round(place * width, 1), posts) for place, posts in bars.items()]
