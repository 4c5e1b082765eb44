"""The fast way through delimited text: prove that a block is well formed, then let polars parse it.

polars alone would pad short rows, cannot give line numbers, and reads on past a quote left open.
"""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.sources import limits
from pipeline.sources.csv_rows import BLANK, Dialect
from pipeline.sources.rows import Rows

Positions = NDArray[np.intp]

_QUOTE, _NEWLINE = ord('"'), ord("\n")


def read_block(
    block: bytes, line: int, dialect: Dialect, columns: dict[str, int]
) -> tuple[Rows, bytes] | None:
    """The rows in `block` and the unfinished row at its end, or None if anything in it is irregular."""
    data = np.frombuffer(block, np.uint8)
    quotes, newlines = np.flatnonzero(data == _QUOTE), np.flatnonzero(data == _NEWLINE)
    row_ends = np.flatnonzero(np.searchsorted(quotes, newlines) % 2 == 0)
    if not len(row_ends) or dialect.width == 1 or not _quotes_are_regular(data, quotes, dialect):
        return None
    ends = newlines[row_ends]
    starts = np.concatenate([[0], ends[:-1] + 1])
    rest = block[ends[-1] + 1 :]
    counts = _field_counts(data, quotes, ends, dialect)
    if len(rest) > limits.QUOTED_BYTES or ((counts != dialect.width) & (ends > starts)).any():
        return None
    first_lines = np.concatenate([[0], row_ends[:-1] + 1])
    cells = _parse(block[: ends[-1] + 1], dialect, ends > starts)
    if cells is None or _has_swallowed_rows(cells, (row_ends > first_lines)[ends > starts], dialect):
        return None
    starts, lines, ends = (values[ends > starts] for values in (starts, first_lines + line, ends))
    if (blank := _blank_rows(cells, dialect)).any():
        cells, starts, lines, ends = cells.filter(~blank), starts[~blank], lines[~blank], ends[~blank]
    named = pl.DataFrame([cells.to_series(position).alias(name) for name, position in columns.items()])
    return Rows(named, pl.Series(lines), lambda row: block[starts[row] : ends[row]].decode()), rest


def _quotes_are_regular(data: NDArray[np.uint8], quotes: Positions, dialect: Dialect) -> bool:
    """Whether each quote opens a field, closes one, or is doubled."""
    borders = np.zeros(256, np.bool_)
    borders[[_QUOTE, _NEWLINE, ord(dialect.separator)]] = True
    # Before the block's first byte comes, by wrapping round, its final newline.
    return bool(borders[data[quotes[0::2] - 1]].all() and borders[data[quotes[1::2] + 1]].all())


def _field_counts(data: NDArray[np.uint8], quotes: Positions, ends: Positions, dialect: Dialect) -> Positions:
    separators = np.flatnonzero(data == ord(dialect.separator))
    pairs = np.searchsorted(separators, quotes[: len(quotes) // 2 * 2])
    quoted = np.concatenate([[0], np.cumsum(pairs[1::2] - pairs[0::2])])
    before_end = np.searchsorted(separators, ends) - quoted[np.searchsorted(quotes, ends) // 2]
    counts: Positions = np.diff(before_end, prepend=0) + 1
    return counts


def _parse(block: bytes, dialect: Dialect, not_empty: NDArray[np.bool_]) -> pl.DataFrame | None:
    names = [f"c{position}" for position in range(dialect.width)]
    # A header of our own keeps polars from judging the first row, or taking its bytes for compression.
    header = (dialect.separator.join(names) + "\n").encode()
    try:
        cells = pl.read_csv(header + block, separator=dialect.separator, infer_schema=False, null_values="")
    except pl.exceptions.PolarsError:
        return None
    if len(cells) == len(not_empty):
        return cells if not_empty.all() else cells.filter(not_empty)
    return cells if len(cells) == not_empty.sum() else None


def _has_swallowed_rows(cells: pl.DataFrame, multiline: NDArray[np.bool_], dialect: Dialect) -> bool:
    if dialect.swallowed_row is None or not multiline.any():
        return False
    values = pl.concat(cells.filter(multiline).get_columns())
    suspects = values.filter(values.str.count_matches(dialect.separator, literal=True) >= dialect.width - 1)
    return any(map(re.compile(dialect.swallowed_row).search, suspects))


def _blank_rows(cells: pl.DataFrame, dialect: Dialect) -> NDArray[np.bool_]:
    blank = np.ones(len(cells), np.bool_)
    for column in cells:
        blank &= column.str.strip_chars(BLANK + dialect.separator).fill_null("").eq("").to_numpy()
        if not blank.any():
            break
    return blank
