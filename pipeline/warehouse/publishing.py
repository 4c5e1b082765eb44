"""history.duckdb is built aside and renamed into place, so analysts neither wait nor see half a run."""

import logging
import shutil
from contextlib import suppress
from pathlib import Path

import duckdb

from pipeline.home import Home
from pipeline.resources import SQL_FOLDER, named_statements, sql
from pipeline.warehouse import recycling, runs, settled
from pipeline.warehouse.session import Connection, attached, run, transaction
from pipeline.warehouse.settled import Settled
from pipeline.warehouse.writer import write_ahead_log

log = logging.getLogger(__name__)

# `posts` holds each topic's newest posts: this many, and fewer where topics would pass the total.
POSTS_A_TOPIC = 200_000
POSTS_IN_ALL = 1_000_000


def publish_history(con: Connection, home: Home, run_id: str | None = None) -> None:
    """Publish, and close the run. A topic with unchecked results keeps those that were last published."""
    held = [topic for (topic,) in run(con, "publish/unchecked_topics").fetchall()]
    fresh = home.scratch / "publishing.duckdb"
    start = settled.settle(con, home, held)
    try:
        _build(con, home, fresh, start, held, run_id)
    except (settled.OutOfDateError, duckdb.IOException, duckdb.SerializationException):
        if not start:
            raise
        settled.discard(con, home)
        _build(con, home, fresh, start := settled.settle(con, home, held), held, run_id)
    _swap_in(fresh, home.history, start)
    if run_id:
        runs.close_run(con, run_id, runs.outcome(con, run_id))


def _build(
    con: Connection, home: Home, fresh: Path, start: Settled | None, held: list[str], run_id: str | None
) -> None:
    fresh.unlink(missing_ok=True)
    if start:
        start.copy_to(fresh)
    with attached(con, "publish/attach", fresh, "published"):
        with transaction(con):
            _copy_current(con, held, start)
            if run_id:
                run(con, "publish/close_run", run_id=run_id, status=runs.outcome(con, run_id))
        if held:
            _copy_last_good(con, home, held)
        try:
            run(con, "publish/checkpoint")
        finally:
            with suppress(duckdb.Error):
                run(con, "publish/resume_vacuum")


def _names(folder: str) -> list[str]:
    return sorted(path.stem for path in (SQL_FOLDER / folder).glob("*.sql"))


def _copy_current(con: Connection, held: list[str], start: Settled | None) -> None:
    if start:
        start.add_the_rest(con, held)
    # Table names and queries cannot be bound. These come from sql/, never from a user.
    for name in _names("public"):
        if not (start and name in settled.GROWING_TABLES):
            query = sql(f"public/{name}").strip().rstrip(";")
            con.execute(sql("publish/copy_results").format(name=name, query=query), {"held": held})
    for name in _names("records"):
        con.execute(sql("publish/copy_records").format(name=name, query=sql(f"records/{name}")))
    starts = run(
        con, "publish/recent_posts_from", held=held, each=POSTS_A_TOPIC, total=POSTS_IN_ALL
    ).fetchall()
    run(con, "publish/create_posts")
    if whole := [topic for topic, since in starts if since is None]:
        run(con, "publish/copy_posts", topics=whole, since=None)
    for topic, since in starts:
        if since:
            run(con, "publish/copy_posts", topics=[topic], since=since)
    run(con, "views/bins")


def _copy_last_good(con: Connection, home: Home, held: list[str]) -> None:
    if not home.history.exists():
        return
    # A copy, since an analyst who opened the file for writing holds a lock on it.
    previous = Path(shutil.copyfile(home.history, home.scratch / "previous.duckdb"))
    try:
        with attached(con, "publish/attach_previous", previous, "previous"), transaction(con):
            present = {name for (name,) in run(con, "publish/previous_tables").fetchall()}
            run(con, "erasure/untouched_changes")
            for name in present.intersection([*_names("public"), "posts"]):
                con.execute(sql("publish/begin_last_good").format(name=name))
                con.execute(sql("publish/read_last_good").format(name=name), {"held": held})
                if f"last_good_{name}" in named_statements("erasure"):
                    run(con, f"erasure/last_good_{name}")
                con.execute(sql("publish/copy_last_good").format(name=name))
    except duckdb.Error as error:
        log.warning("The last good history of %s cannot be read, and is left out: %s", ", ".join(held), error)


def _swap_in(fresh: Path, history: Path, start: Settled | None) -> None:
    recycling.flush(fresh)
    fresh.chmod(0o444)
    retired = fresh.with_name("retired.duckdb")
    if start:
        with suppress(OSError):  # there is no history yet, or the file system has no links
            retired.hardlink_to(history)
    # A log left by someone who wrote to the old copy would be replayed onto the new one.
    write_ahead_log(history).unlink(missing_ok=True)
    fresh.replace(history)
    if start:
        start.recycle(retired)
