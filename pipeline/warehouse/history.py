"""Reading history.duckdb, the published copy."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from pipeline.errors import InputError, MoodshiftError
from pipeline.home import Home
from pipeline.warehouse.session import Connection, connect


@contextmanager
def open_history(home: Home) -> Iterator[Connection]:
    """A read-only connection. It keeps seeing one whole run, whatever is published meanwhile."""
    if not home.history.exists():
        raise InputError(f"There is no history in {home.path} yet. `moodshift run FILE` makes one.")
    try:
        con = connect(home.history, read_only=True)
    except duckdb.Error as error:
        raise MoodshiftError(
            f"{home.history} cannot be opened; `moodshift run` publishes it again. DuckDB said: {error}"
        ) from None
    with con:
        yield con
