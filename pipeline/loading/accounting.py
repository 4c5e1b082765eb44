"""The account of each batch, and what it means for its source."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from typing import Any, Literal

from pipeline.errors import MoodshiftError
from pipeline.intake.batch import INBOX, Order
from pipeline.settings import Settings, Topic
from pipeline.warehouse.session import Connection, run
from pipeline.warehouse.topics import cursors


@dataclass(frozen=True)
class Entry:
    status: Literal["loaded", "held", "failed"]
    rows_read: int = 0
    stored: int = 0
    duplicate: int = 0
    filtered: int = 0
    rejected: int = 0
    first_at: datetime | None = None
    last_at: datetime | None = None
    note: str | None = None

    def __str__(self) -> str:
        return (
            f"{self.rows_read:,} read, {self.stored:,} stored, {self.duplicate:,} duplicate, "
            f"{self.filtered:,} filtered, {self.rejected:,} rejected"
        )


def record_batch(
    con: Connection,
    settings: Settings,
    run_id: str,
    order: Order,
    entry: Entry,
    *,
    final: bool,
    last_new_at: datetime | None = None,
) -> None:
    """`final` says that reading the same file with the same settings would end the same way."""
    names = {
        "batch_id": order.batch_id,
        "run_id": run_id,
        "topic": order.topic,
        "source": order.source,
    }
    run(con, "load/add_batch", **names, **vars(entry))
    if order.kind != "file":
        source = order.source if order.kind == "live" else INBOX
        error = entry.note if order.kind == "live" else None  # unread files are listed one by one
        run(con, "load/note_source", topic=order.topic, source=source, error=error, last_post_at=last_new_at)
    if order.kind == "inbox" and final:
        with suppress(MoodshiftError):  # the topic has left the settings
            digest = settings_digest(order.topic_in(settings))
            file = {"name": order.source, "signature": order.signature, "status": entry.status}
            run(con, "load/note_inbox_file", topic=order.topic, settings=digest, **file)


def settings_digest(topic: Topic) -> str:
    """A file that did not load is tried again when this changes."""
    return sha256(topic.model_dump_json(exclude={"sources", "alerts"}).encode()).hexdigest()[:16]


def is_overtaken(con: Connection, order: Order) -> bool:
    """Whether another run has moved the source's cursor. The next pull takes up from there."""
    return order.kind == "live" and cursors(con, order.topic).get(order.source) != order.cursor


def advance_cursor(con: Connection, order: Order, cursor: dict[str, Any] | None) -> None:
    if cursor is not None:
        run(con, "load/set_cursor", topic=order.topic, source=order.source, cursor=json.dumps(cursor))


def cursor_digest(order: Order) -> str:
    return sha256(json.dumps(order.cursor, sort_keys=True).encode()).hexdigest()[:16]
