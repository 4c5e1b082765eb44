"""The report's entry: every topic, how fresh it is, and its latest changes."""

from datetime import date
from pathlib import Path

from pipeline.clock import now
from pipeline.durations import DAY
from pipeline.reports.folder import Folder
from pipeline.reports.model import ChangeRow, TopicRow
from pipeline.reports.rendering import Renderer, grouped
from pipeline.reports.sparks import Spark, fill
from pipeline.warehouse.session import Connection, records

# Shared among the topics, so that a home with one topic shows most of its story here.
CHANGES_IN_ALL = 20
MIN_CHANGES_A_TOPIC = 3
DIGESTS = 7


def write_index(con: Connection, folder: Folder, renderer: Renderer, topics: list[TopicRow]) -> Path:
    each = max(CHANGES_IN_ALL // max(len(topics), 1), MIN_CHANGES_A_TOPIC)
    rows = grouped(records(con, "reports/latest_changes", each=each), "topic")
    changes = {topic.name: [ChangeRow.of(row) for row in rows.get(topic.name, [])] for topic in topics}
    sparks = {topic.name: _recent(topic, *topic.extent) for topic in topics if topic.extent}
    fill(con, list(sparks.values()))
    page = renderer.page(
        "index.html",
        "index.html",
        topics=sorted(
            topics, key=lambda topic: -max((c.started_at.timestamp() for c in changes[topic.name]), default=0)
        ),
        changes=changes,
        sparks=sparks,
        gaps=grouped(records(con, "reports/gaps", topics=list(sparks), each=50), "topic"),
        digests=_digest_days(folder),
        written_at=now(),
    )
    return folder.write("index.html", page)


def _recent(topic: TopicRow, start: int, end: int) -> Spark:
    """A month; longer for a topic so quiet that a month would show nothing."""
    reach = max(30 * DAY, (end - start) * 2000 / topic.posts)
    return Spark.over(topic, max(start, end - reach), end, min(max(topic.posts // 10, 20), 180))


def _digest_days(folder: Folder) -> list[date]:
    pages = sorted(folder.path.glob("digests/[0-9][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9].html"), reverse=True)
    return [date.fromisoformat(page.stem) for page in pages[:DIGESTS]]
