"""The steps of `forget`, `unload`, `drop` and `restore`."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from pipeline import clock
from pipeline.erasure import files, forgetting, retention, unloading
from pipeline.erasure.backups import forget_in_backups, requests_so_far
from pipeline.erasure.loads import Load, by_topic
from pipeline.home import Home
from pipeline.settings import Settings
from pipeline.stages import nightly
from pipeline.stages.analysis import POSTS_TO_SETTLE_BIN, analyse_stale
from pipeline.stages.context import Context
from pipeline.warehouse import backups
from pipeline.warehouse.runs import Problem
from pipeline.warehouse.session import Connection, run, transaction
from pipeline.warehouse.topics import stored_topic, stored_topics
from pipeline.warehouse.writer import connect_locked, warehouse_lock


def forget(context: Context, ids: Sequence[str], authors: Sequence[str]) -> forgetting.Found:
    home, request = context.home, forgetting.Request(context.only, ids, authors)
    with warehouse_lock(home):
        with connect_locked(home) as con:
            with transaction(con):
                found = forgetting.forget(con, request)
            files.postpone_batches(con, context.staging, partial(files.holds_forgotten, request=request))
            known = forgetting.requests(con)
        known, unreadable = forget_in_backups(home, request, known, partial(analyse_stale, context))
        with connect_locked(home) as con:
            with transaction(con):
                forgetting.honour(con, known)
            analyse_stale(context, con)
            for path in unreadable:
                message = f"{path} cannot be opened, so it may still hold the posts. Delete it."
                context.report(con, Problem(None, "forget", message))
            for topic in context.stored(con):
                files.discard_pages(home, topic.name)
        backups.compact(home, home.warehouse)
    return found


def unload(context: Context, loads: Sequence[Load]) -> None:
    home, topics = context.home, by_topic(loads)
    with warehouse_lock(home):
        with connect_locked(home) as con:
            with transaction(con):
                for name, its in topics.items():
                    unloading.unload(
                        con, context.configured(stored_topic(con, name)), its, POSTS_TO_SETTLE_BIN
                    )
                    files.discard_pages(home, name)
            analyse_stale(context, con)
            has_states = any(unloading.has_states(con, name) for name in topics)
        backups.compact(home, home.warehouse)
    (nightly.review if has_states else nightly.cross_check)(context)


def drop(context: Context, topic: str) -> None:
    home = context.home
    with warehouse_lock(home):
        with connect_locked(home) as con, transaction(con):
            files.postpone_batches(con, context.staging, lambda batch: batch.order().topic == topic)
            unloading.drop(con, topic)
        backups.compact(home, home.warehouse)
    files.discard_pages(home, topic)
    with suppress(OSError):  # even an empty folder would bring the topic back; the user's files stay
        home.inbox(topic).rmdir()


def restore(home: Home, settings: Settings, backup: Path) -> Path | None:
    """Leaves out what has since been forgotten or has expired. Returns as `backups.restore` does."""

    def amend(con: Connection) -> None:
        with transaction(con):
            for requests in requests_so_far(home):
                forgetting.honour(con, requests)
            for name, stored in stored_topics(con).items():
                retention.expire_text(con, settings.topics.get(name, stored.settings), clock.now())
                files.discard_pages(home, name)
            run(con, "erasure/digests_to_renew")

    with warehouse_lock(home):
        return backups.restore(home, backup, amend)
