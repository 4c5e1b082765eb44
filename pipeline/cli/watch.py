"""moodshift watch"""

from contextlib import ExitStack
from typing import Annotated

import typer

from pipeline.cli.options import Format, FormatOption, HomeOption, SetOption, TopicOption, parse_assignments
from pipeline.cli.run import BinOption, LangOption, ScorerOption
from pipeline.durations import parse_duration
from pipeline.errors import InputError
from pipeline.home import Home

DEFAULT_PORT = 8000


def watch(
    more_keywords: Annotated[list[str] | None, typer.Argument(metavar="", hidden=True)] = None,
    keywords: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD...", help="Follow these on Bluesky and Hacker News. Needs no settings."),
    ] = None,
    every: Annotated[str, typer.Option(help="How often a round starts.")] = "15s",
    serve: Annotated[bool, typer.Option("--serve", help="Serve the reports on loopback.")] = False,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help=f"Serve on this port. Default: {DEFAULT_PORT}.")
    ] = None,
    home: HomeOption = None,
    topic: TopicOption = None,
    bin: BinOption = None,
    lang: LangOption = None,
    scorer: ScorerOption = None,
    assignments: SetOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Run every stage again and again, with a live view, until Ctrl-C."""
    if more_keywords and not keywords:
        raise InputError(
            f"watch takes no file. To follow a word: --keywords {more_keywords[0]}. To read files as they "
            "come, put them in the home's inbox/TOPIC/."
        )
    words = [
        word.strip() for given in [*(keywords or ()), *(more_keywords or ())] for word in given.split(",")
    ]
    if keywords and not any(words):
        raise InputError("--keywords needs a word.")
    if not (seconds := parse_duration(f"{every}s" if every.isdigit() else every)):
        raise InputError("--every must be at least 1s.")
    flags = {"bin": bin, "lang": lang, "scorer": scorer, **parse_assignments(assignments)}
    place = Home.locate(home)

    from pipeline.watch.stopping import stop_on_signals

    with stop_on_signals() as stop, ExitStack() as stack:
        from pipeline.cli.watch_output import show_rounds
        from pipeline.cli.watch_settings import WatchedSettings
        from pipeline.watch.loop import keep_watch
        from pipeline.watch.server import serving
        from pipeline.watch.view import View

        url = None
        if serve or port is not None:
            url = stack.enter_context(serving(place.reports, DEFAULT_PORT if port is None else port))
        settings = WatchedSettings(place, topic, list(dict.fromkeys(filter(None, words))), flags, url)
        view = View(stop, url or str(place.reports / "index.html"))
        show_rounds(keep_watch(place, settings.only, settings.current, seconds, view), view, format)
