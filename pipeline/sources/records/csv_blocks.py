"""The fast way through delimited text: prove that a block is well formed, then let polars parse it.

polars alone would pad short rows, cannot give line numbers, and reads on past a quote left open.
"""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.sources import limits
from pipeline.sources.chunk import Reject
from pipeline.sources.records.csv_rows import BLANK, Dialect, RowParser
from pipeline.sources.records.rows import Rows

Positions = NDArray[np.intp]

_QUOTE, _NEWLINE = ord('"'), ord("\n")
_MISFITS = 5000


@dataclass(frozen=True)
class _Spans:
    """Where rows lie in a block. `ends` are their final newlines."""

    block: bytes
    starts: Positions
    ends: Positions
    lines: Positions
    multiline: NDArray[np.bool_]

    def where(self, keep: NDArray[np.bool_]) -> "_Spans":
        return _Spans(self.block, self.starts[keep], self.ends[keep], self.lines[keep], self.multiline[keep])

    def content(self, row: int) -> str:
        return self.block[self.starts[row] : self.ends[row]].decode()

    def runs(self) -> list[memoryview]:
        """The rows' bytes, in as few pieces as the gaps between them allow."""
        first = self.starts != np.roll(self.ends, 1) + 1
        starts, ends = self.starts[first], self.ends[np.roll(first, -1)] + 1
        view = memoryview(self.block)
        return [view[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]


def read_block(
    block: bytes, line: int, dialect: Dialect, columns: dict[str, int]
) -> tuple[Rows, bytes] | None:
    """The rows in `block` and the unfinished row at its end, or None if it needs the careful way."""
    data = np.frombuffer(block, np.uint8)
    quotes, newlines = np.flatnonzero(data == _QUOTE), np.flatnonzero(data == _NEWLINE)
    last_lines = np.flatnonzero(np.searchsorted(quotes, newlines) % 2 == 0)
    if not len(last_lines) or dialect.width == 1 or not _quotes_are_regular(data, quotes, dialect):
        return None
    ends = newlines[last_lines]
    first_lines = np.concatenate([[0], last_lines[:-1] + 1])
    spans = _Spans(
        block, np.concatenate([[0], ends[:-1] + 1]), ends, first_lines + line, last_lines > first_lines
    )
    rest = block[ends[-1] + 1 :]
    fits = _field_counts(data, quotes, ends, dialect) == dialect.width
    rejects = _misfits(spans.where(~fits & (ends > spans.starts)), dialect)
    if rejects is None or len(rest) > limits.QUOTED_BYTES:
        return None
    spans = spans.where(fits)
    cells = _parse(spans, dialect)
    if cells is None or _has_swallowed_rows(cells, spans.multiline, dialect):
        return None
    if (blank := _blank_rows(cells, dialect)).any():
        cells, spans = cells.filter(~blank), spans.where(~blank)
    named = pl.DataFrame([cells.to_series(position).alias(name) for name, position in columns.items()])
    return Rows(named, pl.Series(spans.lines), spans.content, rejects), rest


def _misfits(spans: _Spans, dialect: Dialect) -> list[Reject] | None:
    """Rejects for rows with the wrong number of fields, or None if one of them might be saved."""
    if spans.multiline.any() or len(spans.lines) > _MISFITS:
        return None
    parser, rejects = RowParser(dialect), []
    for row, line in enumerate(spans.lines.tolist()):
        parsed = parser.parse(spans.content(row) + "\n", line, final=True)
        if parsed.rows or '\\"' in spans.content(row):
            return None
        rejects += parsed.rejects
    return rejects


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


def _parse(spans: _Spans, dialect: Dialect) -> pl.DataFrame | None:
    # A header of our own keeps polars from judging the first row, or taking its bytes for compression.
    header = dialect.separator.join(f"c{position}" for position in range(dialect.width)) + "\n"
    data = b"".join([header.encode(), *spans.runs()])
    try:
        cells = pl.read_csv(data, separator=dialect.separator, infer_schema=False, null_values="")
    except pl.exceptions.PolarsError:
        return None
    return cells.rechunk() if len(cells) == len(spans.lines) else None


def _has_swallowed_rows(cells: pl.DataFrame, multiline: NDArray[np.bool_], dialect: Dialect) -> bool:
    if dialect.swallowed_row is None or not multiline.any():
        return False
    values = pl.concat(cells.filter(multiline).get_columns())
    suspects = values.filter(values.str.count_matches(dialect.separator, literal=True) >= dialect.width - 1)
    return any(map(re.compile(dialect.swallowed_row).search, suspects))


def _blank_rows(cells: pl.DataFrame, dialect: Dialect) -> NDArray[np.bool_]:
    blank = np.ones(len(cells), np.bool_)
    filled = f"[^{pl.escape_regex(BLANK + dialect.separator)}]"
    for column in cells:
        blank &= ~column.str.contains(filled).fill_null(False).to_numpy()
        if not blank.any():
            break
    return blank
