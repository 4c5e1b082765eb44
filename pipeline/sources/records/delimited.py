"""CSV and its kin as a Table: the separator, the header, and then the rows block by block."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain

import polars as pl

from pipeline.sources import limits, names
from pipeline.sources.bytes.decoding import Text, count_lines
from pipeline.sources.records.csv_blocks import read_block
from pipeline.sources.records.csv_rows import Dialect, Parsed, RowParser
from pipeline.sources.records.headers import Header, find_header, is_typed
from pipeline.sources.records.rows import Rows, Table, text_frame
from pipeline.sources.times.spellings import shape_of, spelling_of

# On a tie the earlier wins: a comma is the likeliest to be part of a value.
_SEPARATORS = {"\t": "tab-separated", ";": "semicolon-separated", "|": "bar-separated", ",": "CSV"}
_ONE_COLUMN = "\x1f"
_GLANCE_LINES = 300


def delimited_table(text: Text, pad_short_rows: bool = False) -> Table:
    """`text` as a table. A row with too few fields is rejected, unless it may be padded."""
    lines = text.head.split("\n", limits.SAMPLE_ROWS + _GLANCE_LINES)
    # The last piece is the rest of the block, or a line that the block's end may have cut.
    if len(lines) > limits.SAMPLE_ROWS or (len(lines) > 2 and len(text.head) > limits.MB):
        lines.pop()
    separator = _separator(lines[:_GLANCE_LINES])
    rows, starts = _split(lines[:_GLANCE_LINES], separator)
    header = find_header(rows)
    dialect = _dialect(separator, header, rows[header.first_row :], pad_short_rows)
    columns = header.names + [f"({position + 1})" for position in range(len(header.names), dialect.width)]
    skip = starts[header.first_row]
    first = RowParser(dialect).parse("\n".join(lines[skip:]) + "\n", skip + 1, final=True)
    sample = text_frame(first.rows[: limits.SAMPLE_ROWS], columns)[:, : len(header.names)]
    layout = {**_SEPARATORS, " ": "space-separated"}.get(separator, "one column") + (
        "" if header.present else " with no header"
    )
    if skip > header.present:
        layout += f", rows from line {skip + 1}"
    return Table(
        layout,
        sample,
        partial(_read, text, dialect, columns, skip),
        header.present,
        separator,
        skip + 1,
        header.notes,
    )


def _split(lines: list[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """Rough rows to judge the layout by, and the count of lines before each and after the last."""
    rows: list[list[str]] = []
    starts = [0]
    while (start := starts[-1]) < len(lines):
        # The csv module refuses long fields and stray CRs; neither matters to the layout.
        following = (re.sub(r"[\r\0]", " ", line).rstrip(" ") + "\n" for line in lines[start:])
        reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
        row, length = lines[start].split(separator), 1
        with suppress(csv.Error):
            row, length = next(reader), reader.line_num
        rows.append(row)
        starts.append(start + length)
    return rows, starts


def _separator(lines: list[str]) -> str:
    """The separator under which most rows have the same number of fields."""
    best, best_merit = _ONE_COLUMN, (False, 0.0)
    for separator in _SEPARATORS:
        if not any(separator in line for line in lines):
            continue
        rows = [row for row in _split(lines, separator)[0] if "".join(row).strip()]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            continue
        count = widths.most_common(1)[0][1]
        headed = any(
            len(row) > 1 and sum(map(names.is_known, row)) >= min(2, len(row) - 1) for row in rows[:60]
        )
        merit = (headed, count / len(rows))
        if merit > best_merit and (headed or (merit[1] >= 0.5 and not _is_one_column(rows, separator))):
            best, best_merit = separator, merit
    return " " if best == _ONE_COLUMN and _is_spaced_numbers(lines) else best


def _is_spaced_numbers(lines: list[str]) -> bool:
    """Whether the lines are numbers with a space between them, as NumPy saves them, and not like 1 200."""
    rows = [line.split(" ") for line in lines[1:] if line]
    if len({len(row) for row in rows}) != 1:
        return False
    plain = all(re.fullmatch(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?", cell) for row in rows for cell in row)
    return plain and not all(re.fullmatch(r"\d{3}(?:\.\d+)?", cell) for row in rows for cell in row[1:])


def _is_one_column(rows: list[list[str]], separator: str) -> bool:
    """Whether the commas in `rows` belong to the values: to decimals, to dates, or to sentences."""
    if separator != ",":
        return False
    lines = [",".join(row).strip() for row in rows]
    if len(rows[0]) == 1 and not is_typed(lines[0]):
        wide = next(row for row in rows if len(row) > 1)
        is_title = not any(map(is_typed, wide)) and any(is_typed(cell) for cell in rows[-1])
        return not is_title and (names.is_known(lines[0]) or all(map(is_typed, lines[1:])))
    decimals = all(re.fullmatch(r"[-+]?\d+(,\d+)?", line) for line in lines)
    return decimals and any(re.search(r"^-0,|,0\d|^[^,]+$", line) for line in lines)


def _dialect(separator: str, header: Header, body: list[list[str]], pad: bool) -> Dialect:
    named = len(header.names)
    while header.present and named > 1 and header.names[named - 1] == str(named):
        named -= 1
    width = len(header.names)
    # Some writers end each row with a separator, and not the header.
    if body and all(len(row) == width + 1 and not row[-1] for row in body[:20]):
        width += 1
    whole = [row for row in body[:20] if len(row) == width]
    stamps = (
        column for column in range(width) if 2 * sum(_is_stamp(row[column]) for row in whole) > len(whole)
    )
    return Dialect(separator, width, 1 if pad else named, next(stamps, None))


def _is_stamp(cell: str) -> bool:
    return 8 <= len(cell) <= 60 and spelling_of(shape_of(cell.strip())) is not None


def _read(text: Text, dialect: Dialect, columns: list[str], skip: int, wanted: list[str]) -> Iterator[Rows]:
    positions = {name: columns.index(name) for name in wanted}
    parser = RowParser(dialect)
    line, rest = skip + 1, b""
    for fresh in chain(_after_lines(text.lines(), skip), [b""]):
        block = rest + fresh
        if not block:
            continue
        if fresh and (regular := read_block(block, line, dialect, positions)):
            rows, rest = regular
        else:
            parsed = parser.parse(block.decode(), line, final=not fresh)
            rows, rest = _as_rows(parsed, positions), parsed.rest.encode()
        line += count_lines(block) - count_lines(rest)
        yield rows


def _after_lines(blocks: Iterator[bytes], count: int) -> Iterator[bytes]:
    for block in blocks:
        pieces = block.split(b"\n", count) if count else [block]
        count -= len(pieces) - 1
        if pieces[-1]:
            yield pieces[-1]


def _as_rows(parsed: Parsed, positions: dict[str, int]) -> Rows:
    cells = [
        pl.Series(name, [row[at] or None for row in parsed.rows], pl.String) for name, at in positions.items()
    ]
    lines = pl.Series(parsed.lines, dtype=pl.Int64)
    return Rows(pl.DataFrame(cells), lines, parsed.contents.__getitem__, parsed.rejects)


def lines_table(text: Text) -> Table:
    """`text` as one post a line."""

    def read(_: list[str]) -> Iterator[Rows]:
        line = 1
        for block in text.lines():
            texts = pl.Series("text", block.decode().split("\n")[:-1], pl.String)
            filled = (texts.str.strip_chars() != "").arg_true()
            kept = texts.gather(filled)
            yield Rows(kept.to_frame(), filled.cast(pl.Int64) + line, kept.__getitem__)
            line += len(texts)

    return Table("plain lines", next(read([])).cells.head(limits.SAMPLE_ROWS), read, has_header=False)
