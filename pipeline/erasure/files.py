"""The copies outside the databases: the inbox, staging, the reports and Airflow's logs."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import polars as pl

from pipeline import reports
from pipeline.erasure.forgetting import Request
from pipeline.erasure.retention import text_limit
from pipeline.home import Home
from pipeline.intake.batch import Batch, Receipt, Shelf
from pipeline.intake.staging import Staging, StagingError
from pipeline.reports.folder import locked_folder
from pipeline.reports.links import topic_folder
from pipeline.settings import Settings, Topic
from pipeline.sources import inbox
from pipeline.warehouse.session import Connection, run

LOGS_KEPT = timedelta(days=30)
# No run takes this long, so what it staged will never be loaded.
STAGING_KEPT = timedelta(days=1)
_SHELVES: tuple[Shelf, ...] = ("raw", "scored", "rejects")


def delete_inbox_files(con: Connection, home: Home, topic: Topic, now: datetime) -> None:
    """Delete the files that were loaded under a limit on text, have passed it, and are unchanged."""
    if (limit := text_limit(topic)) is None:
        return
    due = run(con, "retention/loaded_inbox_files", topic=topic.name, keep_seconds=limit, now=now).fetchall()
    for name, signature in due:
        if inbox.signature(home.path / name) == signature:
            (home.path / name).unlink(missing_ok=True)


def discard_pages(home: Home, topic: str) -> None:
    """Delete a topic's pages, so that the next publishing writes all of them afresh."""
    with locked_folder(home) as folder:
        shutil.rmtree(folder.path / topic_folder(topic), ignore_errors=True)


def renew_digests(con: Connection, home: Home, settings: Settings) -> None:
    """After publishing. A digest is otherwise written once, and would keep the words of what has gone."""
    if run(con, "erasure/stale_digests").fetchall()[0][0]:
        reports.renew_digests(home, settings)
        run(con, "erasure/digests_renewed")


def discard_abandoned_batches(con: Connection, staging: Staging, now: datetime) -> None:
    for (run_id,) in run(con, "retention/abandoned_runs", before=now - STAGING_KEPT).fetchall():
        staging.remove(staging.run_folder(run_id))
        run(con, "runs/note_staging", run_id=run_id, staged=False)


def postpone_batches(con: Connection, staging: Staging, is_meant: Callable[[Batch], bool]) -> None:
    """Empty batches that wait in staging. Their run passes over them, and the next one pulls them again."""
    for (run_id,) in run(con, "forget/staged_runs").fetchall():
        for folder in staging.folders(staging.run_folder(run_id)):
            batch = Batch(staging, folder)
            with suppress(StagingError):  # its run is at work on it
                if is_meant(batch):
                    batch.clear()
                    # No later run would read a file that was named on a command line.
                    is_named = batch.order().kind == "file"
                    error = "posts were erased while it was being read. Run it again." if is_named else None
                    batch.file(Receipt(postponed=True, error=error))


def holds_forgotten(batch: Batch, request: Request) -> bool:
    if request.topic not in (None, batch.order().topic):
        return False
    named = request.is_named_in(pl.concat_str(pl.col(pl.String), separator=" ", ignore_nulls=True))
    return any(part.select(named.any()).item() for part in _parts(batch))


def _parts(batch: Batch) -> Iterator[pl.DataFrame]:
    """Without the receipt, which a pull that was killed has not left."""
    number = 0
    while shelves := [shelf for shelf in _SHELVES if batch.holds(shelf, number)]:
        yield from (batch.get(shelf, number) for shelf in shelves)
        number += 1


def expire_logs(home: Home, now: datetime) -> None:
    """The logs of the home's own Airflow, and of Moodshift's DAGs in the Airflow that runs this process."""
    folders = [home.path / "airflow" / "logs"]
    if shared := os.environ.get("AIRFLOW__LOGGING__BASE_LOG_FOLDER"):
        folders += Path(shared).glob("dag_id=moodshift_*")
    before = (now - LOGS_KEPT).timestamp()
    for folder in folders:
        for path in sorted(folder.rglob("*"), reverse=True):
            # A folder that is not empty stays. So does the quiet log of a component that may be running.
            with suppress(OSError):
                if path.is_dir():
                    if not path.is_symlink() and path.stat().st_mtime < now.timestamp() - 3600:
                        path.rmdir()
                elif path.stat().st_mtime < before and not (
                    path.parent == folders[0] and path.suffix == ".log"
                ):
                    path.unlink()
