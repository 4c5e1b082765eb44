"""DuckDB connections as every part of the pipeline wants them: UTC, offline, and bounded in memory."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from pipeline.resources import sql

if TYPE_CHECKING:
    import polars as pl

Connection = duckdb.DuckDBPyConnection

# The disk or the file has failed. With one writer, that is also the only way for a commit to fail.
STORAGE_FAILURES = (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException)

_parsed: dict[str, list[duckdb.Statement]] = {}


def connect(
    path: Path | None = None, *, read_only: bool = False, config: dict[str, str] | None = None
) -> Connection:
    offline = {"autoinstall_known_extensions": "false", "python_enable_replacements": "false"}
    con = duckdb.connect(str(path or ":memory:"), read_only=read_only, config={**offline, **(config or {})})
    con.execute(sql("warehouse/session"))
    return con


def another(con: Connection) -> Connection:
    """A second connection to the same warehouse, for another thread."""
    return run(run(con.cursor(), "warehouse/session"), "warehouse/macros")


def run(con: Connection, name: str, /, **values: Any) -> Connection:
    """Run every statement called `name`, each bound to the values it names. Fetch from the last."""
    for statement in _statements(con, name):
        con.execute(statement, {key: values[key] for key in statement.named_parameters})
    return con


def _statements(con: Connection, name: str) -> list[duckdb.Statement]:
    if name not in _parsed:
        _parsed[name] = con.extract_statements(sql(name))
    return _parsed[name]


def records(con: Connection, name: str, /, **values: Any) -> list[dict[str, Any]]:
    """The rows of the SQL called `name` as dicts."""
    columns = [column[0] for column in run(con, name, **values).description]
    return [dict(zip(columns, row, strict=True)) for row in con.fetchall()]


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


class _Loan:
    """DuckDB holds on to what was registered until the transaction ends. A loan can be taken back sooner."""

    def __init__(self, frame: Any) -> None:
        self.frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.frame.__arrow_c_stream__(requested_schema)


@contextmanager
def registered(con: Connection, name: str, frame: "pl.DataFrame") -> Iterator[None]:
    """Let SQL read `frame` as `name`."""
    loan = _Loan(frame.to_arrow())  # polars' own stream fails on a column of nulls alone
    con.register(name, loan)
    try:
        yield
    finally:
        loan.frame = None
        with suppress(duckdb.Error):  # not inside a failed transaction
            con.unregister(name)


@contextmanager
def attached(con: Connection, statement: str, path: Path, name: str) -> Iterator[None]:
    """Run the SQL called `statement`, which attaches `path` as `name`, and detach it afterwards."""
    con.execute(sql(statement).format(path=quoted(str(path))))
    try:
        yield
    finally:
        with suppress(duckdb.Error):
            con.execute(sql("publish/detach").format(name=name))


def quoted(text: str) -> str:
    """`text` as an SQL literal, for ATTACH, which takes no bound values."""
    return "'" + text.replace("'", "''") + "'"


def query(con: Connection, name: str, /, **values: Any) -> duckdb.DuckDBPyRelation:
    """The one SELECT of the SQL called `name`, to be fetched as a frame."""
    return con.sql(sql(name), params=values or None)
