"""The data-quality pages: one for each topic, and one over all of them."""

from datetime import UTC, datetime

from pipeline.reports.folder import Folder
from pipeline.reports.reading import sections_by_topic
from pipeline.reports.rendering import Renderer
from pipeline.reports.rows import TopicRow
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
        topic: renderer.stamp(topic.name, topic.records_digest, topic.health, data_docs) for topic in topics
    }
    stale = [topic for topic in topics if not folder.has(f"{topic.folder}/quality.html", stamps[topic])]
    if stale:
        rows = sections_by_topic(con, _SECTIONS, [topic.name for topic in stale], each=MAX_GAPS, **_EVER)
        for topic in stale:
            name = f"{topic.folder}/quality.html"
            page = renderer.page(
                "topic_quality.html",
                name,
                stamps[topic],
                topic=topic,
                data_docs=data_docs,
                **rows[topic.name],
            )
            folder.write(name, page)
    runs = records(con, "reports/runs")
    page = renderer.page("quality.html", "quality.html", topics=topics, runs=runs, data_docs=data_docs)
    folder.write("quality.html", page)
