"""Writing detections, changes and the evidence for them to the warehouse."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from pipeline.detectors.expected import FORECAST_COLUMNS
from pipeline.monitor.changes import Outline, outline
from pipeline.monitor.detection import Detection
from pipeline.monitor.feeding import Findings
from pipeline.monitor.figures import FIGURES, measure
from pipeline.monitor.grid import Grid, to_moment
from pipeline.monitor.merging import merge, reach
from pipeline.monitor.views import Views
from pipeline.warehouse.session import Connection, records, registered, run


def add_evidence(con: Connection, topic: str, grid: Grid, findings: Findings, kept_until: int) -> None:
    if findings.forecasts:
        with registered(
            con, "new_rows", pl.DataFrame(np.concatenate(findings.forecasts), FORECAST_COLUMNS, orient="row")
        ):
            run(con, "monitor/add_expected", topic=topic)
    if findings.curves:
        with registered(con, "new_rows", pl.concat(findings.curves)):
            run(con, "monitor/add_curve", topic=topic, width=grid.width, kept_until=kept_until)


def record(
    con: Connection,
    topic: str,
    grid: Grid,
    views: Views,
    found: Sequence[Detection],
    kept_until: int,
    since: int,
    now: int,
) -> int:
    """Merge what was `found` after rewinding to `since`. Returns the earliest onset that was rewritten."""
    [(told_until,)] = run(con, "monitor/close_kept", topic=topic, kept_until=to_moment(kept_until)).fetchall()
    # What began during a change that is kept is that change, seen again.
    found = [
        one
        for one in found
        if one.detected_at > kept_until and one.started_at >= (told_until or one.started_at)
    ]
    # Windows that ended after `since` were read again from their start.
    regroup_after = max(since - grid.window, kept_until)
    recent = {"since": to_moment(regroup_after - reach(grid)), "kept_until": to_moment(kept_until)}
    stored = [Detection(**row) for row in records(con, "monitor/detections", topic=topic, **recent)]
    was = {_identity(one): vars(one).copy() for one in stored}
    detections = {_identity(one): one for one in (*stored, *found)}
    for identity, detection in detections.items():
        settled = identity in was and detection.detected_at <= regroup_after
        detection.change_id = was[identity]["change_id"] if settled else None
    groups = merge(topic, detections.values())
    altered = [one for identity, one in detections.items() if vars(one) != was.get(identity)]
    _save(
        con, "monitor/save_detections", [{**vars(one), "direction": one.direction} for one in altered], topic
    )

    outlines = [outline(change_id, members, now) for change_id, members in groups.items()]
    dropped = [onset for (onset,) in run(con, "monitor/drop_withdrawn", topic=topic).fetchall()]
    onsets = _update_changes(con, topic, outlines, views, since)
    run(con, "monitor/link_subjects", topic=topic, since=to_moment(min([since, *dropped, *onsets])))
    return min([since, *dropped, *onsets])


def _identity(detection: Detection) -> tuple[object, ...]:
    return *detection.key, detection.window_start


def _update_changes(
    con: Connection, topic: str, outlines: Sequence[Outline], views: Views, since: int
) -> list[int]:
    """Write the changes that differ from their stored rows, and return their onsets, old and new."""
    if not outlines:
        return []
    ids = [change.change_id for change in outlines]
    stored = {row["change_id"]: row for row in records(con, "monitor/changes", topic=topic, ids=ids)}

    def still_holds(change: Outline) -> bool:
        """Then its figures are kept, since the posts behind them may have expired."""
        old, same = stored.get(change.change_id), ("signal", "before_from", "started_at", "after_until")
        return (
            old is not None and change.after_until <= since and all(old[k] == vars(change)[k] for k in same)
        )

    figures = measure(con, topic, views, [change for change in outlines if not still_holds(change)])
    rows, onsets = [], []
    for change in outlines:
        old, row = stored.get(change.change_id, {}), vars(change).copy()
        row |= figures.get(change.change_id) or {key: old[key] for key in FIGURES}
        sank = (row["sentiment_after"] or 0) < (row["sentiment_before"] or 0)
        row["direction"] = change.direction or ("down" if sank else "up")
        del row["levels"]
        if row != old or change.after_until > since:
            rows.append(row)
            onsets += [change.started_at, (old or row)["started_at"]]
    _save(con, "monitor/save_changes", rows, topic)
    return onsets


def _save(con: Connection, statement: str, rows: Sequence[dict[str, Any]], topic: str) -> None:
    if rows:
        # DuckDB cannot read a column of polars' Null type.
        frame = pl.DataFrame(rows, infer_schema_length=None).cast({pl.Null: pl.Float64})
        with registered(con, "new_rows", frame):
            run(con, statement, topic=topic)
