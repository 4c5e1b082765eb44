"""Backups of the warehouse and the settings. Every function here needs the warehouse lock held."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

import duckdb

from pipeline import clock
from pipeline.errors import InputError, MoodshiftError
from pipeline.home import Home
from pipeline.resources import sql
from pipeline.warehouse.migrations import migrate, refuse_newer, stored_version
from pipeline.warehouse.session import Connection, connect, quoted, run
from pipeline.warehouse.writer import resources, write_ahead_log

_PATTERN = "warehouse-*.duckdb"


def list_backups(home: Home) -> list[Path]:
    """Oldest first."""
    return sorted(home.backups.glob(_PATTERN))


def list_replaced(home: Home) -> list[Path]:
    """The warehouses that restores have set aside, oldest first."""
    return sorted(home.backups.glob("replaced-*.duckdb"))


def back_up(home: Home, keep: int | None = None) -> Path:
    """Copy row by row, which reads every block: a damaged warehouse cannot push out a good backup."""
    copy = _fresh_copy(home, home.warehouse)
    home.backups.mkdir(exist_ok=True)
    backup = home.backups / f"warehouse-{clock.now():%Y%m%dT%H%M%S%fZ}.duckdb"
    if home.settings.exists():
        shutil.copy(home.settings, backup.with_suffix(".toml"))
    _move(copy, backup)
    for old in list_backups(home)[:-keep] if keep else ():
        old.unlink()
        old.with_suffix(".toml").unlink(missing_ok=True)
    # A warehouse that was set aside rotates out as a backup of its day would.
    kept = list_backups(home)
    for old in list_replaced(home) if len(kept) == keep else ():
        if old.name.partition("-")[2] < kept[0].name.partition("-")[2]:
            old.unlink()
            write_ahead_log(old).unlink(missing_ok=True)
    return backup


def restore(home: Home, backup: Path, amend: Callable[[Connection], None]) -> Path | None:
    """Put an amended copy of `backup` in the warehouse's place. Returns where the old one is kept."""
    try:
        with connect(backup, read_only=True) as con:
            refuse_newer(con, backup)
            if not stored_version(con):
                raise InputError(f"{backup} is not a Moodshift warehouse.")
        draft = _fresh_copy(home, backup).replace(home.scratch / "draft.duckdb")
        with connect(draft, config=resources(home)) as con:
            migrate(con)
            run(con, "warehouse/macros")
            amend(con)
        copy = _fresh_copy(home, draft)
    except duckdb.Error as error:
        raise InputError(f"{backup} cannot be restored, and nothing was changed: {error}") from None
    replaced = None
    if home.warehouse.exists():
        home.backups.mkdir(exist_ok=True)
        replaced = home.backups / f"replaced-{clock.now():%Y%m%dT%H%M%S%fZ}.duckdb"
        shutil.copy(home.warehouse, replaced)
        if write_ahead_log(home.warehouse).exists():
            shutil.copy(write_ahead_log(home.warehouse), write_ahead_log(replaced))
    write_ahead_log(home.warehouse).unlink(missing_ok=True)
    _move(copy, home.warehouse)
    return replaced


def compact(home: Home, database: Path) -> None:
    """Rewrite a closed database. Deleted rows linger in its free blocks until then."""
    _move(_fresh_copy(home, database), database)


def _fresh_copy(home: Home, database: Path) -> Path:
    copy = home.scratch / "copy.duckdb"
    try:
        with connect(config=resources(home)) as con:
            con.execute(
                sql("upkeep/copy_database").format(source=quoted(str(database)), target=quoted(str(copy)))
            )
    except duckdb.Error as error:
        raise MoodshiftError(f"{database} could not be copied: {error}") from None
    return copy


def _move(source: Path, target: Path) -> None:
    """Atomic, even where backups/ is a mount of its own."""
    partial = target.with_name(".partial")
    shutil.move(source, partial)
    with partial.open("rb") as file:
        os.fsync(file.fileno())
    partial.replace(target)
