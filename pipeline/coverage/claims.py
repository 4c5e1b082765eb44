"""What each batch claims to have seen, and how far that takes the topic."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from pipeline.intervals import Interval, difference, union
from pipeline.warehouse.session import Connection, run
from pipeline.warehouse.topics import mark_stale

# All files of a topic are one source, so that how they were cut up cannot matter.
FILES = "files"

# Sources of one run finish a little apart. One that lags by more than this is taken to be out.
_SAME_PULL = timedelta(minutes=10)

Missed = tuple[datetime, datetime, str]


def recorded(con: Connection, topic: str) -> dict[str, list[Interval]]:
    """What each source claims, over all of its batches."""
    claimed = defaultdict(list)
    for source, since, until in run(con, "coverage/read", topic=topic).fetchall():
        claimed[source].append((since, until))
    return dict(claimed)


def record_file(con: Connection, topic: str, batch_id: str, first: datetime, last: datetime) -> None:
    """The files claim everything from their first row to their last."""
    claimed = recorded(con, topic)
    _claim(con, topic, batch_id, FILES, [(first, last)])
    known = claimed.pop(FILES, [])
    _replace(con, topic, FILES, known, _extent([*known, (first, last)]))
    if claimed:  # even if a live source had every post already, they now show what the files saw
        mark_stale(con, topic, first)


def record_seen(
    con: Connection, topic: str, batch_id: str, source: str, covered: list[Interval], missed: Iterable[Missed]
) -> None:
    for since, until, reason in missed:
        names = {"topic": topic, "batch_id": batch_id, "source": source}
        run(con, "coverage/add_missed", **names, since=since, until=until, reason=reason)
    if covered:
        _claim(con, topic, batch_id, source, covered)
        known = recorded(con, topic).get(source, [])
        _replace(con, topic, source, known, union([*known, *covered]))


def withdraw(con: Connection, topic: str, batch_ids: Sequence[str]) -> None:
    """Take out of each source's claim what only these batches put in."""
    withdrawn = defaultdict(list)
    for source, since, until in run(con, "coverage/withdraw", topic=topic, batch_ids=batch_ids).fetchall():
        withdrawn[source].append((since, until))
    claimed = recorded(con, topic)
    for source, intervals in withdrawn.items():
        known = claimed.get(source, [])
        others = run(con, "coverage/claims", topic=topic, source=source).fetchall()
        left = _extent(others) if source == FILES else union([*difference(known, intervals), *others])
        _replace(con, topic, source, known, left)
        mark_stale(con, topic, min(intervals)[0])
        if source == FILES and not left:
            run(con, "coverage/clear_files", topic=topic)
    run(con, "coverage/clear_extent", topic=topic)


def update_extent(con: Connection, topic: str) -> None:
    """Take the topic's start and watermark as far as its sources have covered."""
    sources = run(con, "coverage/extents", topic=topic).fetchall()
    if not sources:
        return
    newest = max(until for _, _, until, _ in sources)
    # The watermark waits for a live source that is a little behind, but not for one that has said it is out.
    # Nor for files: no next one is promised, and alerts would be held up for as long.
    live = [until for source, _, until, out in sources if source != FILES and not out]
    awaited = [until for until in live if until >= newest - _SAME_PULL]
    first_at = min(since for _, since, _, _ in sources)
    run(con, "coverage/set_extent", topic=topic, first_at=first_at, watermark=min(awaited, default=newest))


def _claim(con: Connection, topic: str, batch_id: str, source: str, intervals: list[Interval]) -> None:
    run(con, "coverage/claim", topic=topic, batch_id=batch_id, source=source, **_columns(intervals))


def _replace(con: Connection, topic: str, source: str, old: list[Interval], new: list[Interval]) -> None:
    if new != old:
        # A file of one post claims a single moment, which no difference shows.
        changed = [*difference(new, old), *difference(old, new)] or [*new, *old]
        mark_stale(con, topic, min(changed)[0])
        run(con, "coverage/replace", topic=topic, source=source, **_columns(new))


def _extent(intervals: list[Interval]) -> list[Interval]:
    return [(min(intervals)[0], max(until for _, until in intervals))] if intervals else []


def _columns(intervals: list[Interval]) -> dict[str, list[datetime]]:
    return {"since": [since for since, _ in intervals], "until": [until for _, until in intervals]}
