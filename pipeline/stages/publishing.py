"""Checking the outputs, then publishing the history, the reports and the alerts."""

import logging
from dataclasses import replace
from functools import partial

from pipeline import alerts, clock, reports
from pipeline.durations import HOUR
from pipeline.erasure.files import renew_digests
from pipeline.quality.checks import blockers, record_results
from pipeline.quality.data_docs import write_data_docs
from pipeline.quality.engine import Validator
from pipeline.quality.health import check_health
from pipeline.quality.outputs import check_outputs
from pipeline.stages.analysis import analyse_stale
from pipeline.stages.context import Context
from pipeline.warehouse.publishing import publish_history
from pipeline.warehouse.runs import Problem
from pipeline.warehouse.session import Connection, run, transaction
from pipeline.warehouse.side_by_side import side_by_side
from pipeline.warehouse.topics import StoredTopic
from pipeline.warehouse.writer import open_warehouse

log = logging.getLogger(__name__)

# A source that fails for less than this is expected to recover by itself.
_OUTAGE_PATIENCE = 2 * HOUR


def publish(context: Context) -> None:
    home, validator = context.home, Validator()
    with open_warehouse(home) as con:
        if context.staging.folders(context.run_folder):
            context.report(
                con,
                Problem(None, "load", "Batches were pulled but never loaded. The next run pulls them again."),
            )
        if not home.history.exists() or run(con, "publish/is_first_of_this_format").fetchall()[0][0]:
            # The other topics have no published results that could stand in for those that wait.
            context = replace(context, only=None)
        # Another run may have loaded posts since this one's analysis.
        analyse_stale(context, con)
        check = partial(_check, context, validator)
        topics = side_by_side(con, context.stored(con), check, context.progress, "Checking the results")
        for done, topic in enumerate(topics):
            context.progress("Checking the results", done, len(topics))
            with context.isolated(con, topic.name, "check"), transaction(con):
                check(con, topic)
        run(con, "topics/note_failing", topic=context.only)
        context.progress("Publishing", 0, None)
        publish_history(con, home, context.run_id)
        for topic in context.stored(con):
            if not (topic.stale_from or topic.unchecked_from):
                with context.isolated(con, topic.name, "alerts"), transaction(con):
                    alerts.queue_changes(con, context.configured(topic), context.settings, home)
        if context.settings.reports.data_docs:
            with context.isolated(con, None, "data docs"):
                write_data_docs(home, validator.validations)
        with context.isolated(con, None, "reports"):
            reports.write_reports(home, context.settings)
            renew_digests(con, home, context.settings)
    for failure in alerts.deliver(home, context.settings):
        log.warning("%s", failure)


def _check(context: Context, validator: Validator, con: Connection, topic: StoredTopic) -> None:
    configured = context.configured(topic)
    # The checks may be changed without a recompute, and even while other changes hold up the pulls.
    settings = topic.settings.model_copy(update={"quality": configured.quality})
    results = check_health(validator, con, settings, changed=bool(topic.unchecked_from))
    record_results(con, context.run_id, topic.name, "health", results)
    _notice_silent_sources(context, con, topic)
    if topic.unchecked_from and topic.bin_seconds and not topic.stale_from:
        outputs = check_outputs(validator, con, settings, topic.bin_seconds, topic.unchecked_from)
        record_results(con, context.run_id, topic.name, "outputs", outputs)
        results += outputs
    if reason := blockers(results):
        message = f"its new results are held back, and the last good history stays: {reason}."
        context.report(con, Problem(topic.name, "check", message))
        alerts.queue_notice(
            con, configured, "blocked", f"outputs {topic.unchecked_from}", f"{topic.name}: {message}"
        )
    elif not topic.stale_from:
        run(con, "topics/mark_checked", topic=topic.name)


def _notice_silent_sources(context: Context, con: Connection, topic: StoredTopic) -> None:
    configured = context.configured(topic)
    limits = {"max_age": configured.quality.max_age, "patience": _OUTAGE_PATIENCE}
    for source, error, succeeded_at, heard_at in run(
        con, "quality/silent_sources", topic=topic.name, **limits
    ).fetchall():
        since = clock.iso(succeeded_at if error and succeeded_at else heard_at)
        message = (
            f"{source} has failed since {since}: {error}"
            if error
            else f"{source} has given no new post since {since}."
        )
        log.warning("%s: %s", topic.name, message)
        alerts.queue_notice(con, configured, "silent", f"{source} {since}", message)
