"""The account of each batch, and what it means for its source."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from typing import Any, Literal

from pipeline.erasure.retention import text_limit
from pipeline.errors import MoodshiftError
from pipeline.intake.batch import INBOX, Order
from pipeline.intake.reading import file_hashes, reading_of
from pipeline.settings import Settings, Topic
from pipeline.sources import inbox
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


@dataclass(frozen=True)
class FileFacts:
    """What a file is known by when it comes again. All None for a live source."""

    file_bytes: int | None = None
    file_hash: str | None = None
    reading: str | None = None

    @classmethod
    def of(cls, order: Order, topic: Topic) -> "FileFacts":
        mark = order.kind != "live" and (order.signature or inbox.signature(order.file))
        if not mark:
            return cls()
        # An inbox file may have grown since it was read.
        size = int(mark.partition(":")[0])
        return cls(size, file_hashes(order.file, [size]).get(size), reading_of(topic))


def record_batch(
    con: Connection,
    settings: Settings,
    run_id: str,
    order: Order,
    entry: Entry,
    *,
    final: bool,
    file: FileFacts | None = None,
    last_new_at: datetime | None = None,
) -> None:
    """`final` says that reading the same file with the same settings would end the same way."""
    names = {
        "batch_id": order.batch_id,
        "run_id": run_id,
        "topic": order.topic,
        "source": order.source,
    }
    run(con, "load/add_batch", **names, **vars(entry), **vars(file or FileFacts()), kind=order.kind)
    if order.kind != "file":
        source = order.source if order.kind == "live" else INBOX
        error = entry.note if order.kind == "live" else None  # unread files are listed one by one
        run(con, "load/note_source", topic=order.topic, source=source, error=error, last_post_at=last_new_at)
    if order.kind == "inbox" and final:
        with suppress(MoodshiftError):  # the topic has left the settings
            topic = order.topic_in(settings)
            seen = {"name": order.source, "signature": order.signature, "status": entry.status}
            run(
                con,
                "load/note_inbox_file",
                topic=topic.name,
                settings=settings_digest(topic),
                keep_seconds=text_limit(topic),
                **seen,
            )


def settings_digest(topic: Topic) -> str:
    """A file that did not load is tried again when this changes."""
    return sha256(topic.model_dump_json(exclude={"sources", "alerts"}).encode()).hexdigest()[:16]


def settled_inbox_files(con: Connection, topic: Topic, present: list[str]) -> dict[str, str]:
    """The signatures of the files that need not be read again while they stay as they are."""
    digests = {"settings": settings_digest(topic), "reading": reading_of(topic)}
    return dict(run(con, "load/settled_inbox_files", topic=topic.name, present=present, **digests).fetchall())


def is_overtaken(con: Connection, order: Order) -> bool:
    """Whether another run has moved the source's cursor. The next pull takes up from there."""
    return order.kind == "live" and cursors(con, order.topic).get(order.source) != order.cursor


def advance_cursor(con: Connection, order: Order, cursor: dict[str, Any] | None) -> None:
    if cursor is not None:
        run(con, "load/set_cursor", topic=order.topic, source=order.source, cursor=json.dumps(cursor))


def cursor_digest(order: Order) -> str:
    return sha256(json.dumps(order.cursor, sort_keys=True).encode()).hexdigest()[:16]
