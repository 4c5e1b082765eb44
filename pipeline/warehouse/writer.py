"""Opening the warehouse: one writer at a time, and always at the current format."""

import logging
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.warehouse.migrations import migrate, refuse_newer
from pipeline.warehouse.session import STORAGE_FAILURES, Connection, connect, run

log = logging.getLogger(__name__)

LOCK_WAIT_SECONDS = 3600
OUTSIDER_WAIT_SECONDS = 300
DEFAULT_MEMORY = "400MB"

# How this process left each warehouse. One that is still so need not be looked at before it is opened.
_left_as: dict[Home, object] = {}


@dataclass
class _Kept:
    """The connection that `kept_open` hands from one step to the next."""

    home: Home
    con: Connection | None = None  # None while a step has it
    closing: ExitStack = field(default_factory=ExitStack)


_kept: ContextVar[_Kept | None] = ContextVar("kept", default=None)


@contextmanager
def kept_open(home: Home) -> Iterator[None]:
    """Let the steps inside share one connection, since each close writes the tables' last blocks again.

    Other writers wait meanwhile, so call `let_go` before anything slow that needs no warehouse.
    """
    kept = _Kept(home)
    token = _kept.set(kept)
    try:
        with kept.closing:
            yield
    finally:
        _kept.reset(token)


def let_go(home: Home) -> None:
    """Close the connection that `kept_open` holds between steps, if it holds one."""
    if (kept := _kept.get()) and kept.home == home:
        kept.con = None
        kept.closing.close()


@contextmanager
def warehouse_lock(home: Home) -> Iterator[None]:
    """Wait for the other writers. The system frees the lock of a process that was killed."""
    let_go(home)
    home.locks.mkdir(parents=True, exist_ok=True)
    lock = FileLock(home.locks / "warehouse.lock")
    try:
        try:
            lock.acquire(timeout=1)
        except Timeout:
            log.info("Waiting for another run to finish with the warehouse.")
            lock.acquire(timeout=LOCK_WAIT_SECONDS)
    except Timeout:
        raise MoodshiftError(f"Another run has held {home.warehouse} for an hour.") from None
    try:
        shutil.rmtree(home.scratch, ignore_errors=True)
        home.scratch.mkdir(exist_ok=True)
        yield
    finally:
        shutil.rmtree(home.scratch, ignore_errors=True)
        lock.release()


@contextmanager
def open_warehouse(home: Home) -> Iterator[Connection]:
    """The one writing connection. Not re-entrant: pass the connection on."""
    con: Connection | None
    kept = _kept.get()
    if not kept or kept.home != home:
        with warehouse_lock(home), connect_locked(home) as con:
            yield con
        return
    # A step that fails closes the connection, as it would close one of its own.
    with ExitStack() as closing:
        closing.enter_context(kept.closing.pop_all())
        con, kept.con = kept.con, None
        if con is None:
            closing.enter_context(warehouse_lock(home))
            con = closing.enter_context(connect_locked(home))
        yield con
        kept.con = con
        kept.closing.enter_context(closing.pop_all())


@contextmanager
def connect_locked(home: Home) -> Iterator[Connection]:
    """For a caller that holds `warehouse_lock`."""
    try:
        if not home.warehouse.exists():
            _create(home)
        # Opening for writing would replay and rewrite a file that a newer release owns.
        if _stamp(home.warehouse) != _left_as.get(home):
            with _connect_patiently(home, read_only=True) as con:
                refuse_newer(con, home.warehouse)
        with _connect_patiently(home, read_only=False) as con:
            migrate(con)
            run(con, "warehouse/macros")
            yield con
        _left_as[home] = _stamp(home.warehouse)
    except STORAGE_FAILURES as error:
        raise MoodshiftError(
            f"The warehouse could not be read or written: {error}\n"
            "If the disk is full, free some space and run again. For a damaged file: `moodshift restore`."
        ) from None


def resources(home: Home) -> dict[str, str]:
    """DuckDB spills to the home beyond this much memory."""
    memory = os.environ.get("MOODSHIFT_MEMORY", DEFAULT_MEMORY)
    return {"memory_limit": memory, "temp_directory": str(home.scratch / "spill")}


def write_ahead_log(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _stamp(database: Path) -> object:
    status = database.stat()
    return status.st_ino, status.st_size, status.st_ctime_ns, write_ahead_log(database).exists()


def _create(home: Home) -> None:
    """Build the file aside, so that a crash cannot leave half a header in its place."""
    fresh = home.scratch / home.warehouse.name
    with connect(fresh) as con:
        migrate(con)
    write_ahead_log(home.warehouse).unlink(missing_ok=True)
    fresh.replace(home.warehouse)


def _connect_patiently(home: Home, *, read_only: bool) -> Connection:
    """Wait for a client that has the file open without our lock."""
    for attempt in range(OUTSIDER_WAIT_SECONDS):
        try:
            return connect(home.warehouse, read_only=read_only, config=resources(home))
        except duckdb.IOException as error:
            if "lock" not in str(error).lower().replace("block", ""):
                raise
            if attempt == 0:
                log.warning(
                    "Waiting for a program that has warehouse.duckdb open. Query history.duckdb instead."
                )
            time.sleep(1)
    raise MoodshiftError(f"Another program keeps {home.warehouse} open. Close it, and query history.duckdb.")
