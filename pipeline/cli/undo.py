"""`moodshift unload` and `drop`."""

import logging
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.options import HomeOption, TopicOption
from pipeline.errors import InputError, suggest
from pipeline.home import Home
from pipeline.wording import counted

if TYPE_CHECKING:
    from pipeline.erasure.loads import Load
    from pipeline.erasure.unloading import Outcome

log = logging.getLogger(__name__)

YesOption = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]


def unload(
    wanted: Annotated[
        list[str], typer.Argument(metavar="FILE|BATCH...", help="A loaded file, or a batch's id.")
    ],
    home: HomeOption = None,
    topic: TopicOption = None,
    yes: YesOption = False,
) -> None:
    """Take a load back. Posts that another batch also delivered stay."""
    from pipeline.cli.running import carry_out_run
    from pipeline.erasure import unloading
    from pipeline.erasure.loads import find_loads
    from pipeline.settings import load_settings
    from pipeline.stages import erasing
    from pipeline.warehouse.writer import open_warehouse

    place = Home.locate(home).with_warehouse()
    settings = load_settings(place)
    with open_warehouse(place) as con:
        loads = list(dict.fromkeys(load for each in wanted for load in find_loads(con, place, topic, each)))
        outcomes = unloading.preview(con, loads)
    for load in loads:
        log.info("%s", load)
    for name, outcome in outcomes.items():
        _tell(name, outcome)
    if any(each.frozen for each in outcomes.values()) and not any(each.removed for each in outcomes.values()):
        raise InputError("Nothing of it can be taken back. `moodshift restore` goes back to a backup.")
    _confirm(f"Take back {counted(len(loads), 'load')}?", yes)
    only = next(iter(outcomes)) if len(outcomes) == 1 else None
    carry_out_run(place, settings, only, "unload", lambda context: erasing.unload(context, loads))
    log.info("Unloaded.")
    _tell_of_inbox(place, loads)


def drop(
    topic: Annotated[str, typer.Option("--topic", help="The topic's name.")],
    home: HomeOption = None,
    yes: YesOption = False,
) -> None:
    """Remove a topic, with its posts, its history and its reports."""
    from pipeline.cli.running import carry_out_run
    from pipeline.settings import load_settings
    from pipeline.stages import erasing
    from pipeline.warehouse.backups import list_backups
    from pipeline.warehouse.topics import stored_topics
    from pipeline.warehouse.writer import open_warehouse

    place = Home.locate(home).with_warehouse()
    settings = load_settings(place)
    with open_warehouse(place) as con:
        known = stored_topics(con)
    if topic not in known:
        raise InputError(f"There is no topic {topic!r}. {suggest(topic, known)}")
    _confirm(f"Remove {topic}, with all its posts and its history?", yes)
    carry_out_run(place, settings, topic, "drop", lambda context: erasing.drop(context, topic))
    log.info("Dropped %s.%s", topic, " Backups hold it until they rotate out." if list_backups(place) else "")
    if topic in settings.topics:
        log.warning("moodshift.toml still lists it. Take it out, or the next run starts it afresh.")
    if place.inbox(topic).exists():
        log.warning(
            "Your files in %s stay. Move them away, or the next run may load them.", place.inbox(topic)
        )


def _tell(topic: str, outcome: "Outcome") -> None:
    shared = f" Other batches also delivered {outcome.shared:,}, which stay." if outcome.shared else ""
    log.info("%s: %s to remove.%s", topic, counted(outcome.removed, "post"), shared)
    if outcome.frozen:
        log.warning(
            "%s: %s cannot be taken back: that part of the history has lost its posts to keep_posts, or was "
            "made under other settings.",
            topic,
            counted(outcome.frozen, "post"),
        )
    for source, duplicates in outcome.untold.items():
        log.warning(
            "%s: %s may also have delivered up to %s of them; Moodshift 1.0 did not record which. "
            "Load it again afterwards to bring those back.",
            topic,
            source,
            f"{duplicates:,}",
        )


def _tell_of_inbox(home: Home, loads: list["Load"]) -> None:
    for source in dict.fromkeys(load.source for load in loads if load.kind == "inbox"):
        if (home.path / source).exists():
            log.info(
                "%s stays in the inbox. It is read again once it, or the options for reading it, change.",
                source,
            )


def _confirm(question: str, yes: bool) -> None:
    if yes:
        return
    typer.echo(f"{question} [y/N] ", nl=False, err=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise InputError("Nothing was changed. Answer y, or pass --yes.")
