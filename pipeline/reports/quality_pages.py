"""The data-quality pages: one for each topic, and one over all of them."""

from datetime import UTC, datetime

from pipeline.reports.folder import Folder
from pipeline.reports.model import TopicRow
from pipeline.reports.rendering import Renderer, grouped
from pipeline.warehouse.session import Connection, records

_SECTIONS = (
    "checks",
    "accounts",
    "batches",
    "rejects",
    "gaps",
    "sources",
    "unread_files",
    "undelivered",
    "problems",
)
_EVER = {"since": datetime(1, 1, 2, tzinfo=UTC), "until": datetime(9999, 1, 1, tzinfo=UTC)}
MAX_GAPS = 20


def write_quality(con: Connection, folder: Folder, renderer: Renderer, topics: list[TopicRow]) -> None:
    data_docs = (folder.path / "data-docs" / "index.html").exists()
    stamps = {
        topic: renderer.stamp(topic.name, topic.records_digest, topic.verdict, data_docs) for topic in topics
    }
    stale = [topic for topic in topics if not folder.has(f"{topic.folder}/quality.html", stamps[topic])]
    if stale:
        scope = {"topics": [topic.name for topic in stale], "each": MAX_GAPS, **_EVER}
        sections = {name: grouped(records(con, f"reports/{name}", **scope), "topic") for name in _SECTIONS}
        for topic in stale:
            name = f"{topic.folder}/quality.html"
            own = {section: rows.get(topic.name, []) for section, rows in sections.items()}
            page = renderer.page(
                "topic_quality.html", name, stamps[topic], topic=topic, data_docs=data_docs, **own
            )
            folder.write(name, page)
    runs = records(con, "reports/runs")
    page = renderer.page("quality.html", "quality.html", topics=topics, runs=runs, data_docs=data_docs)
    folder.write("quality.html", page)
