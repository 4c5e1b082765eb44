"""Detections, changes and curves in the warehouse."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from pipeline.durations import MINUTE
from pipeline.monitor.changes import Outline, outline
from pipeline.monitor.detection import SLOW, Detection
from pipeline.monitor.grid import Grid, to_moment
from pipeline.monitor.merging import merge, reach
from pipeline.monitor.meter import Meter
from pipeline.warehouse.session import Connection, records, registered, run

MEASURES = ("volume_before", "volume_after", "sentiment_before", "sentiment_after")


def rewind(con: Connection, topic: str, to: int, origin: int) -> None:
    """Undo all that was done after the time `to`. `settle` then brings the changes into line."""
    run(con, "monitor/rewind", topic=topic, at=to_moment(to), origin=to_moment(origin))


def add_curve(con: Connection, topic: str, rows: Sequence[tuple[int, float, float, float]]) -> None:
    if rows:
        frame = pl.DataFrame(rows, schema=["start", "rise", "fall", "threshold"], orient="row")
        with registered(con, "new_curve", frame):
            run(con, "monitor/add_curve", topic=topic)


def settle(
    con: Connection,
    topic: str,
    grid: Grid,
    meters: Mapping[str, Meter],
    found: Sequence[Detection],
    since: int,
    now: int,
) -> int:
    """Merge what was `found` after rewinding to `since`. Returns the earliest onset that was rewritten."""
    # Windows that ended after `since` were read again from their start.
    regroup_after = since - grid.window
    stored = records(con, "monitor/detections", topic=topic, since=to_moment(regroup_after - reach(grid)))
    detections = _once_each([*(Detection(**row) for row in stored), *found])
    for detection in detections:
        if detection.detected_at > regroup_after:
            detection.change_id = None
    groups = merge(topic, grid, detections)
    rewritten = [one for one in detections if max(one.detected_at, one.closed_at or 0) > regroup_after]
    rows = [{**vars(detection), "direction": detection.direction} for detection in rewritten]
    _save(con, "monitor/save_detections", rows, topic=topic, after=to_moment(regroup_after))

    outlines = [
        change for change_id, members in groups.items() if (change := outline(change_id, members, grid, now))
    ]
    dropped = [onset for (onset,) in run(con, "monitor/drop_withdrawn", topic=topic).fetchall()]
    return min([since, *dropped, *_update_changes(con, topic, outlines, meters, since)])


def _once_each(detections: Sequence[Detection]) -> list[Detection]:
    """A burst that is reported again when it closes is still one detection."""
    bursts: dict[tuple[str, int], Detection] = {}
    for detection in detections:
        if detection.is_burst:
            first = bursts.setdefault((detection.signal, detection.started_at), detection)
            first.ended_at, first.closed_at = detection.ended_at, detection.closed_at
            first.closing_margin = detection.closing_margin
    return [*(detection for detection in detections if not detection.is_burst), *bursts.values()]


def _update_changes(
    con: Connection, topic: str, outlines: Sequence[Outline], meters: Mapping[str, Meter], since: int
) -> list[int]:
    """Write the changes that differ from their stored rows, and return their onsets, old and new."""
    ids = [change.change_id for change in outlines]
    stored = (
        {row["change_id"]: row for row in records(con, "monitor/changes", topic=topic, ids=ids)}
        if ids
        else {}
    )
    rows, onsets = [], []
    for change in outlines:
        old, row = stored.get(change.change_id), vars(change).copy()
        # Measures are kept where they still hold: the bins behind them may have expired.
        if (
            old
            and change.after_until <= since
            and all(old[key] == row[key] for key in ("before_from", "started_at", "after_until"))
        ):
            row |= {key: old[key] for key in MEASURES}
        else:
            row |= _measure(change, meters[change.horizon])
        sank = (row["sentiment_after"] or 0) < (row["sentiment_before"] or 0)
        row["direction"] = change.direction or ("down" if sank else "up")
        if row != old or change.after_until > since:
            rows.append(row)
            onsets += [change.started_at, (old or row)["started_at"]]
    _save(con, "monitor/save_changes", rows, topic=topic)
    return onsets


def _measure(change: Outline, meter: Meter) -> dict[str, float | None]:
    onset, before_until = change.started_at, change.started_at
    if change.horizon == SLOW:
        # The same days of the week before, so that the rhythm does not tilt the comparison.
        before_until = change.before_from + change.after_until - onset
    measures: dict[str, float | None] = dict.fromkeys(MEASURES)
    for side, stretch in (
        ("before", (change.before_from, before_until)),
        ("after", (onset, change.after_until)),
    ):
        for signal, mean in meter.means(*stretch, like=onset).items():
            measures[f"{signal}_{side}"] = round(
                mean * MINUTE / meter.width if signal == "volume" else mean, 9
            )
    return measures


def _save(con: Connection, statement: str, rows: Sequence[dict[str, Any]], /, **values: Any) -> None:
    if rows:
        # DuckDB cannot read a column of polars' Null type.
        frame = pl.DataFrame(rows, infer_schema_length=None).cast({pl.Null: pl.Float64})
        with registered(con, "new_rows", frame):
            run(con, statement, **values)
