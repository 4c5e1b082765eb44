"""`moodshift check`: try everything that a run depends on, and load nothing."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import unquote

import typer

from pipeline.cli.options import Format, FormatOption, HomeOption, TopicOption
from pipeline.cli.output import print_rows
from pipeline.errors import InputError, MoodshiftError, suggest
from pipeline.home import Home

if TYPE_CHECKING:
    from pipeline.settings import Topic
    from pipeline.settings.alerts import Alert

COLUMNS = ("topic", "part", "name", "status", "detail")
NEWEST_FILES = 20

SendOption = Annotated[bool, typer.Option("--send", help="Send a test message to each alert URL.")]

# What is tried: its part, its name, and a function that describes it or raises.
Trial = tuple[str, str, Callable[[], str]]


def check(
    home: HomeOption = None,
    topic: TopicOption = None,
    send: SendOption = False,
    format: FormatOption = Format.table,
) -> None:
    """Try the settings, staging, the inbox, each source and each alert URL, and say what is wrong."""
    from pipeline.intake.staging import Staging, shown_location
    from pipeline.settings import load_settings

    place = Home.locate(home)
    settings = load_settings(place)
    topics = settings.topics or _inbox_topics(place)
    if not topics:
        raise InputError(f"{place.path} has no topic to check. `moodshift init` writes settings with one.")
    if topic is not None and topic not in topics:
        raise InputError(f"There is no topic {topic!r}. {suggest(topic, topics)}")
    found = "They are valid." if place.settings.exists() else "There are none, so the defaults apply."
    rows = [("", "settings", place.settings.name, "ok", found)]
    faults: list[Exception] = []
    staging = shown_location(settings.staging or place.staging.name)
    trials: list[tuple[str, Trial]] = [
        ("", ("staging", staging, lambda: Staging(place, settings.staging).probe()))
    ]
    for chosen in [topics[topic]] if topic else topics.values():
        trials += [(chosen.name, trial) for trial in _trials(place, chosen, send)]
    for owner, (part, name, attempt) in trials:
        try:
            rows.append((owner, part, name, "ok", attempt()))
        except (MoodshiftError, OSError) as error:
            rows.append((owner, part, name, "failed", str(error)))
            faults.append(error)
    print_rows(COLUMNS, rows, format)
    if faults:
        kind = InputError if any(isinstance(fault, InputError) for fault in faults) else MoodshiftError
        raise kind(f"{len(faults)} of {len(rows)} checks failed.")


def _inbox_topics(home: Home) -> dict[str, "Topic"]:
    """With no topic in the settings, each folder of the inbox is one."""
    from pipeline.settings import make_topic

    names = (unquote(folder.name) for folder in sorted(home.path.glob("inbox/[!.]*")) if folder.is_dir())
    return {name: make_topic({"name": name}) for name in names}


def _trials(home: Home, topic: "Topic", send: bool) -> Iterator[Trial]:
    from pipeline.connectors import probe
    from pipeline.sources.inbox import list_inbox

    yield "scorer", topic.scorer, partial(_scorer, home, topic)
    if home.warehouse.exists():
        yield "history", home.warehouse.name, partial(_history, home, topic)
    folder = home.inbox(topic.name)
    files = sorted(list_inbox(folder), key=lambda path: path.stat().st_mtime)
    yield "inbox", str(folder.relative_to(home.path)), partial(_inbox, folder, len(files))
    for path in files[-NEWEST_FILES:]:
        yield "file", str(path.relative_to(folder)), partial(_file, path, topic)
    for source in topic.sources:
        yield "source", source.name, partial(probe, source, sessions=home.sessions)
    for destination, alert in {alert.destination: alert for alert in topic.alerts}.items():
        yield "alert", destination, partial(_alert, alert, topic, send)


def _scorer(home: Home, topic: "Topic") -> str:
    from pipeline.intake.recipe import Recipe

    recipe = Recipe.of(topic, home)
    recipe.scorer.prepare()
    words = len(recipe.topic.words)
    return f"It loads, with {words:,} words of your own." if words else "It loads."


def _history(home: Home, topic: "Topic") -> str:
    from pipeline.intake.recipe import Recipe
    from pipeline.warehouse.topics import stored_topics
    from pipeline.warehouse.writer import open_warehouse

    with open_warehouse(home) as con:
        stored = stored_topics(con, topic.name).get(topic.name)
    if not stored or not stored.has_posts:
        return "It has no posts of this topic yet."
    recipe = Recipe.of(topic, home, stored.edition_for(topic))
    if changed := stored.differences(recipe.topic, recipe.scorer.fingerprint):
        listed = "; ".join(f"{key} {how}" for key, how in changed.items())
        raise InputError(f"It was made with other settings ({listed}). See `moodshift recompute`.")
    return "It was made with these settings."


def _inbox(folder: Path, files: int) -> str:
    if not folder.exists():
        return "Not there yet. Make the folder to drop files into it."
    next(folder.iterdir(), None)  # a search passes silently over a folder that it cannot read
    return f"Files: {files:,}." + (f" The newest {NEWEST_FILES} are tried." if files > NEWEST_FILES else "")


def _file(path: Path, topic: "Topic") -> str:
    from pipeline.sources.files import read_posts
    from pipeline.sources.options import ReadOptions

    options = ReadOptions.of(topic)
    start = next(read_posts(path, options))
    found = (
        f"Its start has {len(start.posts):,} posts and {len(start.rejects):,} rows that would be rejected."
    )
    if len(start.rejects) > len(start.posts):
        raise InputError(f"{found} Line {start.rejects['line'][0]}: {start.rejects['reason'][0]}.")
    return found


def _alert(alert: "Alert", topic: "Topic", send: bool) -> str:
    from pipeline.alerts.destination import Destination

    destination = Destination(alert)
    if not send:
        return f"A valid {destination.service_name} URL. --send tries it."
    destination.send(f"{topic.name}: a test", "Moodshift's alerts for this topic will arrive here.")
    return "A test message was sent."
