"""Bringing reports/ up to date with the published history."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta, tzinfo
from functools import cache
from pathlib import Path

from pipeline.clock import now
from pipeline.home import Home
from pipeline.reports import links
from pipeline.reports.daily_digest import write_day
from pipeline.reports.folder import Folder, locked_folder
from pipeline.reports.index_page import write_index
from pipeline.reports.quality_pages import write_quality
from pipeline.reports.rendering import Renderer
from pipeline.reports.rows import TopicRow
from pipeline.reports.topic_pages import write_topics
from pipeline.reports.weekly_digest import WeekInBrief, write_week
from pipeline.settings import Settings
from pipeline.warehouse.history import open_history
from pipeline.warehouse.session import Connection, records

# Compiling the templates takes longer than filling them.
_renderer = cache(Renderer)


def write_site(home: Home, settings: Settings) -> Path:
    with _writing(home, settings) as (con, folder, renderer, topics):
        return _write_pages(con, folder, renderer, topics)


def write_daily(home: Home, settings: Settings, day: date | None) -> Path:
    with _writing(home, settings) as (con, folder, renderer, topics):
        yesterday = _today(renderer.zone) - timedelta(days=1)
        days = [day] if day else [yesterday, *_instead(topics, renderer.zone, yesterday, yesterday)]
        digests = [write_day(con, folder, renderer, topics, each) for each in days]
        _write_pages(con, folder, renderer, topics)
        return digests[-1]


def write_weekly(home: Home, settings: Settings, day: date | None) -> tuple[Path, list[WeekInBrief]]:
    with _writing(home, settings) as (con, folder, renderer, topics):
        monday = _monday_of(day or _today(renderer.zone) - timedelta(weeks=1))
        entries = write_week(con, folder, renderer, topics, monday)
        briefs = [
            WeekInBrief(
                entry.topic.name,
                links.week_name(monday),
                entry.as_text(),
                links.weekly_digest_link(home, settings, monday, entry.topic.name),
            )
            for entry in entries
            if entry.week.seen and not entry.topic.held
        ]
        for newest in [] if day else _instead(topics, renderer.zone, monday, monday + timedelta(days=6)):
            monday = _monday_of(newest)
            write_week(con, folder, renderer, topics, monday)
        _write_pages(con, folder, renderer, topics)
        return folder.path / links.weekly_digest(monday), briefs


def rewrite_digests(home: Home, settings: Settings) -> None:
    with _writing(home, settings) as (con, folder, renderer, topics):
        days, mondays = folder.digests()
        for day in days:
            write_day(con, folder, renderer, topics, day)
        for monday in mondays:
            write_week(con, folder, renderer, topics, monday)


def _today(zone: tzinfo) -> date:
    return now().astimezone(zone).date()


def _monday_of(day: date) -> date:
    return day - timedelta(days=day.weekday())


def _instead(topics: list[TopicRow], zone: tzinfo, first_day: date, last_day: date) -> list[date]:
    """The day of the newest post, if no topic reaches these days, as after loading an old file."""
    spans = [
        (topic.first_at.astimezone(zone).date(), topic.last_post_at.astimezone(zone).date())
        for topic in topics
        if topic.first_at and topic.last_post_at
    ]
    if not spans or any(first <= last_day and first_day <= last for first, last in spans):
        return []
    return [max(last for _, last in spans)]


@contextmanager
def _writing(home: Home, settings: Settings) -> Iterator[tuple[Connection, Folder, Renderer, list[TopicRow]]]:
    # The lock comes first, so that of two runs the later writer has read the later history.
    with locked_folder(home) as folder, open_history(home) as con:
        topics = [TopicRow(**row) for row in records(con, "reports/topics", configured=list(settings.topics))]
        yield con, folder, _renderer(settings.reports.timezone), topics


def _write_pages(con: Connection, folder: Folder, renderer: Renderer, topics: list[TopicRow]) -> Path:
    write_topics(con, folder, renderer, topics)
    write_quality(con, folder, renderer, topics)
    index = write_index(con, folder, renderer, topics)
    folder.keep_only("topics/*", {topic.folder for topic in topics})
    return index
