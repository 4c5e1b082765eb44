"""Bringing reports/ up to date with the published history."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta, tzinfo
from functools import cache
from pathlib import Path

from pipeline.clock import now
from pipeline.home import Home
from pipeline.reports.digest_page import write_digest_page
from pipeline.reports.folder import Folder, locked_folder
from pipeline.reports.index_page import write_index
from pipeline.reports.model import TopicRow
from pipeline.reports.quality_pages import write_quality
from pipeline.reports.rendering import Renderer
from pipeline.reports.topic_pages import write_topic
from pipeline.settings import Settings
from pipeline.warehouse.history import open_history
from pipeline.warehouse.session import Connection, records

# Compiling the templates takes longer than filling them.
_renderer = cache(Renderer)


def write_site(home: Home, settings: Settings) -> Path:
    with _writing(home, settings) as (con, folder, renderer, topics):
        return _write_pages(con, folder, renderer, topics)


def write_day(home: Home, settings: Settings, day: date | None) -> Path:
    with _writing(home, settings) as (con, folder, renderer, topics):
        days = [day] if day else _days_to_digest(topics, renderer.zone)
        digests = [write_digest_page(con, folder, renderer, topics, each) for each in days]
        _write_pages(con, folder, renderer, topics)
        return digests[-1]


def _days_to_digest(topics: list[TopicRow], zone: tzinfo) -> list[date]:
    """Yesterday. If no topic reaches it, as after loading an old file, also the day of the newest post."""
    yesterday = now().astimezone(zone).date() - timedelta(days=1)
    spans = [
        (topic.first_at.astimezone(zone).date(), topic.last_post_at.astimezone(zone).date())
        for topic in topics
        if topic.first_at and topic.last_post_at
    ]
    if not spans or any(first <= yesterday <= last for first, last in spans):
        return [yesterday]
    return [yesterday, max(last for _, last in spans)]


@contextmanager
def _writing(home: Home, settings: Settings) -> Iterator[tuple[Connection, Folder, Renderer, list[TopicRow]]]:
    # The lock comes first, so that of two runs the later writer has read the later history.
    with locked_folder(home) as folder, open_history(home) as con:
        topics = [TopicRow(**row) for row in records(con, "reports/topics", configured=list(settings.topics))]
        yield con, folder, _renderer(settings.reports.timezone), topics


def _write_pages(con: Connection, folder: Folder, renderer: Renderer, topics: list[TopicRow]) -> Path:
    for topic in topics:
        write_topic(con, folder, renderer, topic)
    write_quality(con, folder, renderer, topics)
    index = write_index(con, folder, renderer, topics)
    folder.keep_only("topics/*", {topic.folder for topic in topics})
    return index
