"""`moodshift score`: each post of a file as it was read, with its scores."""

import logging
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Annotated, Any

import typer

from pipeline.cli import read_flags as flags
from pipeline.cli.options import Format, FormatOption
from pipeline.cli.output import print_rows
from pipeline.cli.progress import progress_bar
from pipeline.errors import InputError
from pipeline.scoring.names import score_column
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
        str,
        typer.Option(
            "--scorer", metavar="NAME", help="neural, hf:NAME, column:NAME, a word list or a trained model."
        ),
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
    if column := score_column(scorer):
        options = replace(options, extra_columns=(column.name,))
    paths = post_files(expand(files), files, options, need_time=False)
    rows = chain.from_iterable(_scored(path, options, scorer) for path in paths)
    # A file that cannot be read at all should leave nothing on stdout, not even a header.
    first = list(islice(rows, 1))
    print_rows(_POST + _SCORES, chain(first, rows), format)


def _scored(path: Path, options: ReadOptions, name: str) -> Iterator[tuple[Any, ...]]:
    import polars as pl

    from pipeline.scoring import load_scorer
    from pipeline.scoring.advice import language_advice
    from pipeline.sources.chunk import extra_column
    from pipeline.sources.files import read_posts

    scorer, read, rejected = load_scorer(name), 0, 0
    for chunk in read_posts(path, options, need_time=False):
        for line, reason, _ in chunk.rejects.head(max(_REJECTS_SHOWN - rejected, 0)).iter_rows():
            log.warning("%s, line %d is rejected: %s.", path.name, line, reason)
        if scorer.english_only and not read and (advice := language_advice(chunk.posts, scorer)):
            log.warning("%s: %s", path.name, advice)
        read, rejected = read + len(chunk.posts), rejected + len(chunk.rejects)
        given = chunk.posts[extra_column(scorer.column) if scorer.column else "text"]
        with progress_bar() if scorer.revision else nullcontext():
            scores = scorer.score(given)
        has_score = scores["known"] if scorer.column else given.is_not_null()
        scores = scores.select(pl.when(has_score).then(pl.col(_SCORES)))
        yield from chunk.posts.select(_POST).hstack(scores).iter_rows()
    if rejected and not read:
        raise InputError(f"{path.name}: none of its {rejected:,} rows could be read.")
    if rejected:
        log.warning("%s: %s read, %s rejected.", path.name, f"{read:,}", f"{rejected:,}")
