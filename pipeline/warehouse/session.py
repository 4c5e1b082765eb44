"""DuckDB connections as every part of the pipeline wants them: UTC, offline, and bounded in memory."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from pipeline.resources import sql

Connection = duckdb.DuckDBPyConnection


def connect(path: Path | None = None, *, read_only: bool = False, **config: str) -> Connection:
    offline = {"autoinstall_known_extensions": "false", "python_enable_replacements": "false"}
    con = duckdb.connect(str(path or ":memory:"), read_only=read_only, config={**offline, **config})
    con.execute(sql("warehouse/session"))
    return con


@contextmanager
def transaction(con: Connection) -> Iterator[None]:
    con.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):  # a fatal error has ended the transaction already
            con.rollback()
        raise
    con.commit()


@contextmanager
def registered(con: Connection, name: str, frame: object) -> Iterator[None]:
    """Let SQL read a polars or Arrow frame as `name`."""
    con.register(name, frame)
    try:
        yield
    finally:
        with suppress(duckdb.Error):  # not inside a failed transaction
            con.unregister(name)
