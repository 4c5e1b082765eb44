"""`moodshift backup`, `restore` and `forget`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.options import HomeOption, TopicOption
from pipeline.errors import InputError
from pipeline.home import Home
from pipeline.wording import counted

if TYPE_CHECKING:
    from pipeline.stages.context import Context

log = logging.getLogger(__name__)


def backup(home: HomeOption = None) -> None:
    """Back up the warehouse and the settings now, and print the backup's path."""
    from pipeline.warehouse import backups
    from pipeline.warehouse.writer import connect_locked, warehouse_lock

    place = Home.locate(home).with_warehouse()
    with warehouse_lock(place):
        with connect_locked(place):
            pass  # replays what a crash left in the log, and refuses a newer format
        typer.echo(backups.back_up(place))


def restore(
    backup: Annotated[
        Path | None, typer.Argument(help="The backup. Default: the newest in the home.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Put a backup in the warehouse's place, and publish it."""
    from pipeline.cli.running import carry_out_run
    from pipeline.settings import load_settings
    from pipeline.stages import analysis, erasing
    from pipeline.warehouse import backups

    place = Home.locate(home)
    settings = load_settings(place)
    chosen = backup or next(reversed(backups.list_backups(place)), None)
    if chosen is None or not chosen.is_file():
        raise InputError(
            f"{chosen}: there is no such file." if chosen else f"There is no backup in {place.backups}."
        )
    replaced = erasing.restore(place, settings, chosen)
    log.info(
        "Restored %s.%s", chosen, f" The warehouse that was there is kept as {replaced}." if replaced else ""
    )
    carry_out_run(place, settings, None, "restore", analysis.analyse)


def forget(
    post: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A post's id. May be repeated.")
    ] = None,
    author: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="An author. May be repeated.")
    ] = None,
    home: HomeOption = None,
    topic: TopicOption = None,
) -> None:
    """Erase posts from the warehouse, the history, the reports and the backups."""
    from pipeline.cli.running import carry_out_run, with_topic
    from pipeline.settings import load_settings
    from pipeline.stages import erasing

    ids, authors = [text.strip() for text in post or ()], [text.strip() for text in author or ()]
    if not (ids or authors) or not all(text.lstrip("@") for text in [*ids, *authors]):
        raise InputError("Say what to forget, with --post ID or --author NAME.")
    place = Home.locate(home).with_warehouse()
    settings = load_settings(place)
    if topic is not None:
        settings, topic = with_topic(place, settings, topic, {}, new=False)

    def work(context: "Context") -> None:
        found = erasing.forget(context, ids, authors)
        for name, count in found.posts.items():
            log.info("%s: forgot %s.", name, counted(count, "post"))
            if reposts := found.reposts[name]:
                log.info("%s: erased the text of %s, which still count.", name, counted(reposts, "repost"))
        if found.files:
            log.info(
                "The files that they came from are yours, and are not changed: %s.", ", ".join(found.files)
            )
        if not found.posts:
            log.warning("No stored post has that id or author.")

    carry_out_run(place, settings, topic, "forget", work)
