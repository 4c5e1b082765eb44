"""Recomputing a topic, when asked to or when its flags have changed.

A model is slow and large, so its texts are staged and scored while the warehouse is free for others.
"""

import logging
from contextlib import suppress

import polars as pl

from pipeline import recomputing
from pipeline.errors import InputError, MoodshiftError, suggest
from pipeline.intake.batch import SETTINGS_MOVED, Batch, Order, Receipt
from pipeline.intake.identity import hashed
from pipeline.intake.recipe import MEASURES, Recipe
from pipeline.stages.context import Context
from pipeline.stages.scoring import score_staged
from pipeline.warehouse.session import Connection, run, transaction
from pipeline.warehouse.topics import listed, stored_topics
from pipeline.warehouse.writer import let_go, open_warehouse

log = logging.getLogger(__name__)

# About a minute of `neural` on two cores.
_PART_TEXTS = 40_000


def recompute(context: Context, name: str, since: str | None, until: str | None) -> None:
    """All three steps, in this process."""
    for part in stage_texts(context, name, since, until):
        let_go(context.home)
        score_staged(context, part)
    apply(context, name, since, until)


def stage_texts(context: Context, name: str, since: str | None, until: str | None) -> list[str]:
    """The names of the parts for workers to score. There are none unless the scorer runs a model."""
    batch = _batch(context)
    # `apply` meets the same refusal, and reports it.
    with open_warehouse(context.home) as con, suppress(MoodshiftError):
        plan = _plan(context, con, name, since, until)
        if not (recipe := plan.recipe).scorer.revision:
            return []
        run(con, "runs/note_staging", run_id=context.run_id, staged=True)
        order = Order(
            batch_id="", topic=name, kind="file", source="", recipe=recipe.digest, edition=recipe.edition
        )
        if name not in context.settings.topics:
            order.unlisted = recipe.topic.model_dump(mode="json")
        batch.clear()
        batch.file(order)
        nobody, parts = pl.lit(None, pl.String), 0
        for texts in recomputing.posts_to_score(con, plan):
            for part in texts.iter_slices(_PART_TEXTS):
                batch.put("raw", parts, part.with_columns(id=nobody, author=nobody, url=nobody))
                parts += 1
        batch.file(Receipt(parts=parts))
        return [f"{batch.folder}#{number}" for number in range(parts)]
    return []


def apply(context: Context, name: str, since: str | None, until: str | None) -> None:
    """All of it or none. `analyse` then rebuilds the bins and the changes."""
    with open_warehouse(context.home) as con:
        with context.isolated(con, name, "recompute"), transaction(con):
            plan = _plan(context, con, name, since, until)
            recomputing.recompute(con, plan, _scored(_batch(context), plan.recipe), context.progress)
        context.staging.remove(context.run_folder)
        run(con, "runs/note_staging", run_id=context.run_id, staged=False)


def follow_flags(context: Context, name: str) -> None:
    """Recompute a topic that flags alone describe, if they have changed and all of it can be redone."""
    with open_warehouse(context.home) as con:
        stored = stored_topics(con, name).get(name)
    if stored and stored.has_posts and not stored.frozen_before:
        topic = context.settings.topics[name]
        recipe = Recipe.of(topic, context.home, stored.edition_for(topic))
        if changed := stored.differences(recipe.topic, recipe.scorer.fingerprint):
            log.warning(
                "%s: its settings have changed (%s), so its history is recomputed.", name, listed(changed)
            )
            recompute(context, name, None, None)


def _plan(
    context: Context, con: Connection, name: str, since: str | None, until: str | None
) -> recomputing.Plan:
    known = stored_topics(con)
    if name not in known:
        raise InputError(f"there is no such topic in the warehouse. {suggest(name, known)}")
    return recomputing.plan(con, known[name], context.configured(known[name]), context.home, since, until)


def _batch(context: Context) -> Batch:
    return Batch(context.staging, f"{context.run_folder}/recompute")


def _scored(batch: Batch, recipe: Recipe) -> pl.DataFrame | None:
    if not batch.is_pulled():
        return None
    receipt = batch.receipt()
    if receipt.error or batch.order().recipe != recipe.digest:
        raise MoodshiftError(receipt.error or SETTINGS_MOVED)
    parts = (batch.get("scored", part, ["text", *MEASURES]).drop_nulls() for part in range(receipt.parts))
    keyed = [part.select(*MEASURES, text_hash=hashed(part["text"])) for part in parts]
    return pl.concat(keyed).unique("text_hash") if keyed else None
