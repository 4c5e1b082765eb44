"""`moodshift run`, `recompute` and `nightly`: the DAGs' work without a scheduler."""

import logging
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli import read_flags
from pipeline.cli.options import Format, FormatOption, HomeOption, SetOption, TopicOption, parse_assignments
from pipeline.errors import InputError
from pipeline.home import Home

if TYPE_CHECKING:
    from pipeline.stages.context import Context

log = logging.getLogger(__name__)

FilesArgument = Annotated[
    list[str] | None,
    typer.Argument(metavar="[FILE]...", help="Files, folders, globs, or - for standard input."),
]
TopicColumnOption = Annotated[
    str | None,
    typer.Option(
        "--topic-column", metavar="NAME", help="Make a topic of each value of this column, up to 100."
    ),
]
BinOption = Annotated[
    str | None, typer.Option("--bin", help="The width of a bin, as 15s. Default: suits the rate.")
]
LangOption = Annotated[str | None, typer.Option("--lang", help="The language to keep, or any. Default: en.")]
ScorerOption = Annotated[
    str | None,
    typer.Option("--scorer", help="social (default), neural, hf:NAME, column:NAME, or another scorer."),
]


def run(
    files: FilesArgument = None,
    home: HomeOption = None,
    topic: TopicOption = None,
    bin: BinOption = None,
    lang: LangOption = None,
    scorer: ScorerOption = None,
    timezone: read_flags.TimezoneOption = None,
    text_column: read_flags.TextColumnOption = None,
    time_column: read_flags.TimeColumnOption = None,
    id_column: read_flags.IdColumnOption = None,
    author_column: read_flags.AuthorColumnOption = None,
    day_first: read_flags.DayFirstOption = None,
    encoding: read_flags.EncodingOption = None,
    assignments: SetOption = None,
    format: FormatOption = Format.table,
    topic_column: TopicColumnOption = None,
) -> None:
    """Run every stage once: on the files given, else on the configured sources."""
    from pipeline.cli.running import carry_out_run, with_topic
    from pipeline.settings import load_settings
    from pipeline.sources.bytes.paths import expand
    from pipeline.sources.files import post_files
    from pipeline.sources.options import ReadOptions
    from pipeline.stages import in_process, recomputing

    flags = {
        "bin": bin,
        "lang": lang,
        "scorer": scorer,
        "timezone": timezone,
        "text_column": text_column,
        "time_column": time_column,
        "id_column": id_column,
        "author_column": author_column,
        "day_first": day_first,
        "encoding": encoding,
        **parse_assignments(assignments),
    }
    place = Home.locate(home)
    settings, paths = load_settings(place), expand(files or ())
    if topic_column is not None:
        from pipeline.cli.topic_column import run_by_column

        if topic is not None or not paths:
            raise InputError("--topic-column names the topics of a file. Give the file, and no --topic.")
        options = ReadOptions(
            text_column, time_column, id_column, author_column, timezone, day_first, encoding
        )
        paths = post_files(paths, files or (), options)
        run_by_column(
            place, settings, paths, topic_column, flags, lambda context: _show_outcome(context, format)
        )
        return
    if not (paths or settings.topics or place.warehouse.exists() or any(place.path.glob("inbox/*"))):
        raise InputError("There is nothing to read. Give a file, or write settings with `moodshift init`.")
    listed = set(settings.topics)
    if paths or topic is not None or any(value is not None for value in flags.values()):
        new = bool(paths) or (topic is not None and place.inbox(topic).is_dir())
        settings, topic = with_topic(place, settings, topic, flags, new=new)
        paths = post_files(paths, files or (), ReadOptions.of(settings.topics[topic]))

    def work(context: "Context") -> None:
        if topic is not None and topic not in listed:
            recomputing.follow_flags(context, topic)
        in_process.pull_and_analyse(context, paths)

    carry_out_run(place, settings, topic, "command", work, lambda context: _show_outcome(context, format))


def recompute(
    home: HomeOption = None,
    topic: TopicOption = None,
    since: Annotated[str | None, typer.Option(help="Keep the history before this time as it is.")] = None,
    until: Annotated[str | None, typer.Option(help="Score no post after this time again.")] = None,
    bin: BinOption = None,
    lang: LangOption = None,
    scorer: ScorerOption = None,
    assignments: SetOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Apply a topic's changed settings to its stored posts."""
    from pipeline.cli.running import carry_out_run, with_topic
    from pipeline.settings import load_settings
    from pipeline.stages import analysis, nightly, recomputing

    flags = {"bin": bin, "lang": lang, "scorer": scorer, **parse_assignments(assignments)}
    place = Home.locate(home)
    settings, name = with_topic(place, load_settings(place), topic, flags, new=False)

    def work(context: "Context") -> None:
        recomputing.recompute(context, name, since, until)
        analysis.analyse(context)
        nightly.cross_check(context)

    carry_out_run(place, settings, name, "recompute", work, lambda context: _show_outcome(context, format))


def nightly(home: HomeOption = None) -> None:
    """Do the nightly DAG's work once: cross-check, states, retention, backup and digest."""
    from pipeline.cli.running import carry_out_run
    from pipeline.settings import load_settings
    from pipeline.stages import analysis, nightly

    def work(context: "Context") -> None:
        analysis.analyse(context)
        nightly.review(context)
        nightly.upkeep(context)

    place = Home.locate(home).with_warehouse()
    carry_out_run(place, load_settings(place), None, "nightly", work, nightly.digest)


def _show_outcome(context: "Context", format: Format) -> None:
    from pipeline.cli.history import print_changes
    from pipeline.warehouse.history import open_history
    from pipeline.warehouse.session import run

    with open_history(context.home) as con:
        has_posts = run(con, "commands/has_posts", topic=context.only).fetchall()[0][0]
    if has_posts:
        print_changes(context.home, format, topic=context.only, limit=20)
        log.info("Report: %s", context.home.reports / "index.html")
