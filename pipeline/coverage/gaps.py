"""What was seen, and the gaps between: the sources' claims, less the holes in the files."""

from dataclasses import dataclass
from datetime import datetime

from pipeline.clock import EPOCH
from pipeline.coverage.claims import FILES, recorded
from pipeline.intervals import Interval, difference, sweep
from pipeline.warehouse.session import Connection, run

_SILENCE = "the files hold next to no posts here, where many were to be expected"
_UNSEEN = "no source covered this time"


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
    by_source = _seen_by_source(con, topic, recorded(con, topic))
    seen = [(*interval, source) for source, intervals in by_source.items() for interval in intervals]
    return [Span(since, until, sources) for since, until, sources in sweep(seen) if sources]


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
    # A stretch is labelled (source, None) while the source saw, and (source, why) while it should have.
    marks: list[tuple[datetime, datetime, tuple[str, str | None]]] = []
    claimed = recorded(con, topic)
    for source, intervals in _seen_by_source(con, topic, claimed).items():
        marks += [(*interval, (source, None)) for interval in intervals]
        why = _SILENCE if source == FILES else ""
        marks.append((claimed[source][0][0], claimed[source][-1][1], (source, why)))
    for source, since, until, reason in run(con, "coverage/missed", topic=topic).fetchall():
        marks.append((since, until, (source, f"{source}: {reason}")))
    gaps: list[Gap] = []
    for since, until, labels in sweep(marks):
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


def _seen_by_source(
    con: Connection, topic: str, claimed: dict[str, list[Interval]]
) -> dict[str, list[Interval]]:
    if FILES not in claimed:
        return claimed
    silences = run(con, "coverage/silences", topic=topic, after=EPOCH).fetchall()
    return {**claimed, FILES: difference(claimed[FILES], silences)}
