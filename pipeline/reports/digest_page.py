"""One day across all topics: its changes, how it compares with the week before, and its data quality.

It quotes no posts. An old digest is not rewritten, so a quote would outlive the post's retention.
"""

from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from pipeline.clock import now
from pipeline.durations import DAY
from pipeline.reports.folder import Folder
from pipeline.reports.model import ChangeRow, TopicRow
from pipeline.reports.rendering import Renderer, grouped
from pipeline.reports.sparks import Spark, fill
from pipeline.reports.timeline import MAX_GAPS
from pipeline.warehouse.session import Connection, records, run

_RESULTS = ("day_changes", "day_totals", "day_anomalies", "gaps")
_RECORDS = ("day_checks", "accounts")


def write_digest_page(
    con: Connection, folder: Folder, renderer: Renderer, topics: list[TopicRow], day: date
) -> Path:
    since, until, week_before = (
        datetime.combine(day + timedelta(days=days), time(), renderer.zone) for days in (0, 1, -7)
    )
    period = {"since": since, "until": until, "week_before": week_before}
    worked = _period_of_work(con, since, until)
    scope = {"topics": [topic.name for topic in topics], "each": MAX_GAPS}
    sections = {
        name: grouped(records(con, f"reports/{name}", **scope, **times), "topic")
        for names, times in ((_RESULTS, period), (_RECORDS, worked))
        for name in names
    }
    entries = [
        _entry(topic, {name: rows.get(topic.name, []) for name, rows in sections.items()}, **period)
        for topic in topics
    ]
    fill(con, [entry["spark"] for entry in entries])
    name = f"digests/{day}.html"
    page = renderer.page(
        "digest.html",
        name,
        day=day,
        entries=sorted(entries, key=lambda entry: -sum(change.weight for change in entry["changes"])),
        runs=dict(run(con, "reports/day_runs", **worked).fetchall()),
        worked=worked,
    )
    return folder.write(name, page)


def _period_of_work(con: Connection, since: datetime, until: datetime) -> dict[str, datetime]:
    """The day itself; but the posts of a day without runs were loaded later, so then the last 24 hours."""
    if run(con, "reports/day_runs", since=since, until=until).fetchall():
        return {"since": since, "until": until}
    return {"since": now() - timedelta(days=1), "until": now()}


def _entry(
    topic: TopicRow, rows: dict[str, list[Any]], since: datetime, until: datetime, week_before: datetime
) -> dict[str, Any]:
    totals: dict[str, Any] = next(
        iter(rows["day_totals"]), {"posts": 0, "score": None, "week_posts": 0, "week_score": None}
    )
    week_seen = _seconds_seen(topic, rows["gaps"], week_before, since)
    return {
        **totals,
        "topic": topic,
        "usual_posts": totals["week_posts"] * DAY / week_seen if week_seen >= DAY else None,
        "seen": _seconds_seen(topic, rows["gaps"], since, until) / (until.timestamp() - since.timestamp()),
        "spark": Spark.over(topic, since.timestamp(), until.timestamp(), 96),
        "gaps": rows["gaps"],
        "changes": [ChangeRow.of(row) for row in rows["day_changes"]],
        "anomalies": rows["day_anomalies"],
        "checks": rows["day_checks"],
        "account": next(iter(rows["accounts"]), None),
    }


def _seconds_seen(topic: TopicRow, gaps: list[dict[str, Any]], since: datetime, until: datetime) -> float:
    def overlap(start: float, end: float) -> float:
        return max(min(end, until.timestamp()) - max(start, since.timestamp()), 0)

    unseen = sum(
        overlap(gap["since"].timestamp(), gap["until"].timestamp()) for gap in gaps if not gap["partial"]
    )
    return max(overlap(*topic.extent) - unseen, 0) if topic.extent else 0
