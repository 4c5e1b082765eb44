"""Where the pages are, and how to link to them from outside the report."""

import re
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from pipeline.home import Home

if TYPE_CHECKING:
    from pipeline.settings import Settings


def topic_folder(topic: str) -> str:
    """Relative to reports/. Needs no escaping in a URL, and is unique where file names ignore case."""
    plain = re.sub(r"[^a-z0-9_]+", "-", topic.lower()).strip("-")[:60]
    if plain != topic:
        plain = f"{plain or 'topic'}.{sha256(topic.encode()).hexdigest()[:10]}"
    return f"topics/{plain}"


def topic_page(home: Home, topic: str) -> Path:
    return home.reports / topic_folder(topic) / "index.html"


def change_anchor(change_id: str) -> str:
    return f"change-{quote(change_id, safe='')}"


def daily_digest(day: date) -> str:
    return f"digests/{day}.html"


def weekly_digest(monday: date) -> str:
    return f"digests/{week_name(monday)}.html"


def week_name(monday: date) -> str:
    """As ISO 8601 has it: 2026-W51."""
    return "{:04d}-W{:02d}".format(*monday.isocalendar()[:2])


def weekly_digest_link(home: Home, settings: "Settings", monday: date, topic: str) -> str:
    return f"{_root(home, settings)}/{weekly_digest(monday)}#{topic_folder(topic)}"


def topic_link(home: Home, settings: "Settings", topic: str) -> str:
    return f"{_root(home, settings)}/{topic_folder(topic)}/index.html"


def quality_link(home: Home, settings: "Settings", topic: str) -> str:
    return f"{_root(home, settings)}/{topic_folder(topic)}/quality.html"


def change_link(home: Home, settings: "Settings", topic: str, change_id: str) -> str:
    """Stays good when the card moves to an archive page: the topic's page sends the reader on."""
    return f"{topic_link(home, settings, topic)}#{change_anchor(change_id)}"


def _root(home: Home, settings: "Settings") -> str:
    return (settings.reports.url or home.reports.as_uri()).rstrip("/")
