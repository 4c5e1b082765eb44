"""Keeping what was forgotten out of the backups, and out of a warehouse that is restored from one."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import polars as pl

from pipeline.erasure import forgetting
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.warehouse import backups
from pipeline.warehouse.migrations import migrate, refuse_newer
from pipeline.warehouse.session import Connection, connect, query, run, transaction
from pipeline.warehouse.writer import resources

log = logging.getLogger(__name__)


def forget_in_backups(
    home: Home, request: forgetting.Request, known: pl.DataFrame, analyse: Callable[[Connection], None]
) -> tuple[pl.DataFrame, list[Path]]:
    """Returns `known` with what only backups held, and the files that could not be opened. Needs the lock.

    Even a backup that lacks the posts takes the request, or the inbox would bring them back after a restore.
    """
    unreadable = []
    for backup in [*backups.list_replaced(home), *backups.list_backups(home)]:
        try:
            with _opened(home, backup) as con:
                with transaction(con):
                    forgetting.forget(con, request)
                    forgetting.honour(con, known)
                analyse(con)  # its results hold the posts' words
                known = forgetting.requests(con)
            backups.compact(home, backup)
        except (duckdb.Error, MoodshiftError) as error:
            log.debug("%s: %s", backup, error)
            unreadable.append(backup)
    return known, unreadable


def requests_so_far(home: Home) -> list[pl.DataFrame]:
    """What the warehouse and the backups have been told to forget, from those that can be read."""
    found = []
    for database in [home.warehouse, *backups.list_replaced(home), *backups.list_backups(home)]:
        with suppress(duckdb.Error), connect(database, read_only=True) as con:
            try:
                found.append(forgetting.requests(con))
            except duckdb.CatalogException:
                found.append(query(con, "forget/requests_of_first_release").pl())
    return [requests for requests in found if requests.height]


@contextmanager
def _opened(home: Home, backup: Path) -> Iterator[Connection]:
    with connect(backup, read_only=True) as con:
        refuse_newer(con, backup)
    with connect(backup, config=resources(home)) as con:
        migrate(con)
        run(con, "warehouse/macros")
        yield con
