"""What a topic's sources could see, and the gaps between."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import TypeVar

from pipeline.coverage.intervals import Interval, difference, union
from pipeline.warehouse.session import Connection, run
from pipeline.warehouse.topics import mark_stale

FILES = "files"

# Sources of one run finish a little apart. One that lags by more than this is taken to be out.
_SAME_PULL = timedelta(minutes=10)
_SILENCE = "the files hold no posts here, where many were to be expected"
_UNSEEN = "no source covered this time"

Label = TypeVar("Label")


@dataclass(frozen=True)
class Span:
    since: datetime
    until: datetime
    sources: frozenset[str]


@dataclass
class Gap:
    since: datetime
    until: datetime
    partial: bool
    blind: set[tuple[str, str]]  # each source that should have seen it, with why it did not where known

    @property
    def reason(self) -> str:
        explained = {source for source, why in self.blind if why}
        reasons = {why.rstrip(".") for _, why in self.blind if why}
        reasons |= {f"{source}: not covered" for source, _ in self.blind if source not in explained}
        return "; ".join(sorted(reasons)[:3]) or _UNSEEN


def spans(con: Connection, topic: str) -> list[Span]:
    """The stretches that were seen, in order, with the sources that saw each."""
    seen = [(*interval, source) for source, intervals in _sight(con, topic).items() for interval in intervals]
    return [Span(since, until, sources) for since, until, sources in _sweep(seen) if sources]


def record_files(con: Connection, topic: str, first: datetime, last: datetime) -> None:
    """Files cover all from their first post to their last, so that how they were cut up cannot matter."""
    edges = [first, last, *(edge for interval in _recorded(con, topic)[FILES] for edge in interval)]
    record_covered(con, topic, FILES, [(min(edges), max(edges))])


def record_covered(con: Connection, topic: str, source: str, intervals: list[Interval]) -> None:
    known = _recorded(con, topic)[source]
    joined = union([*known, *intervals])
    if joined == known:
        return
    added = difference(intervals, known) or intervals
    mark_stale(con, topic, min(since for since, _ in added))
    since, until = zip(*joined, strict=True)
    run(con, "coverage/replace", topic=topic, source=source, since=list(since), until=list(until))


def record_missed(
    con: Connection, topic: str, source: str, missed: Iterable[tuple[datetime, datetime, str]]
) -> None:
    for since, until, reason in missed:
        run(con, "coverage/add_missed", topic=topic, source=source, since=since, until=until, reason=reason)


def update_extent(con: Connection, topic: str) -> None:
    """Set the topic's start and watermark from what its sources have covered."""
    recorded = _recorded(con, topic).values()
    if not recorded:
        return
    ends = [intervals[-1][1] for intervals in recorded]
    watermark = min(end for end in ends if end >= max(ends) - _SAME_PULL)
    first_at = min(intervals[0][0] for intervals in recorded)
    run(con, "coverage/set_extent", topic=topic, first_at=first_at, watermark=watermark)


def update_gaps(con: Connection, topic: str) -> None:
    gaps = _gaps(con, topic)
    run(
        con,
        "coverage/replace_gaps",
        topic=topic,
        since=[gap.since for gap in gaps],
        until=[gap.until for gap in gaps],
        partial=[gap.partial for gap in gaps],
        reason=[gap.reason for gap in gaps],
    )


def _gaps(con: Connection, topic: str) -> list[Gap]:
    sight = _sight(con, topic)
    # A stretch is labelled (source, None) while the source saw, and (source, why) while it should have.
    marks: list[tuple[datetime, datetime, tuple[str, str | None]]] = []
    for source, intervals in sight.items():
        marks += [(*interval, (source, None)) for interval in intervals]
        why = _SILENCE if source == FILES else ""
        marks += [(left[1], right[0], (source, why)) for left, right in pairwise(intervals)]
    for source, since, until, reason in run(con, "coverage/missed", topic=topic).fetchall():
        marks.append((since, until, (source, f"{source}: {reason}")))
    gaps: list[Gap] = []
    for since, until, labels in _sweep(marks):
        seeing = {source for source, why in labels if why is None}
        blind = {(source, why or "") for source, why in labels if source not in seeing}
        if seeing and not blind:
            continue
        if gaps and gaps[-1].until == since and gaps[-1].partial == bool(seeing):
            gaps[-1].until = until
            gaps[-1].blind |= blind
        else:
            gaps.append(Gap(since, until, bool(seeing), blind))
    return gaps


def _recorded(con: Connection, topic: str) -> defaultdict[str, list[Interval]]:
    recorded = defaultdict(list)
    for source, since, until in run(con, "coverage/read", topic=topic).fetchall():
        recorded[source].append((since, until))
    return recorded


def _sight(con: Connection, topic: str) -> dict[str, list[Interval]]:
    sight = dict(_recorded(con, topic))
    if FILES in sight:
        sight[FILES] = difference(sight[FILES], run(con, "coverage/silences", topic=topic).fetchall())
    return sight


def _sweep(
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
