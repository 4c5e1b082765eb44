"""Filtering, scoring and keying one part."""

import polars as pl

from pipeline.errors import MoodshiftError
from pipeline.intake.batch import SETTINGS_MOVED, Batch
from pipeline.intake.identity import with_keys
from pipeline.intake.recipe import Recipe
from pipeline.stages.context import Context


def score_staged(context: Context, part: str) -> None:
    """Replace a raw part by its scored form. Safe to repeat after a crash at any point."""
    folder, _, number = part.rpartition("#")
    batch = Batch(context.staging, folder)
    if not batch.holds("scored", int(number)):
        score_part(batch, recipe_for(context, batch), int(number), batch.get("raw", int(number)))
    batch.discard("raw", int(number))


def recipe_for(context: Context, batch: Batch) -> Recipe:
    order = batch.order()
    recipe = Recipe.of(order.topic_in(context.settings), context.home)
    if recipe.digest != order.recipe:
        raise MoodshiftError(SETTINGS_MOVED)
    return recipe


def score_part(batch: Batch, recipe: Recipe, number: int, posts: pl.DataFrame) -> None:
    scored = recipe.apply(with_keys(posts)).with_columns(
        # A filtered post's keys help to judge the id column. Its words are of no further use.
        *(pl.when("kept").then(name).alias(name) for name in ("id", "author", "text", "url")),
        has_id=pl.col("id").is_not_null(),
    )
    batch.put("scored", number, scored)
