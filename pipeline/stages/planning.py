"""Deciding what a run pulls, and refusing to mix new settings with old results."""

import logging
import secrets
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pipeline.errors import InputError
from pipeline.home import Home, folder_name
from pipeline.intake.batch import INBOX, Batch, Order
from pipeline.intake.recipe import Recipe
from pipeline.loading.accounting import settled_inbox_files
from pipeline.settings import Topic, make_topic
from pipeline.sources import inbox
from pipeline.sources.bytes.paths import STANDARD_INPUT
from pipeline.stages.context import Context
from pipeline.warehouse.session import Connection, run
from pipeline.warehouse.topics import cursors, listed, save_topic, stored_topics
from pipeline.warehouse.writer import open_warehouse

log = logging.getLogger(__name__)


def plan(context: Context, files: Sequence[Path] = ()) -> list[str]:
    """Stage an order for each batch, and return their folders. `files` replace the topic's own sources."""
    orders: list[Order] = []
    with open_warehouse(context.home) as con:
        for topic in _topics(context, con):
            with context.isolated(con, topic.name, "plan"):
                recipe = _register(con, topic, context.home)
                own = context.split.files_of(topic.name) if context.split else files
                orders += _file_orders(recipe, own) if own else _source_orders(context, con, recipe)
        run(con, "runs/note_staging", run_id=context.run_id, staged=bool(orders))
    batches = []
    for number, order in enumerate(_without_unfinished_files(orders)):
        batches.append(Batch(context.staging, f"{context.run_folder}/{number:06d}"))
        batches[-1].file(order)
    return [batch.folder for batch in batches]


def _topics(context: Context, con: Connection) -> list[Topic]:
    configured = context.settings.topics
    if context.split:
        return [configured[name] for name in context.split.topics]
    if context.only:
        return [configured[context.only]]
    stored = stored_topics(con)
    topics = list(configured.values())
    taken = {folder_name(name) for name in configured}
    for folder in sorted(context.home.path.glob("inbox/*")):
        name = unquote(folder.name)
        if folder.name in taken or folder.name.startswith("."):
            continue
        if not folder.is_dir():
            log.warning("%s is not read: put it in a topic's folder, inbox/TOPIC/.", folder)
        elif name in stored:
            topics.append(stored[name].settings)
        elif configured or folder_name(name) != folder.name:
            log.warning("%s is not read: moodshift.toml has no topic of that name.", folder)
        else:
            topics.append(make_topic({"name": name}))
    return topics


def _register(con: Connection, topic: Topic, home: Home) -> Recipe:
    stored = stored_topics(con, topic.name).get(topic.name)
    recipe = Recipe.of(topic, home, stored.edition_for(topic)) if stored else Recipe.of(topic, home)
    if stored and stored.has_posts:
        recompute = f"`moodshift recompute --topic {shlex.quote(topic.name)}`"
        if changed := stored.differences(recipe.topic, recipe.scorer.fingerprint):
            raise InputError(
                f"its history was made with other settings ({listed(changed)}), so nothing was pulled. "
                f"Put them back, or apply them to the history with {recompute} (and the same flags) or the "
                "moodshift_recompute DAG."
            )
    save_topic(con, recipe.topic, recipe.scorer.fingerprint, recipe.edition)
    return recipe


def _order(recipe: Recipe, **details: Any) -> Order:
    return Order(
        batch_id=secrets.token_hex(8),
        topic=recipe.topic.name,
        recipe=recipe.digest,
        edition=recipe.edition,
        **details,
    )


def _file_orders(recipe: Recipe, files: Sequence[Path]) -> list[Order]:
    return [
        _order(
            recipe,
            kind="file",
            source=_label(path.name if path.name == STANDARD_INPUT else path),
            path=str(path),
        )
        for path in files
    ]


def _source_orders(context: Context, con: Connection, recipe: Recipe) -> list[Order]:
    topic = recipe.topic
    folder = context.home.inbox(topic.name)
    folder.mkdir(parents=True, exist_ok=True)
    # `watch --keywords` gives sources to a topic that the settings do not list. Its cursors must stay.
    if topic.name in context.settings.topics:
        in_use = [INBOX, *(source.name for source in topic.sources)]
        run(con, "load/retire_sources", topic=topic.name, sources=in_use)
    left_off = cursors(con, topic.name)
    orders = [
        _order(recipe, kind="live", source=live.name, cursor=left_off.get(live.name))
        for live in topic.sources
    ]

    present = {_label(path.relative_to(context.home.path)): path for path in inbox.list_inbox(folder)}
    settled = settled_inbox_files(con, context.settings.topics.get(topic.name, topic), list(present))
    # A topic that has no entry in moodshift.toml travels with its orders.
    unlisted = None if topic.name in context.settings.topics else topic.model_dump(mode="json")
    return orders + [
        _order(recipe, kind="inbox", source=name, path=str(path), unlisted=unlisted)
        for name, path in present.items()
        if settled.get(name) != inbox.signature(path)
    ]


def _without_unfinished_files(orders: list[Order]) -> list[Order]:
    complete = inbox.complete_files(order.file for order in orders if order.kind == "inbox")
    ready = []
    for order in orders:
        if order.kind != "inbox":
            ready.append(order)
        elif order.file in complete:
            ready.append(order.model_copy(update={"signature": complete[order.file]}))
        else:
            log.info("%s is still being written. A later run will read it.", order.source)
    return ready


def _label(path: Path | str) -> str:
    """A file's name may hold bytes that are not text."""
    return str(path).encode(errors="backslashreplace").decode()
