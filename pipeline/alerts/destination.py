"""Sending through Apprise, without letting the URL into a log or an error."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType

from pipeline.alerts.plain import escape_markdown, markdown_link, markdown_paragraphs, plain_body, plain_title
from pipeline.errors import InputError, MoodshiftError
from pipeline.settings.alerts import Alert

TIMEOUT_SECONDS = 60

# Apprise hands these plain text as it is, and they render it as Markdown.
_RENDER_MARKDOWN = frozenset({"Discord", "Guilded", "Mattermost", "Zulip"})


class Destination:
    """Raises InputError if the alert's URL is not set, or is not one that Apprise knows."""

    def __init__(self, alert: Alert) -> None:
        url = alert.url or os.environ.get(alert.url_env or "", "").strip()
        if not url:
            raise InputError(f"The environment variable {alert.url_env} is not set.")
        # Without these, Apprise signs as itself and has the reader's client fetch its logo.
        asset = AppriseAsset(
            app_id="Moodshift", app_desc="Moodshift", app_url="", image_url_mask="", image_url_logo=""
        )
        with _overheard():
            service = Apprise.instantiate(url, asset=asset)
        if service is None:
            hint = " A plain webhook is written json://host/path, or jsons:// for HTTPS."
            raise InputError(f"Apprise does not accept this URL.{hint if url.startswith('http') else ''}")
        self._service = service
        self.service_name = str(service.service_name)

    def send(self, title: str, body: str, link: str = "", *, warning: bool = False) -> None:
        """Raises MoodshiftError unless the service took the message."""
        title, body = plain_title(title), plain_body(body)
        written_in, read_as = NotifyFormat.TEXT, self._service.resolve_format(NotifyFormat.TEXT)
        if read_as == NotifyFormat.MARKDOWN:
            # Given plain text, Apprise would escape the link along with the rest.
            written_in = read_as
            title, body, link = escape_markdown(title), markdown_paragraphs(body), markdown_link(link)
        elif read_as == NotifyFormat.TEXT and self.service_name in _RENDER_MARKDOWN:
            title, body = escape_markdown(title), escape_markdown(body)
        with _overheard() as heard:
            result = Apprise(self._service).notify(
                f"{body}\n{link}".rstrip(),
                title,
                NotifyType.WARNING if warning else NotifyType.INFO,
                body_format=written_in,
                timeout=TIMEOUT_SECONDS,
            )
        if not result:
            raise MoodshiftError(_reason(" ".join(record.getMessage() for record in heard)))


@contextmanager
def _overheard() -> Iterator[list[logging.LogRecord]]:
    """Take what Apprise and urllib3 log away from the other handlers: it names URLs."""
    handler = BufferingHandler(capacity=10_000)
    handler.setLevel(logging.WARNING)
    loggers = {logger: logger.propagate for logger in map(logging.getLogger, ("apprise", "urllib3"))}
    for logger in loggers:
        logger.addHandler(handler)
        logger.propagate = False
    try:
        yield handler.buffer
    finally:
        for logger, propagate in loggers.items():
            logger.removeHandler(handler)
            logger.propagate = propagate


def _reason(logged: str) -> str:
    """Our own words, since Apprise's may quote the URL."""
    if status := re.search(r"error=(\d{3})\b", logged):
        return f"The service answered HTTP {status[1]}."
    if "connection" in logged.lower():
        return "The connection failed or timed out, or the login was refused."
    return "The service did not take the message."
