"""Applying a topic's present settings to its stored posts."""

import logging
from datetime import datetime

from pipeline import monitor
from pipeline.clock import EPOCH, ceil_time, floor_time, iso, parse_moment
from pipeline.errors import InputError
from pipeline.intake.recipe import Recipe
from pipeline.progress import Progress
from pipeline.settings.detection import counted_keywords
from pipeline.warehouse import binning, incoming
from pipeline.warehouse.session import Connection, query, registered, run
from pipeline.warehouse.topics import FILTERS, StoredTopic, mark_stale, save_topic

log = logging.getLogger(__name__)

SLICE_POSTS = 200_000


def recompute(
    con: Connection,
    stored: StoredTopic,
    recipe: Recipe,
    since: str | None,
    until: str | None,
    progress: Progress,
) -> None:
    """Filter and score the posts again, and mark the topic for analysis. Run it inside a transaction."""
    name = stored.name
    changed = stored.differences(recipe.topic, recipe.scorer.fingerprint)
    if recipe.scorer.fingerprint != stored.scorer_version:
        changed.setdefault("scorer", "has changed")
    start, end = _range(stored, changed, since, until)
    if _needs_text(stored, recipe, changed):
        _require_text(con, name, start)
    _rescore(con, recipe, start, end, progress)
    incoming.choose_versions(con, name, start or EPOCH)
    save_topic(con, recipe.topic, recipe.scorer.fingerprint)
    if changed or start is None or (stored.frozen_before and start < stored.frozen_before):
        # The detectors start afresh, so no state crosses from the old settings to the new.
        run(con, "recompute/restart", topic=name, since=start, rebin=start is None or "bin" in changed)
        monitor.reset(con, recipe.topic, start)
    monitor.reopen(con, recipe.topic, start or EPOCH)
    mark_stale(con, name, start or EPOCH)
    if changed.keys() & FILTERS:
        log.warning(
            "%s: posts that the old filters dropped were never stored. If the new ones let more "
            "through, load the files again, or volume will seem to rise from now on.",
            name,
        )


def _range(
    stored: StoredTopic, changed: dict[str, str], since: str | None, until: str | None
) -> tuple[datetime | None, datetime | None]:
    """Whole bins. A start of None is the very beginning."""
    width = stored.bin_seconds or 1
    start = floor_time(parse_moment(since), width) if since else None
    end = ceil_time(parse_moment(until), width) if until else None
    if start and end and end <= start:
        raise InputError("`until` must be later than `since`.")
    if start and stored.first_at and start <= stored.first_at:
        start = None
    if start and stored.watermark:
        start = min(start, ceil_time(stored.watermark, width))
    if start and "bin" in changed:
        raise InputError(
            "a topic has one bin width, so a new one applies to all of its history. Leave out `since`."
        )
    if end and changed and stored.watermark and end <= stored.watermark:
        raise InputError(
            f"its settings have changed ({', '.join(changed)}), and stopping at {iso(end)} would leave "
            "later posts under the old ones. Leave out `until`."
        )
    if stored.expired_before:
        start = max(start or EPOCH, stored.expired_before)
    return start, None if changed else end


def _needs_text(stored: StoredTopic, recipe: Recipe, changed: dict[str, str]) -> bool:
    recounted = counted_keywords(recipe.topic.detectors) != counted_keywords(stored.settings.detectors)
    return recounted or bool(changed.keys() & {"scorer", "words", *FILTERS})


def _require_text(con: Connection, topic: str, start: datetime | None) -> None:
    [(last,)] = run(con, "recompute/last_without_text", topic=topic, since=start or EPOCH).fetchall()
    if last:
        raise InputError(
            f"the text of its posts up to {iso(last)} has been discarded, so they cannot be scored again. "
            "Give a later `since`: the new settings then apply from there."
        )


def _rescore(
    con: Connection, recipe: Recipe, start: datetime | None, end: datetime | None, progress: Progress
) -> None:
    name = recipe.topic.name
    slices = binning.slices(con, name, start or EPOCH, 1, SLICE_POSTS)
    for done, (since, until) in enumerate(slices):
        progress(f"Scoring {name} again", done, len(slices))
        posts = query(con, "recompute/posts", topic=name, since=since, until=min(until, end or until)).pl()
        if posts.height:
            with registered(con, "rescored", recipe.apply(posts)):
                run(con, "recompute/update_posts", topic=name, since=since, until=until)
