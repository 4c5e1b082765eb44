"""The report's entry: the topics side by side, and each with its most important and its latest changes."""

from pathlib import Path

from pipeline.clock import now
from pipeline.reports.comparison import COLOURED_TOPICS, compare
from pipeline.reports.folder import Folder
from pipeline.reports.reading import sections_by_topic
from pipeline.reports.rendering import Renderer
from pipeline.reports.rows import ChangeRow, TopicRow, by_importance
from pipeline.reports.small_charts import SmallChart, fill
from pipeline.warehouse.session import Connection, run

# The topics that changed last get a panel each. The others are a line or a name.
MAX_PANELS = 12
# Shared among the panels, so that a home with one topic shows most of its story here.
CHANGES_IN_ALL = 8
LEAST_CHANGES = 3
DIGESTS = 7


def write_index(con: Connection, folder: Folder, renderer: Renderer, topics: list[TopicRow]) -> Path:
    last_change = dict(run(con, "reports/last_changes").fetchall())
    shown = sorted(topics, key=lambda topic: (not topic.held, -last_change.get(topic.name, 0)))[:MAX_PANELS]
    most = max(CHANGES_IN_ALL // max(len(shown), 1), LEAST_CHANGES)
    rows = sections_by_topic(con, ("leading_changes", "gaps"), [t.name for t in shown], most=most, each=50)
    charts = {t: SmallChart.over(t, *t.extent, min(max(t.posts // 10, 20), 180)) for t in shown if t.extent}
    fill(con, list(charts.values()))
    panels = []
    for topic in shown:
        changes = [ChangeRow.of(row) for row in rows[topic.name]["leading_changes"]]
        important = by_importance(changes)[:most]
        panels.append(
            {
                "topic": topic,
                "chart": charts.get(topic),
                "gaps": rows[topic.name]["gaps"],
                "important": important,
                "latest": changes[:most] if topic.changes > most else [],
            }
        )
    days, mondays = folder.digests()
    page = renderer.page(
        "index.html",
        "index.html",
        topics=topics,
        panels=panels,
        comparison=compare(con, topics),
        colours=COLOURED_TOPICS,
        days=days[:DIGESTS],
        mondays=mondays[:DIGESTS],
        written_at=now(),
    )
    return folder.write("index.html", page)
