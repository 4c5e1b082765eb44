"""Bringing a topic's detections and changes up to its watermark."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from pipeline import coverage
from pipeline.detectors import find_method
from pipeline.durations import HOUR
from pipeline.monitor import checkpoints, ledger
from pipeline.monitor.checkpoints import Checkpoint
from pipeline.monitor.detection import FAST, SLOW, Detection
from pipeline.monitor.grid import LONG_AGO, Grid, floor, to_moment, to_seconds
from pipeline.monitor.meter import Meter
from pipeline.monitor.mood import MoodWatcher
from pipeline.monitor.online import OnlineWatcher
from pipeline.monitor.series import Series, read_series
from pipeline.monitor.shift import ShiftFinder
from pipeline.monitor.sight import Sight
from pipeline.monitor.slow import slow_detections
from pipeline.monitor.windows import Finder, OfflineFinder, scan_windows
from pipeline.settings import Topic
from pipeline.settings.detection import Detector, alarms_per_week
from pipeline.warehouse.session import Connection, run

# A set of sources that has not been seen for this many changes of sources starts afresh.
VIEWS_KEPT = 4

Watcher = MoodWatcher | OnlineWatcher


def advance(con: Connection, topic: Topic, stale_from: datetime) -> datetime:
    """Run both horizons from `stale_from` on. Returns the time from which results may differ."""
    [(width, first_at, watermark, frozen_before)] = run(con, "monitor/extent", topic=topic.name).fetchall()
    grid, now = Grid(width), floor(to_seconds(watermark), width)
    checkpoint = checkpoints.latest(con, topic.name, min(to_seconds(stale_from), now))
    if checkpoint is None:
        origin = to_seconds(frozen_before) if frozen_before else LONG_AGO
        checkpoint = Checkpoint(
            floor(max(origin, min(to_seconds(first_at), to_seconds(stale_from))), width), origin
        )
    since = checkpoint.at
    ledger.rewind(con, topic.name, since, checkpoint.origin)

    sight = Sight(coverage.spans(con, topic.name), checkpoint.origin, now)
    meters = {
        FAST: Meter(con, topic.name, sight, "monitor/bins", width),
        SLOW: Meter(con, topic.name, sight, "monitor/hours", HOUR),
    }
    found = []
    if topic.detectors != () and now >= since:
        found += _fast_detections(con, topic, grid, sight, meters[FAST], checkpoint, now)
        found += slow_detections(con, topic.name, sight, alarms_per_week(topic.false_alarms), since, now)
        checkpoints.thin(con, topic, now)
    return min(stale_from, to_moment(ledger.settle(con, topic.name, grid, meters, found, since, now)))


def reset(con: Connection, topic: Topic, since: datetime | None) -> None:
    """Forget all state, and the results from `since` on (all of them for None)."""
    at = to_seconds(since) if since else LONG_AGO
    ledger.rewind(con, topic.name, at, at)
    run(con, "monitor/reset", topic=topic.name)
    run(con, "monitor/drop_withdrawn", topic=topic.name)


def prune(con: Connection, topic: Topic, before: datetime) -> None:
    """Drop the checkpoints and curves of a time whose posts have expired."""
    run(con, "monitor/prune", topic=topic.name, before=before)


def _fast_detections(
    con: Connection, topic: Topic, grid: Grid, sight: Sight, meter: Meter, checkpoint: Checkpoint, now: int
) -> list[Detection]:
    finders, found = _finders(topic, grid, meter), []
    for stop in checkpoints.plan(con, topic, grid, checkpoint.at, now):
        # The windows that are still open began before the checkpoint.
        since = floor(checkpoint.at, grid.stride) - grid.stride if finders else checkpoint.at
        series = read_series(con, topic, grid, sight, since, stop)
        for piece in series.between(checkpoint.at, stop).pieces():
            found += _watch(con, topic, grid, piece, sight.views[piece.views[0]], checkpoint)
        found += scan_windows(series, grid, finders, checkpoint.at, stop if stop < now else now + grid.window)
        if stop > checkpoint.at:
            checkpoint.at = stop
            checkpoints.save(con, topic.name, checkpoint)
    return found


def _watch(
    con: Connection, topic: Topic, grid: Grid, series: Series, view: str, checkpoint: Checkpoint
) -> list[Detection]:
    """Feed the online detectors of one set of sources, and put their new state in `checkpoint`."""
    watchers = _watchers(topic, grid, checkpoint.states.pop(view, None))
    found = [detection for watcher in watchers for detection in watcher.update(series)]
    checkpoint.states[view] = [watcher.state() for watcher in watchers]
    checkpoint.states = dict(list(checkpoint.states.items())[-VIEWS_KEPT:])
    ledger.add_curve(con, topic.name, next((watcher.curve for watcher in watchers if watcher.curve), []))
    return found


def _watchers(topic: Topic, grid: Grid, states: Sequence[dict[str, Any]] | None) -> list[Watcher]:
    per_week, saved = alarms_per_week(topic.false_alarms), iter(states or ())
    if topic.detectors is None:
        burst = OnlineWatcher(
            Detector(method="burst", signals=("volume",)), grid.width, per_week, next(saved, None)
        )
        return [burst, MoodWatcher(grid.width, per_week, next(saved, None))]
    online = (detector for detector in topic.detectors if find_method(detector.method).online)
    return [OnlineWatcher(detector, grid.width, per_week, next(saved, None)) for detector in online]


def _finders(topic: Topic, grid: Grid, meter: Meter) -> list[Finder]:
    if topic.detectors is None:
        return [ShiftFinder(grid, alarms_per_week(topic.false_alarms), meter)]
    offline = (detector for detector in topic.detectors if not find_method(detector.method).online)
    return [OfflineFinder(detector, topic.name, grid) for detector in offline]
