"""From stored posts to bins, changes and explanations, one transaction to a topic."""

import logging
from functools import partial

from pipeline import coverage, explain, monitor
from pipeline.clock import EPOCH
from pipeline.durations import format_duration
from pipeline.intake.recipe import Recipe
from pipeline.settings.detection import counted_keywords
from pipeline.stages.context import Context
from pipeline.warehouse import binning, runs, settled
from pipeline.warehouse.session import Connection, run, transaction
from pipeline.warehouse.side_by_side import side_by_side
from pipeline.warehouse.topics import StoredTopic, stored_topic
from pipeline.warehouse.writer import open_warehouse

log = logging.getLogger(__name__)

# An automatic width is kept for good once this many posts stand behind it.
POSTS_TO_SETTLE_BIN = 200


def analyse(context: Context) -> None:
    with open_warehouse(context.home) as con:
        analyse_stale(context, con)


def analyse_stale(context: Context, con: Connection) -> None:
    """Analyse every topic that has new posts, whichever run loaded them, under its stored settings."""
    failed = {problem.topic for problem in runs.problems(con, context.run_id) if problem.stage == "analyse"}
    stale = [topic for topic in context.stored(con) if topic.stale_from and topic.name not in failed]
    stale = side_by_side(con, stale, partial(_analyse_topic, context), context.progress, "Finding changes")
    for done, topic in enumerate(stale):
        context.progress(f"Finding changes in {topic.name}", done, len(stale) if len(stale) > 1 else None)
        with context.isolated(con, topic.name, "analyse"), transaction(con):
            _analyse_topic(context, con, topic)


def _analyse_topic(context: Context, con: Connection, topic: StoredTopic) -> None:
    name, settings = topic.name, topic.settings
    floor = topic.frozen_before or EPOCH
    since = max(min(filter(None, (topic.stale_from, topic.watermark))), floor)
    covered_anew_from = max(coverage.refresh(con, name, since), floor)
    bin_seconds = _bin_width(con, topic)
    if bin_seconds is None:
        run(con, "topics/mark_analysed", topic=name, since=None)
        return
    if bin_seconds != topic.bin_seconds:
        since = floor
        run(con, "bins/clear_other_width", topic=name)
        monitor.reset(con, settings, topic.frozen_before)
    binning.rebin(con, name, bin_seconds, since, keywords=bool(counted_keywords(settings.detectors)))
    since = min(since, covered_anew_from)
    if since == EPOCH:
        since = run(con, "topics/earliest", topic=name).fetchall()[0][0]
    if stored_topic(con, name).watermark is not None:
        rewritten_from = monitor.advance(con, settings, since)
        settled.unsettle(con, name, min(since, rewritten_from))
        scorer = Recipe.of(settings, context.home, topic.edition).scorer
        explain.explain_changes(con, settings, scorer, rewritten_from)
    run(con, "topics/mark_analysed", topic=name, since=since)


def _bin_width(con: Connection, topic: StoredTopic) -> int | None:
    """None while there is no post to bin."""
    if topic.bin_settled:
        return topic.bin_seconds
    [(posts,)] = run(con, "topics/count_posts", topic=topic.name, most=POSTS_TO_SETTLE_BIN).fetchall()
    if not posts:
        return topic.bin_seconds
    bin_seconds = topic.settings.bin or monitor.choose_bin(con, topic.settings)
    if not topic.settings.bin and bin_seconds != topic.bin_seconds:
        log.info("%s: bins of %s suit its rate.", topic.name, format_duration(bin_seconds))
    for_good = bool(topic.settings.bin) or posts >= POSTS_TO_SETTLE_BIN
    run(con, "topics/set_bin", topic=topic.name, bin_seconds=bin_seconds, settled=for_good)
    return bin_seconds
