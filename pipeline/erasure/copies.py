"""Reaching every copy in the warehouse's tables, through the statements of sql/erasure.sql."""

import re
from datetime import datetime
from typing import Any, Literal

from pipeline import monitor
from pipeline.resources import named_statements
from pipeline.warehouse import binning, settled
from pipeline.warehouse.session import Connection, run
from pipeline.warehouse.topics import mark_stale, stored_topic

_QUOTED = re.compile(r"""(?s)(^|\s)["'“].*["'”]""")


def in_every_table(con: Connection, action: Literal["erase", "redo", "expire"], **values: Any) -> None:
    for name in named_statements("erasure"):
        if name.startswith(f"{action}_"):
            run(con, f"erasure/{name}", **values)


def analyse_again(con: Connection, topic: str, since: datetime) -> None:
    """Posts have gone from `since` on. Even the changes that an earlier release found are redone."""
    stored = stored_topic(con, topic)
    monitor.reopen(con, stored.settings, max(since, stored.frozen_before or since))
    mark_stale(con, topic, since)


def count_again(con: Connection, topic: str, since: datetime) -> None:
    """Stored posts no longer count from `since` on. The analysis would leave the bins of closed history."""
    stored = stored_topic(con, topic)
    if stored.bin_seconds and since < (stored.frozen_before or since):
        binning.rebin(con, topic, stored.bin_seconds, since)
        settled.unsettle(con, topic, since)


def tables_with(con: Connection, column: str) -> list[str]:
    return [table for (table,) in run(con, "retention/tables_with", column=column).fetchall()]


def without_values(message: str) -> str:
    """`message` without the cells that it quotes, fit to be kept or logged. SQL has a macro of this name."""
    return _QUOTED.sub(r"\1…", message)
