"""Any table as a frame of text, for labelled posts, lists of events and series."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from pipeline.errors import InputError
from pipeline.sources.bytes.archives import blamed_on, documents
from pipeline.sources.bytes.decoding import Text
from pipeline.sources.records.delimited import delimited_table
from pipeline.sources.records.json_places import longest_table
from pipeline.sources.records.json_records import Nested
from pipeline.sources.records.rows import Table
from pipeline.sources.records.sniffing import Syntax, binary_tables, syntax_of

log = logging.getLogger(__name__)

_WARNINGS = 5


def read_table(path: Path, encoding: str | None = None) -> pl.DataFrame:
    """All of `path` as trimmed text, null for an empty cell. Broken rows are left out, with a warning.

    Columns with no header are called "1", "2" and so on.
    """
    with open_table(path, encoding) as table:
        batches = list(table.read(table.sample.columns))
    rejects = [reject for rows in batches for reject in rows.rejects]
    for line, reason, _ in rejects[:_WARNINGS]:
        log.warning("%s: line %d is left out: %s.", path.name, line, reason)
    if len(rejects) > _WARNINGS:
        log.warning("%s: %d more broken rows are left out.", path.name, len(rejects) - _WARNINGS)
    return trimmed(pl.concat([table.sample.clear(), *(rows.cells for rows in batches)]))


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    return pl.DataFrame([column.str.strip_chars().replace("", None) for column in cells])


@contextmanager
def open_table(path: Path, encoding: str | None = None) -> Iterator[Table]:
    """The one table in `path`: of a workbook, the longest sheet. An InputError gets the file's name."""
    found = documents(path)
    document = next(found)
    with blamed_on(document.name), binary_tables(document) as sheets:
        if sheets:
            yield max(sheets, key=lambda sheet: len(sheet.sample))
        else:
            yield _text_table(Text(document, encoding))
    if next(found, None):
        raise InputError(f"{path.name}: The archive holds several files. Unpack it, and name one.")


def _text_table(text: Text) -> Table:
    syntax = syntax_of(text)
    if syntax is Syntax.FEED:
        raise InputError("It is a feed, not a table.")
    if syntax is Syntax.JSON:
        if table := longest_table(Nested.of(text)):
            return table
        raise InputError("The JSON holds no records with fields.")
    return delimited_table(text, pad_short_rows=True)
