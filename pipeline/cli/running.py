"""What the commands that run stages share: choosing the topic, and seeing a run through."""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pipeline.cli.progress import progress_bar
from pipeline.errors import InputError, suggest
from pipeline.home import Home
from pipeline.scoring.locations import anchored
from pipeline.settings import Settings, Topic, amend_topic, make_topic
from pipeline.stages import in_process, lifecycle
from pipeline.stages.context import Context
from pipeline.warehouse.topics import stored_topics
from pipeline.warehouse.writer import open_warehouse

log = logging.getLogger(__name__)

DEFAULT_TOPIC = "default"


def with_topic(
    home: Home, settings: Settings, name: str | None, flags: Mapping[str, Any], *, new: bool
) -> tuple[Settings, str]:
    """`settings` with the chosen topic amended by `flags`, and its name. `new` allows an unknown topic."""
    known = dict(settings.topics)
    if name not in known and (name or not known):
        known = known_topics(home, settings)
    name = name if name is not None else _only_topic(settings, known, new)
    if name not in known and not new:
        raise InputError(f"There is no topic {name!r}. {suggest(name, known)}")
    if name not in known and settings.topics:
        log.warning("moodshift.toml has no topic %r, so it starts with the defaults.", name)
    topic = with_flags(known.get(name) or make_topic({"name": name}), flags)
    return settings.model_copy(update={"topics": {**settings.topics, name: topic}}), name


def known_topics(home: Home, settings: Settings) -> dict[str, Topic]:
    """Those of the settings, and those made by flags, which keep the flags that they were first given."""
    if not home.warehouse.exists():
        return dict(settings.topics)
    with open_warehouse(home) as con:
        return {stored.name: stored.settings for stored in stored_topics(con).values()} | settings.topics


def carry_out_run(
    home: Home,
    settings: Settings,
    only: str | None,
    kind: str,
    work: Callable[[Context], None],
    then: Callable[[Context], None] | None = None,
) -> None:
    """Run `work` and publish, call `then`, and raise if anything in the run failed."""
    with lifecycle.command_run(home) as run_id:
        with progress_bar() as progress:
            context = Context(home, settings, run_id, only, progress)
            in_process.run_stages(context, kind, work)
        try:
            if then:
                then(context)
        finally:
            lifecycle.finish(home, run_id)


def _only_topic(settings: Settings, known: Mapping[str, Topic], new: bool) -> str:
    if not settings.topics and (new or DEFAULT_TOPIC in known or not known):
        return DEFAULT_TOPIC
    if len(known) > 1:
        raise InputError(f"Say which topic is meant, with --topic. {suggest('', known)}")
    return next(iter(known))


def with_flags(topic: Topic, flags: Mapping[str, Any]) -> Topic:
    """Paths on the command line start at the working folder, those in the settings at the home."""
    given = {key: value for key, value in flags.items() if value is not None}
    if "name" in given:
        raise InputError("A topic's name is given with --topic.")
    if isinstance(scorer := given.get("scorer"), str):
        given["scorer"] = anchored(scorer, Path.cwd())
    if isinstance(path := given.get("words_file"), str):
        given["words_file"] = str(Path(path).expanduser().resolve())
    return amend_topic(topic, given)
