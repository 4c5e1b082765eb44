"""Applying a topic's present settings to its stored posts."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from pipeline import monitor
from pipeline.clock import EPOCH, ceil_time, floor_time, iso, parse_moment
from pipeline.errors import InputError
from pipeline.home import Home
from pipeline.intake.identity import hashed
from pipeline.intake.recipe import Recipe
from pipeline.progress import Progress
from pipeline.scoring.edition import NEWEST_EDITION
from pipeline.settings import Topic
from pipeline.settings.detection import counted_keywords
from pipeline.warehouse import binning, incoming
from pipeline.warehouse.session import Connection, query, registered, run
from pipeline.warehouse.topics import FILTERS, StoredTopic, mark_stale, save_topic

log = logging.getLogger(__name__)

SLICE_POSTS = 200_000


@dataclass(frozen=True)
class Plan:
    """What a recompute will do. A start of None is the very beginning."""

    stored: StoredTopic
    recipe: Recipe
    changed: dict[str, str]
    start: datetime | None
    end: datetime | None

    @property
    def still_valid_from(self) -> datetime | None:
        """From when the stored scores are kept: a model is slow, and a column's cells are not stored."""
        scorer = self.recipe.scorer
        if (scorer.revision or scorer.column) and scorer.fingerprint == self.stored.scorer_version:
            return EPOCH if scorer.column else self.stored.frozen_before or EPOCH
        return None


def plan(
    con: Connection, stored: StoredTopic, topic: Topic, home: Home, since: str | None, until: str | None
) -> Plan:
    """Refuses what would mix settings. A newer edition is taken up only where it leaves no seam."""
    whole = not (since or until or stored.expired_before or _last_without_text(con, stored.name, None))
    renewed = whole or topic.scorer != stored.settings.scorer
    recipe = Recipe.of(topic, home, NEWEST_EDITION if renewed else stored.edition)
    changed = stored.differences(recipe.topic, recipe.scorer.fingerprint)
    if recipe.edition.language_rules != stored.edition.language_rules and topic.lang == "en":
        changed.setdefault("lang", "has newer rules")
    start, end = _range(stored, changed, since, until)
    if recipe.scorer.column and "scorer" in changed:
        _require_no_posts(con, recipe, start)
    if _needs_text(stored, recipe, changed):
        _require_text(con, stored.name, start)
    return Plan(stored, recipe, changed, start, end)


def posts_to_score(con: Connection, plan: Plan) -> Iterator[pl.DataFrame]:
    """The distinct texts, with lang, that `recompute` would give to the scorer."""
    for since, until in _slices(con, plan):
        owed = _posts(con, plan, since, until).filter(pl.col("score").is_null(), pl.col("text").is_not_null())
        yield owed.select("text", "lang").unique(maintain_order=True)


def recompute(con: Connection, plan: Plan, scored: pl.DataFrame | None, progress: Progress) -> None:
    """Filter and score the posts again, and mark the topic for analysis. Run it inside a transaction.

    `scored` has the measures that workers have made, by `text_hash`.
    """
    stored, recipe, changed, start = plan.stored, plan.recipe, plan.changed, plan.start
    name = stored.name
    _rescore(con, plan, scored, progress)
    incoming.choose_versions(con, name, start or EPOCH)
    save_topic(con, recipe.topic, recipe.scorer.fingerprint, recipe.edition)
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


def _last_without_text(con: Connection, topic: str, start: datetime | None) -> datetime | None:
    rows = run(con, "recompute/last_without_text", topic=topic, since=start or EPOCH).fetchall()
    last: datetime | None = rows[0][0]
    return last


def _require_text(con: Connection, topic: str, start: datetime | None) -> None:
    if last := _last_without_text(con, topic, start):
        raise InputError(
            f"the text of its posts up to {iso(last)} has been discarded, so they cannot be scored again. "
            "Give a later `since`: the new settings then apply from there."
        )


def _require_no_posts(con: Connection, recipe: Recipe, start: datetime | None) -> None:
    [(last,)] = run(con, "recompute/last_post", topic=recipe.topic.name, since=start or EPOCH).fetchall()
    if last:
        raise InputError(
            f"the column {recipe.scorer.column!r} was not stored with its posts, so they cannot be scored "
            f"by it. Load the files into another topic, or give a `since` after {iso(last)}."
        )


def _slices(con: Connection, plan: Plan) -> list[tuple[datetime, datetime]]:
    return binning.slices(con, plan.stored.name, plan.start or EPOCH, 1, SLICE_POSTS)


def _posts(con: Connection, plan: Plan, since: datetime, until: datetime) -> pl.DataFrame:
    posts: pl.DataFrame = query(
        con,
        "recompute/posts",
        topic=plan.stored.name,
        since=since,
        until=min(until, plan.end or until),
        still_valid_from=plan.still_valid_from,
        # Stars with no text must not stay among another scorer's scores.
        even_without_text="scorer" in plan.changed and bool(plan.stored.settings.extra_columns),
    ).pl()
    return posts


def _rescore(con: Connection, plan: Plan, scored: pl.DataFrame | None, progress: Progress) -> None:
    name, slices = plan.stored.name, _slices(con, plan)
    for done, (since, until) in enumerate(slices):
        progress(f"Scoring {name} again", done, len(slices))
        posts = _posts(con, plan, since, until)
        if scored is not None:
            posts = posts.with_columns(text_hash=hashed(posts["text"].fill_null("")))
            posts = posts.update(scored, on="text_hash")
        if posts.height:
            with registered(con, "rescored", plan.recipe.apply_again(posts)):
                run(con, "recompute/update_posts", topic=name, since=since, until=until)
