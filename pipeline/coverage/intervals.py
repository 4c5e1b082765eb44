"""Sets of time, as sorted lists of (since, until)."""

from collections.abc import Iterable
from datetime import datetime

Interval = tuple[datetime, datetime]


def union(intervals: Iterable[Interval]) -> list[Interval]:
    joined: list[Interval] = []
    for since, until in sorted(intervals):
        if joined and since <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], until))
        else:
            joined.append((since, until))
    return joined


def difference(intervals: Iterable[Interval], holes: Iterable[Interval]) -> list[Interval]:
    cuts = union(holes)
    left = []
    for since, until in union(intervals):
        for cut_since, cut_until in cuts:
            if cut_until > since and cut_since < until:
                if cut_since > since:
                    left.append((since, cut_since))
                since = cut_until
        if since < until:
            left.append((since, until))
    return left
