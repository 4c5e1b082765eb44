"""Numbered migrations from sql/migrations. The format version is the number of the last one applied."""

from pathlib import Path

import duckdb

from pipeline.errors import MoodshiftError
from pipeline.resources import SQL_FOLDER, sql
from pipeline.warehouse.session import Connection, transaction

MIGRATIONS = {int(path.stem[:4]): path.stem for path in sorted((SQL_FOLDER / "migrations").glob("*.sql"))}
FORMAT_VERSION = max(MIGRATIONS)


def stored_version(con: Connection) -> int:
    try:
        return int(con.execute(sql("warehouse/version")).fetchall()[0][0])
    except duckdb.CatalogException:
        return 0


def refuse_newer(con: Connection, path: Path) -> None:
    if (version := stored_version(con)) > FORMAT_VERSION:
        raise MoodshiftError(
            f"{path} was written by a newer Moodshift (format {version}; this one reads up to "
            f"{FORMAT_VERSION}). It has not been touched. Upgrade Moodshift to use it."
        )


def migrate(con: Connection) -> None:
    """Bring the warehouse to the current format, all the way or not at all."""
    version = stored_version(con)
    if version == FORMAT_VERSION:
        return
    with transaction(con):
        con.execute(sql("warehouse/create_version"))
        for number, name in MIGRATIONS.items():
            if number > version:
                con.execute(sql(f"migrations/{name}"))
                con.execute(sql("warehouse/set_version"), {"version": number})
