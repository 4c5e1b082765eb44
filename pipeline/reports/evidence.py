"""What lies behind a topic's changes: its scores, and what each detector saw."""

import math
from collections import Counter
from typing import Any

from pipeline.reports.reading import Sections, grouped
from pipeline.reports.rows import ChangeRow

MAX_BARS = 41
MAX_ONSETS = 20


def evidence(rows: Sections, changes: list[ChangeRow]) -> dict[str, Any]:
    cross_checks = rows["cross_checks"]
    seen = Counter(detector for change in changes for detector in set(change.detectors))
    alone = Counter(change.detectors[0] for change in changes if len(change.detectors) == 1)
    methods = sorted({check["method"] for check in cross_checks})
    onsets = list(grouped(cross_checks, "started_at").items())
    return {
        "methods": {
            method: [check["agreed"] for check in cross_checks if check["method"] == method]
            for method in methods
        },
        "onsets": [(onset, grouped(checks, "method")) for onset, checks in onsets[:MAX_ONSETS]],
        "histogram": histogram([(row["score"], row["posts"]) for row in rows["histogram"]]),
        "agreement": [(detector, count, alone[detector]) for detector, count in sorted(seen.items())],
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
