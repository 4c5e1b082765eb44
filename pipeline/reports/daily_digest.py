"""One day across all topics: its changes, how it compares with the week before, and its data quality.

A digest quotes no posts: it is not written again when they expire.
"""

from datetime import date, datetime, time, timedelta
from pathlib import Path

from pipeline.clock import now
from pipeline.durations import DAY
from pipeline.reports.folder import Folder
from pipeline.reports.links import daily_digest
from pipeline.reports.periods import read_periods
from pipeline.reports.reading import sections_by_topic
from pipeline.reports.rendering import Renderer
from pipeline.reports.rows import ChangeRow, TopicRow, by_importance
from pipeline.reports.small_charts import SmallChart, fill
from pipeline.reports.timeline import MAX_GAPS
from pipeline.warehouse.session import Connection, run

_RESULTS = ("period_changes", "day_anomalies", "gaps")
_RECORDS = ("day_checks", "accounts")


def write_day(con: Connection, folder: Folder, renderer: Renderer, topics: list[TopicRow], day: date) -> Path:
    edges = [datetime.combine(day + timedelta(days=days), time(), renderer.zone) for days in (-7, 0, 1)]
    _, since, until = edges
    names, worked = [topic.name for topic in topics], _period_of_work(con, since, until)
    results = sections_by_topic(con, _RESULTS, names, since=since, until=until, each=MAX_GAPS)
    records = sections_by_topic(con, _RECORDS, names, **worked)
    periods = read_periods(con, topics, edges)
    charts = {topic: SmallChart.over(topic, since.timestamp(), until.timestamp(), 96) for topic in topics}
    fill(con, list(charts.values()))
    entries = []
    for topic in sorted(topics, key=lambda topic: -len(results[topic.name]["period_changes"])):
        (week, today), rows = periods[topic.name], results[topic.name] | records[topic.name]
        entries.append(
            {
                "topic": topic,
                "day": today,
                "week": week,
                "usual_posts": week.posts_in(DAY) if week.seconds_seen >= DAY else None,
                "chart": charts[topic],
                "gaps": rows["gaps"],
                "changes": by_importance(map(ChangeRow.of, rows["period_changes"])),
                "anomalies": rows["day_anomalies"],
                "checks": rows["day_checks"],
                "account": next(iter(rows["accounts"]), None),
            }
        )
    name, runs = daily_digest(day), dict(run(con, "reports/day_runs", **worked).fetchall())
    page = renderer.page("daily_digest.html", name, day=day, entries=entries, runs=runs, worked=worked)
    return folder.write(name, page)


def _period_of_work(con: Connection, since: datetime, until: datetime) -> dict[str, datetime]:
    """The day itself; but the posts of a day without runs were loaded later, so then the last 24 hours."""
    if run(con, "reports/day_runs", since=since, until=until).fetchall():
        return {"since": since, "until": until}
    return {"since": now() - timedelta(days=1), "until": now()}
