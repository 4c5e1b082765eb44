"""Recomputing a topic, when asked to or when its flags have changed."""

import logging

from pipeline import recomputing
from pipeline.errors import InputError, suggest
from pipeline.intake.recipe import Recipe
from pipeline.stages.context import Context
from pipeline.warehouse.session import transaction
from pipeline.warehouse.topics import listed, stored_topics
from pipeline.warehouse.writer import open_warehouse

log = logging.getLogger(__name__)


def recompute(context: Context, name: str, since: str | None, until: str | None) -> None:
    """All of it or none. `analyse` then rebuilds the bins and the changes."""
    with open_warehouse(context.home) as con, context.isolated(con, name, "recompute"), transaction(con):
        known = stored_topics(con)
        if name not in known:
            raise InputError(f"there is no such topic in the warehouse. {suggest(name, known)}")
        stored = known[name]
        recipe = Recipe.of(context.configured(stored), context.home)
        recomputing.recompute(con, stored, recipe, since, until, context.progress)


def follow_flags(context: Context, name: str) -> None:
    """Recompute a topic that flags alone describe, if they have changed and all of it can be redone."""
    with open_warehouse(context.home) as con:
        stored = stored_topics(con, name).get(name)
    if stored and stored.has_posts and not stored.frozen_before:
        recipe = Recipe.of(context.settings.topics[name], context.home)
        if changed := stored.differences(recipe.topic, recipe.scorer.fingerprint):
            log.warning(
                "%s: its settings have changed (%s), so its history is recomputed.", name, listed(changed)
            )
            recompute(context, name, None, None)
