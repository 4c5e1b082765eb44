"""Erasing posts, by id or by author, from the warehouse and from its backups."""

import logging
from collections.abc import Sequence

from pipeline.erasure import forgetting
from pipeline.stages.analysis import analyse_stale
from pipeline.stages.context import Context
from pipeline.warehouse import backups
from pipeline.warehouse.migrations import migrate, refuse_newer
from pipeline.warehouse.session import connect, run
from pipeline.warehouse.writer import connect_locked, resources, warehouse_lock

log = logging.getLogger(__name__)


def forget(context: Context, ids: Sequence[str], authors: Sequence[str]) -> dict[str, int]:
    """Returns how many posts each topic has lost."""
    home = context.home
    with warehouse_lock(home):
        with connect_locked(home) as con:
            counts = forgetting.forget(con, context.only, ids, authors)
            analyse_stale(context, con)
        backups.compact(home, home.warehouse)
        for backup in backups.list_backups(home):
            with connect(backup, config=resources(home)) as con:
                refuse_newer(con, backup)
                migrate(con)
                run(con, "warehouse/macros")
                forgetting.forget(con, context.only, ids, authors)
                analyse_stale(context, con)  # its explanations hold the posts' words
            backups.compact(home, backup)
    for kept in sorted(home.backups.glob("replaced-*.duckdb")):
        log.warning(
            "%s was set aside by a restore and is not searched. Delete it if it may hold the posts.", kept
        )
    return counts
