"""Filtering, scoring and keying one part."""

import logging

import polars as pl

from pipeline.errors import InputError, MoodshiftError
from pipeline.intake.batch import SETTINGS_MOVED, Batch, Receipt
from pipeline.intake.identity import with_keys
from pipeline.intake.recipe import Recipe
from pipeline.stages.context import Context, describe

log = logging.getLogger(__name__)

# A process that watches a topic would repeat itself every round.
_advised_topics: set[str] = set()


def score_staged(context: Context, part: str) -> None:
    """Replace a raw part by its scored form. Safe to repeat after a crash at any point."""
    folder, _, number = part.rpartition("#")
    batch = Batch(context.staging, folder)
    if not batch.holds("scored", int(number)) and not batch.receipt().error:
        recipe, posts = recipe_for(context, batch), batch.get("raw", int(number))
        try:
            score_part(batch, recipe, int(number), posts)
        except MoodshiftError as error:
            record_failure(batch, error)
    batch.discard("raw", int(number))


def recipe_for(context: Context, batch: Batch) -> Recipe:
    order = batch.order()
    recipe = Recipe.of(order.topic_in(context.settings), context.home, order.edition)
    if recipe.digest != order.recipe:
        raise MoodshiftError(SETTINGS_MOVED)
    return recipe


def record_failure(batch: Batch, error: Exception) -> None:
    """The load reports it. Unless the input is at fault, the next run tries the batch again."""
    batch.file(Receipt(error=describe(error), bad_input=isinstance(error, InputError)))


def score_part(batch: Batch, recipe: Recipe, number: int, posts: pl.DataFrame) -> None:
    try:
        recipe.scorer.prepare()
    except InputError as error:  # no fault of this batch, which must wait for the model
        raise MoodshiftError(str(error)) from error
    name, posts = recipe.topic.name, recipe.apply(with_keys(posts))
    if number == 0 and name not in _advised_topics and (advice := recipe.language_advice(posts)):
        _advised_topics.add(name)
        log.warning("%s: %s", name, advice)
    scored = posts.with_columns(
        # A filtered post's keys help to judge the id column. Its words are of no further use.
        *(pl.when("kept").then(name).alias(name) for name in ("id", "author", "text", "url")),
        has_id=pl.col("id").is_not_null(),
    )
    batch.put("scored", number, scored)
