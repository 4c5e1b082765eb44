"""Sets of time, as sorted lists of (since, until)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import pairwise
from typing import TypeVar

Interval = tuple[datetime, datetime]
Label = TypeVar("Label")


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


def sweep(
    marks: list[tuple[datetime, datetime, Label]],
) -> Iterator[tuple[datetime, datetime, frozenset[Label]]]:
    """Cut time at every edge of `marks`, and give each piece the labels that lie over it."""
    steps: defaultdict[datetime, Counter[Label]] = defaultdict(Counter)
    for since, until, label in marks:
        if since < until:
            steps[since][label] += 1
            steps[until][label] -= 1
    open_labels: Counter[Label] = Counter()
    for since, until in pairwise(sorted(steps)):
        open_labels += steps[since]
        yield since, until, frozenset(open_labels)
