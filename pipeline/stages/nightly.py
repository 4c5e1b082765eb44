"""The night's work: second opinions, states, retention, the backup and the digests."""

import logging
from importlib.util import find_spec

from pipeline import alerts, clock, monitor, reports
from pipeline.erasure import files, retention
from pipeline.stages.context import Context
from pipeline.warehouse import backups
from pipeline.warehouse.session import run, transaction
from pipeline.warehouse.writer import connect_locked, open_warehouse, warehouse_lock

log = logging.getLogger(__name__)


def review(context: Context) -> None:
    cross_check(context)
    if not (find_spec("jax") and find_spec("optax")):
        log.info("States are not learnt: that needs Moodshift's `states` extra.")
        return
    from pipeline.states import update_states

    with open_warehouse(context.home) as con:
        for topic in context.stored(con):
            if not topic.stale_from:
                context.progress(f"Learning the states of {topic.name}", 0, None)
                with context.isolated(con, topic.name, "states"), transaction(con):
                    log.info("%s: %s", topic.name, update_states(con, topic.settings))
                    run(con, "topics/revise", topic=topic.name)


def cross_check(context: Context) -> None:
    with open_warehouse(context.home) as con:
        for topic in context.stored(con):
            if topic.bin_seconds and topic.watermark and not topic.stale_from:
                with context.isolated(con, topic.name, "cross-check"), transaction(con):
                    monitor.cross_check(con, topic.settings)


def upkeep(context: Context) -> None:
    home, now = context.home, clock.now()
    context.progress("Expiring and backing up", 0, None)
    with warehouse_lock(home):
        with connect_locked(home) as con:
            for stored in context.stored(con):
                topic = context.configured(stored)
                with context.isolated(con, topic.name, "retention"), transaction(con):
                    retention.expire_text(con, topic, now)
                    retention.expire_posts(con, stored, topic, now)
                    files.delete_inbox_files(con, home, topic, now)
                    if stored.stale_from or stored.unchecked_from:
                        files.discard_pages(home, topic.name)
            with context.isolated(con, None, "retention"), transaction(con):
                files.discard_abandoned_batches(con, context.staging, now)
                retention.expire_records(con, now)
                files.expire_logs(home, now)
        # Every night, since posts that their network deleted have been erased in between.
        backups.compact(home, home.warehouse)
        if context.settings.backups:
            log.info("Backed up to %s.", backups.back_up(home, context.settings.backups))


def digest(context: Context) -> None:
    """Last week's digest is written every night, so that it takes in late posts. Its alert goes once."""
    home, settings = context.home, context.settings
    log.info("Digest: %s", reports.write_digest(home, settings))
    page, briefs = reports.write_weekly_digest(home, settings)
    log.info("Weekly digest: %s", page)
    with open_warehouse(home) as con, transaction(con):
        for brief in briefs:
            if topic := settings.topics.get(brief.topic):
                alerts.queue_digest(con, topic, brief.week, brief.text, brief.link)
    for failure in alerts.deliver(home, settings):
        log.warning("%s", failure)
