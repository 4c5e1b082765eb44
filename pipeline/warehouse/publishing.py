"""history.duckdb is built aside and renamed into place, so analysts neither wait nor see half a run."""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from pipeline.home import Home
from pipeline.resources import SQL_FOLDER, named_statements, sql
from pipeline.warehouse import runs
from pipeline.warehouse.session import Connection, quoted, run, transaction
from pipeline.warehouse.writer import write_ahead_log

log = logging.getLogger(__name__)

# `posts` holds each topic's newest posts: this many, and fewer where topics would pass the total.
POSTS_A_TOPIC = 200_000
POSTS_IN_ALL = 1_000_000


def publish_history(con: Connection, home: Home, run_id: str | None = None) -> None:
    """Publish, and close the run. A topic with unchecked results keeps those that were last published."""
    held = [topic for (topic,) in run(con, "publish/unchecked_topics").fetchall()]
    fresh = home.scratch / "publishing.duckdb"
    with _attached(con, "publish/attach", fresh, "published"):
        with transaction(con):
            _copy_current(con, held)
            if run_id:
                run(con, "publish/close_run", run_id=run_id, status=runs.outcome(con, run_id))
        if held:
            _copy_last_good(con, home, held)
        run(con, "publish/checkpoint")
    _swap_in(fresh, home.history)
    if run_id:
        runs.close_run(con, run_id, runs.outcome(con, run_id))


def _names(folder: str) -> list[str]:
    return sorted(path.stem for path in (SQL_FOLDER / folder).glob("*.sql"))


def _copy_current(con: Connection, held: list[str]) -> None:
    # Table names and queries cannot be bound. These come from sql/, never from a user.
    for name in _names("public"):
        query = sql(f"public/{name}").strip().rstrip(";")
        con.execute(sql("publish/copy_results").format(name=name, query=query), {"held": held})
    for name in _names("records"):
        con.execute(sql("publish/copy_records").format(name=name, query=sql(f"records/{name}")))
    starts = run(
        con, "publish/recent_posts_from", held=held, each=POSTS_A_TOPIC, total=POSTS_IN_ALL
    ).fetchall()
    run(con, "publish/create_posts")
    for topic, since in starts:
        run(con, "publish/copy_posts", topic=topic, since=since)
    run(con, "views/bins")


def _copy_last_good(con: Connection, home: Home, held: list[str]) -> None:
    if not home.history.exists():
        return
    # A copy, since an analyst who opened the file for writing holds a lock on it.
    previous = Path(shutil.copyfile(home.history, home.scratch / "previous.duckdb"))
    try:
        with _attached(con, "publish/attach_previous", previous, "previous"), transaction(con):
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


@contextmanager
def _attached(con: Connection, statement: str, path: Path, name: str) -> Iterator[None]:
    con.execute(sql(statement).format(path=quoted(str(path))))
    try:
        yield
    finally:
        with suppress(duckdb.Error):
            con.execute(sql("publish/detach").format(name=name))


def _swap_in(fresh: Path, history: Path) -> None:
    with fresh.open("rb") as file:
        os.fsync(file.fileno())
    fresh.chmod(0o444)
    # A log left by someone who wrote to the old copy would be replayed onto the new one.
    write_ahead_log(history).unlink(missing_ok=True)
    fresh.replace(history)
