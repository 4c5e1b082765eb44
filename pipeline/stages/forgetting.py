"""Erasing posts, by id or by author, from the warehouse and from its backups."""

import logging
import re
from collections.abc import Sequence

import polars as pl

from pipeline import explain
from pipeline.intake.identity import hashed
from pipeline.stages.analysis import analyse_stale
from pipeline.stages.context import Context
from pipeline.warehouse import backups
from pipeline.warehouse.migrations import migrate, refuse_newer
from pipeline.warehouse.session import Connection, connect, query, run, transaction
from pipeline.warehouse.topics import mark_stale, stored_topic
from pipeline.warehouse.writer import connect_locked, resources, warehouse_lock

log = logging.getLogger(__name__)


def forget(context: Context, ids: Sequence[str], authors: Sequence[str]) -> dict[str, int]:
    """Returns how many posts each topic has lost."""
    home = context.home
    with warehouse_lock(home):
        with connect_locked(home) as con:
            counts = _erase(con, context.only, ids, authors)
            analyse_stale(context, con)
        backups.compact(home, home.warehouse)
        for backup in backups.list_backups(home):
            with connect(backup, config=resources(home)) as con:
                refuse_newer(con, backup)
                migrate(con)
                run(con, "warehouse/macros")
                _erase(con, context.only, ids, authors)
                analyse_stale(context, con)  # its explanations hold the posts' words
            backups.compact(home, backup)
    for kept in sorted(home.backups.glob("replaced-*.duckdb")):
        log.warning(
            "%s was set aside by a restore and is not searched. Delete it if it may hold the posts.", kept
        )
    return counts


def _erase(con: Connection, only: str | None, ids: Sequence[str], authors: Sequence[str]) -> dict[str, int]:
    handles = [author.lstrip("@").lower() for author in authors]
    id_keys = hashed(pl.Series(ids, dtype=pl.String)).to_list()
    with transaction(con):
        found = run(con, "upkeep/find_to_forget", topic=only, id_keys=id_keys, authors=handles).fetchall()
        for topic, _, earliest in found:
            posts = query(con, "upkeep/forgotten_posts", topic=topic).pl()
            explain.forget(con, stored_topic(con, topic).settings, posts)
            mark_stale(con, topic, earliest)
        pattern = rf"(^|\W)({'|'.join(map(re.escape, [*ids, *handles]))})(\W|$)"
        run(con, "upkeep/forget", topic=only, pattern=pattern)
    return {topic: count for topic, count, _ in found}
