"""Incoming rows that are stored already under another identity. They take that one, and so are duplicates.

Moodshift 1.0 read some files otherwise. And a time that was worked out from "3 months ago" is another each
time that the post is collected.
"""

import logging
from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from pipeline.durations import HOUR
from pipeline.warehouse.session import Connection, run

log = logging.getLogger(__name__)

ALIAS_COLUMNS = ["former_time", "former_id_key", "former_content_key", "has_long_id"]


@dataclass
class Aliases:
    """Use it after load/begin. A batch that has neither kind of row costs nothing."""

    con: Connection
    _rows: Counter[str] = field(default_factory=Counter)

    def add(self, part: pl.DataFrame) -> None:
        """Note the rows of `part`, which is registered under that name."""
        if former := part["former_time"].count():
            run(self.con, "load/add_former_keys")
        if rounded := int((part["has_long_id"] & (part["rounded_seconds"] >= HOUR)).sum()):
            run(self.con, "load/add_rounded_times", finest=HOUR)
        self._rows.update(former=former, rounded=rounded)

    def apply(self, topic: str, source: str) -> None:
        if self._rows["former"]:
            run(self.con, "load/take_forgotten_keys", topic=topic)
            if rows := self._update("load/former_extent", "load/take_former_keys", topic):
                log.warning(
                    "%s: %s of its posts are stored as Moodshift 1.0 read them, with another text, time, id "
                    "or author. They stay so. To correct them, take that load back with `moodshift unload`, "
                    "and load the file again.",
                    source,
                    f"{rows:,}",
                )
        if self._rows["rounded"] and (rows := self._update("load/rounded_extent", "load/take_times", topic)):
            log.info("%s: %s of its posts were stored with another rounded time.", source, f"{rows:,}")

    def _update(self, extent: str, update: str, topic: str) -> int:
        [(first_at, last_at)] = run(self.con, extent).fetchall()
        [(rows,)] = run(self.con, update, topic=topic, first_at=first_at, last_at=last_at).fetchall()
        return int(rows)
