"""`moodshift score`: each post of a file as it was read, with its scores."""

import logging
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Annotated, Any

import typer

from pipeline.cli import read_flags as flags
from pipeline.cli.options import Format, FormatOption
from pipeline.cli.output import print_rows
from pipeline.errors import InputError
from pipeline.sources.options import ReadOptions

log = logging.getLogger(__name__)

_POST = ["id", "time", "author", "text"]
_SCORES = ["score", "positive", "neutral", "negative", "label"]
_REJECTS_SHOWN = 20


def score(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="Exports or plain lines: files, folders, globs, or - for stdin."
        ),
    ],
    scorer: Annotated[
        str, typer.Option("--scorer", metavar="NAME", help="A scorer's name, or a trained model's path.")
    ] = "social",
    format: FormatOption = Format.table,
    text_column: flags.TextColumnOption = None,
    time_column: flags.TimeColumnOption = None,
    id_column: flags.IdColumnOption = None,
    author_column: flags.AuthorColumnOption = None,
    timezone: flags.TimezoneOption = None,
    day_first: flags.DayFirstOption = None,
    encoding: flags.EncodingOption = None,
) -> None:
    """Print each post as it was read, with its scores. Nothing is filtered or stored."""
    from pipeline.sources.bytes.paths import expand
    from pipeline.sources.files import post_files

    options = ReadOptions(text_column, time_column, id_column, author_column, timezone, day_first, encoding)
    paths = post_files(expand(files), files, options, need_time=False)
    rows = chain.from_iterable(_scored(path, options, scorer) for path in paths)
    # A file that cannot be read at all should leave nothing on stdout, not even a header.
    first = list(islice(rows, 1))
    print_rows(_POST + _SCORES, chain(first, rows), format)


def _scored(path: Path, options: ReadOptions, scorer: str) -> Iterator[tuple[Any, ...]]:
    import polars as pl

    from pipeline.scoring import load_scorer
    from pipeline.sources.files import read_posts

    read = rejected = 0
    for chunk in read_posts(path, options, need_time=False):
        for line, reason, _ in chunk.rejects.head(max(_REJECTS_SHOWN - rejected, 0)).iter_rows():
            log.warning("%s, line %d is rejected: %s.", path.name, line, reason)
        read, rejected = read + len(chunk.posts), rejected + len(chunk.rejects)
        texts = chunk.posts["text"]
        scores = load_scorer(scorer).score(texts).select(pl.when(texts.is_not_null()).then(pl.col(_SCORES)))
        yield from chunk.posts.select(_POST).hstack(scores).iter_rows()
    if rejected and not read:
        raise InputError(f"{path.name}: none of its {rejected:,} rows could be read.")
    if rejected:
        log.warning("%s: %s read, %s rejected.", path.name, f"{read:,}", f"{rejected:,}")
