"""A table of numbers, with or without a time column, as arrays for the detectors."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.errors import InputError
from pipeline.sources import names
from pipeline.sources.columns.numbers import is_number, parse_numbers, tidy_numbers
from pipeline.sources.columns.time import TimeColumns, choose_time, describe_time, time_share, zone_of
from pipeline.sources.records.rows import Table, find_column, listed
from pipeline.sources.tables import open_table, trimmed
from pipeline.sources.times.reader import TimeReader, why_unreadable
from pipeline.zones import find_zone

log = logging.getLogger(__name__)

_COUNTERS = frozenset({"index", "idx", "i", "id", "row", "n", "no", "nr", "t", "x", "step", "unnamed0", ""})
_FOOTERS = r"(?i)^(?:grand |sub)?(?:total|totaal|sum|summe|gesamt|average|mean)s?\b|^(?:```|source:)"


@dataclass(frozen=True)
class Series:
    """`values` is (n, k), oldest first, with NaN where one is missing. `times` is in UTC."""

    times: NDArray[np.datetime64] | None
    values: NDArray[np.float64]
    columns: list[str]


def read_series(
    path: Path,
    time_column: str | None = None,
    columns: Sequence[str] | None = None,
    timezone: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
) -> Series:
    """The numeric columns of `path`, or those in `columns`. Whatever is left out is told in a warning."""
    find_zone(timezone)
    with open_table(path, encoding) as table:
        cells, lines = _all_rows(path.name, table)
        asked = [find_column(name, cells.columns, "the values") for name in columns or ()]
        time = _time_columns(table, time_column, asked)
        times, told = None, "no time"
        if time and _is_elapsed(table.sample[time.date]):
            cells, time = cells.drop(time.date), None
        if time:
            zone = zone_of(time, timezone)
            written = time.written(cells)
            times = TimeReader(lambda: [written], zone, day_first).read(written)
            _report_untimed(path.name, written, times, lines)
            order = _oldest_first(times)
            cells, lines, times = cells[order], lines[order], times[order]
            told = describe_time(time, table.sample, zone)
        wanted = asked or _numeric_columns(path.name, cells.drop(time.names if time else []))
        values = _values(path.name, cells, wanted, lines, table.separator)
    log.info("%s: %s; %s, values from %s.", path.name, table.layout, told, listed(wanted))
    return Series(None if times is None else times.dt.replace_time_zone(None).to_numpy(), values, wanted)


def _all_rows(name: str, table: Table) -> tuple[pl.DataFrame, pl.Series]:
    batches = list(table.read(table.sample.columns))
    # Leaving a row out would move every position after it.
    if broken := next((reject for rows in batches for reject in rows.rejects), None):
        raise InputError(f"Line {broken[0]} is broken: {broken[1]}: {broken[2][:80]!r}.")
    if not any(len(rows.cells) for rows in batches):
        raise InputError("The file is empty: it has a header and no rows.")
    cells = trimmed(pl.concat(rows.cells for rows in batches))
    lines = pl.concat(rows.lines for rows in batches)
    if cells.width == 1 and table.separator:
        cells, lines = _with_blank_lines(name, cells, lines, table.first_line)
    if not table.has_header and table.separator == "," and _could_be_decimals(cells):
        log.warning("%s: read as two columns. If the comma is a decimal mark, add a header line.", name)
    if len(cells) > 1 and _is_units(cells.row(0)):
        log.warning("%s: line %d holds no number, and is left out as a row of units.", name, lines[0])
        cells, lines = cells[1:], lines[1:]
    if len(cells) > 1 and cells.to_series().tail(1).str.contains(_FOOTERS).any():
        log.warning("%s: line %d is a total or a remark, and is left out.", name, lines[-1])
        cells, lines = cells[:-1], lines[:-1]
    return cells, lines


def _could_be_decimals(cells: pl.DataFrame) -> bool:
    return cells.width == 2 and all(column.str.contains(r"^-?\d+$").all() for column in cells)


def _is_units(row: tuple[str | None, ...]) -> bool:
    words = tidy_numbers(pl.Series(row, dtype=pl.String)).drop_nulls()
    return len(words) > 0 and not words.str.contains(r"\d|inf").any()


def _with_blank_lines(
    name: str, cells: pl.DataFrame, lines: pl.Series, first: int
) -> tuple[pl.DataFrame, pl.Series]:
    """In a single column a blank line is a missing value, unless the file is double-spaced."""
    blank = lines[-1] + 1 - first - len(lines)
    if not 0 < blank < len(lines) - 1:
        return cells, lines
    log.warning("%s: blank lines count as missing values; there are %d.", name, blank)
    every = pl.int_range(first, lines[-1] + 1, eager=True)
    return cells.to_series().clear(len(every)).scatter(lines - first, cells.to_series()).to_frame(), every


def _time_columns(table: Table, flag: str | None, asked: list[str]) -> TimeColumns | None:
    """The time column. Bare numbers are times only with good cause: 1871 may be a year or a count."""
    if flag:
        return choose_time(table, flag)
    free = [column for column in table.sample if column.name not in asked]
    periods = [column for column in free if names.ranked([column.name], names.TIME)]
    epochs = [column for column in free[:1] if not table.has_header and _is_steady(column)]
    numbers = [
        column for column in periods + epochs if len(free) + len(asked) > 1 and time_share(column) > 0.9
    ]
    candidates = {column.name: column for column in numbers + [c for c in free if not _is_numeric(c)]}
    if found := choose_time(replace(table, sample=pl.DataFrame(candidates)), None):
        return found
    dated = [column.name for column in periods if _is_years(column) or time_share(column) > 0.9]
    return TimeColumns(dated[0]) if dated and table.sample.width > 1 else None


def _is_elapsed(values: pl.Series) -> bool:
    """Whether a column named as the time counts steps or seconds from the start, and so has no dates."""
    return len(values) > 0 and _is_steady(values) and not time_share(values) and not _is_years(values)


def _is_years(values: pl.Series) -> bool:
    pattern = r"^\s*[12]\d{3}\s*$" if names.key(values.name) == "year" else r"^\s*(?:1[6-9]|20)\d\d\s*$"
    return bool(values.str.contains(pattern).all() and values.is_unique().all())


def _is_steady(values: pl.Series) -> bool:
    numbers = values.cast(pl.Float64, strict=False)
    return not numbers.has_nulls() and (numbers.is_sorted() or numbers.is_sorted(descending=True))


def _report_untimed(name: str, written: pl.Series, times: pl.Series, lines: pl.Series) -> None:
    rows = times.is_null().arg_true()
    if rows.is_empty():
        return
    first = f"line {lines[rows[0]]}: {why_unreadable(written.gather(rows[:1]))[0]}"
    if 2 * len(rows) > len(times):
        raise InputError(f"Column {written.name!r} does not hold times ({first}).")
    log.warning("%s: %d rows have no valid time, and are left out (%s).", name, len(rows), first)


def _oldest_first(times: pl.Series) -> pl.Series:
    frame = pl.DataFrame({"time": times}).with_row_index().drop_nulls()
    if not frame["time"].is_sorted():
        log.info("The rows are put in order of time; positions count from the oldest.")
    if repeats := len(frame) - frame["time"].n_unique():
        log.warning("%d rows have the same time as another. If they are several series, split them.", repeats)
    return frame.sort("time", maintain_order=True)["index"]


def _is_numeric(values: pl.Series) -> bool:
    tidy = tidy_numbers(values)
    return 2 * int(is_number(tidy).sum()) > tidy.count()


def _numeric_columns(name: str, cells: pl.DataFrame) -> list[str]:
    numeric = [column.name for column in cells if _is_numeric(column)]
    measured = [column for column in numeric if not _is_axis(cells[column])] or numeric
    if not measured:
        raise InputError(
            f"No column holds numbers{': it has ' + listed(cells.columns) if cells.width else ''}."
        )
    if unused := [column.name for column in cells if column.name not in measured and column.count()]:
        log.info("%s: not used, being text or a row count: %s.", name, listed(unused))
    return measured


def _is_axis(values: pl.Series) -> bool:
    """Whether `values` only number the rows, as a saved index or a column of elapsed time does."""
    key = names.key(values.name)
    if names.ranked([values.name], names.TIME):
        return _is_steady(values)
    steps = values.cast(pl.Int64, strict=False).diff().abs()
    return (
        (key in _COUNTERS or key == "1")
        and len(values) > 2
        and (steps[1:] == 1).all(ignore_nulls=False) is True
    )


def _values(
    name: str, cells: pl.DataFrame, wanted: list[str], lines: pl.Series, separator: str | None
) -> NDArray[np.float64]:
    tidy = [tidy_numbers(cells[column]) for column in wanted]
    parsed = parse_numbers(tidy, separator)
    for text, numbers in zip(tidy, parsed, strict=True):
        rows = (text.is_not_null() & numbers.is_null()).arg_true()
        if rows.is_empty():
            continue
        first = f"line {lines[rows[0]]} has {cells[text.name][rows[0]][:40]!r}"
        if 2 * len(rows) > text.count():
            raise InputError(f"Column {text.name!r} does not hold numbers: {first}.")
        log.warning(
            "%s: %d values in %r are not numbers, and count as missing (%s).",
            name,
            len(rows),
            text.name,
            first,
        )
    return np.column_stack([numbers.fill_null(np.nan).to_numpy() for numbers in parsed])
