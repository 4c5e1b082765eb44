"""Bringing a topic's detections and changes up to its watermark."""

from dataclasses import dataclass
from datetime import datetime

from pipeline import coverage
from pipeline.detectors.people import nobody_yet
from pipeline.monitor import checkpoints, recording, subjects
from pipeline.monitor.checkpoints import Checkpoint
from pipeline.monitor.feeding import Feeder
from pipeline.monitor.grid import LONG_AGO, TICK, Grid, floor, to_moment, to_seconds
from pipeline.monitor.views import Views
from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, run


@dataclass(frozen=True)
class _Start:
    """Where a run takes up a topic.

    Attributes:
        kept_until: Detections up to here were made with other settings or by an earlier release, and stay.
    """

    feeder: Feeder
    kept_until: int
    now: int


def advance(con: Connection, topic: Topic, stale_from: datetime) -> datetime:
    """Run the detectors from `stale_from` on. Returns the time from which results may differ."""
    start, name = _take_up(con, topic, stale_from), topic.name
    feeder, now, since = start.feeder, start.now, start.feeder.checkpoint.at
    _rewind(con, name, since, start.kept_until)
    found = []
    if topic.detectors != () and now >= since:
        found += feeder.still_open()
        for stop in checkpoints.plan(con, name, feeder.grid.width, since, now):
            findings = feeder.feed(stop, is_last=stop == now)
            found += findings.detections
            recording.add_evidence(con, name, feeder.grid, findings, start.kept_until)
            if stop > since:
                checkpoints.save(con, name, feeder.checkpoint)
        run(con, "monitor/thin_checkpoints", topic=name, now=now)
    rewritten_from = recording.record(
        con, name, feeder.grid, feeder.views, found, start.kept_until, since, now
    )
    return min(stale_from, to_moment(rewritten_from))


def reset(con: Connection, topic: Topic, since: datetime | None) -> None:
    """Forget all state, and the results from `since` on (all of them for None)."""
    at = to_seconds(since) if since else LONG_AGO
    reopen(con, topic, to_moment(at))
    _rewind(con, topic.name, at, at)
    run(con, "monitor/reset", topic=topic.name, at=to_moment(at))
    run(con, "monitor/drop_withdrawn", topic=topic.name)


def reopen(con: Connection, topic: Topic, since: datetime) -> None:
    """Let the next analysis redo the changes that an earlier release found from `since` on."""
    run(con, "monitor/reopen", topic=topic.name, since=since)


def prune(con: Connection, topic: Topic, before: datetime) -> None:
    """Call it before the posts earlier than `before` go. It leaves a checkpoint at the cut."""
    start, cut = _take_up(con, topic, before), floor(to_seconds(before), TICK)
    feeder = start.feeder
    if topic.detectors != () and feeder.checkpoint.at < cut <= start.now:
        for stop in checkpoints.plan(con, topic.name, feeder.grid.width, feeder.checkpoint.at, cut):
            feeder.feed(stop, writes_subjects=False)
        checkpoints.save(con, topic.name, feeder.checkpoint)
    run(con, "monitor/prune", topic=topic.name, before=to_moment(cut))


def _take_up(con: Connection, topic: Topic, by: datetime) -> _Start:
    [(width, first_at, watermark, frozen_before, seam)] = run(
        con, "monitor/extent", topic=topic.name
    ).fetchall()
    now = floor(to_seconds(watermark), TICK)
    checkpoint = checkpoints.latest(con, topic.name, min(to_seconds(by), now))
    if checkpoint is None:
        origin = to_seconds(frozen_before) if frozen_before else LONG_AGO
        first = max(origin, min(to_seconds(first_at), to_seconds(by)))
        checkpoint = Checkpoint(floor(first, TICK), origin, nobody_yet())
    views = Views(coverage.spans(con, topic.name), checkpoint.origin, now)
    kept_until = max(checkpoint.origin, to_seconds(seam) if seam else LONG_AGO)
    return _Start(Feeder(con, topic, Grid(width), views, checkpoint), kept_until, now)


def _rewind(con: Connection, topic: str, to: int, kept_until: int) -> None:
    """Undo all that was done after the time `to`. `record` then brings the changes into line."""
    run(con, "monitor/rewind", topic=topic, at=to_moment(to), kept_until=to_moment(kept_until))
    subjects.rewind(con, topic, to)
