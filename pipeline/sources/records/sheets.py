"""Workbooks and Parquet files as Tables."""

import logging
import re
import zipfile
from collections.abc import Iterator
from functools import partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.networks.records import as_json
from pipeline.sources.records.headers import find_header
from pipeline.sources.records.rows import Rows, Table

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_HEADER_ROWS = 300
_BATCH_ROWS = 25_000
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})([0-9]{1,10})"[^>/]*>')


def workbook_tables(path: Path) -> list[Table]:
    """The visible sheets that hold anything, in order."""
    import fastexcel

    # It would report each empty column.
    logging.getLogger("fastexcel").setLevel(logging.ERROR)
    if zipfile.is_zipfile(path):
        _refuse_vast_sheets(path)
    try:
        # Given a path, the library would choose its parser by the extension.
        workbook = fastexcel.read_excel(path.read_bytes())
        tables = [_sheet_table(workbook, name) for name in workbook.sheet_names]
    except fastexcel.FastExcelError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"The workbook is damaged, or needs a password ({cause}).") from None
    return [table for table in tables if table]


def _refuse_vast_sheets(path: Path) -> None:
    """The parser holds the whole rectangle of a sheet, so one far-off cell could take all the memory."""
    with zipfile.ZipFile(path) as archive:
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            height = width = 0
            with archive.open(name) as sheet:
                for block in iter(partial(sheet.read, limits.BLOCK_BYTES), b""):
                    if filled := _FILLED_CELL.findall(block):
                        letters, numbers = map(set, zip(*filled, strict=True))
                        height, width = (
                            max(height, *map(int, numbers)),
                            max(width, *map(_column_number, letters)),
                        )
                    if height * width > limits.SHEET_CELLS:
                        raise InputError(
                            f"A sheet spans more than the limit of {limits.SHEET_CELLS:,} cells."
                        )


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _sheet_table(workbook: "ExcelReader", name: str) -> Table | None:
    sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    if sheet.visible != "visible" or not sheet.height:
        return None
    cells = sheet.to_polars()
    filled = cells.select(pl.any_horizontal(pl.all().str.strip_chars() != "").fill_null(False)).to_series()
    if not filled.any():
        return None
    header = find_header([[cell or "" for cell in row] for row in cells.head(_HEADER_ROWS).rows()])
    rows = filled.arg_true()
    rows = rows.filter(rows >= header.first_row)
    body = cells[rows]
    if len(rows):
        typed = workbook.load_sheet(
            name, header_row=None, skip_rows=header.first_row, schema_sample_rows=None
        )
        body = body.with_columns(_exact_numbers(typed.to_polars()[rows - header.first_row]))
    body.columns = header.names

    def read(wanted: list[str]) -> Iterator[Rows]:
        for start in range(0, len(body), _BATCH_ROWS):
            batch = body.slice(start, _BATCH_ROWS)
            yield _rows(batch, wanted, rows.slice(start, _BATCH_ROWS).cast(pl.Int64) + 1)

    return Table(f"sheet {name!r}", body.head(limits.SAMPLE_ROWS), read, header.present, notes=header.notes)


def _exact_numbers(typed: pl.DataFrame) -> list[pl.Series]:
    """The columns of numbers as text, in full.

    Asked for text, the library rounds to nine decimals, and spells out a long id that has been a float as
    if it were exact. Here such an id gets an exponent, which marks it as damaged.
    """
    numbers = [column for column in typed if column.dtype == pl.Float64]
    return [column.cast(pl.String).str.strip_suffix(".0") for column in numbers]


def parquet_table(path: Path) -> Table:
    """Nested fields become columns such as `user.name`. A row's line is its position."""
    first = next(_parquet_batches(path, limits.SAMPLE_ROWS), None)
    if first is None:
        raise InputError("The file has no rows.")
    return Table("Parquet", first, partial(_read_parquet, path))


def _read_parquet(path: Path, wanted: list[str]) -> Iterator[Rows]:
    line = 1
    for batch in _parquet_batches(path, _BATCH_ROWS, wanted):
        yield _rows(batch, wanted, pl.int_range(line, line + len(batch), eager=True))
        line += len(batch)


def _parquet_batches(path: Path, rows: int, wanted: list[str] | None = None) -> Iterator[pl.DataFrame]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path, buffer_size=limits.MB, pre_buffer=False) as file:
            for batch in file.iter_batches(rows, columns=wanted):
                columns = (leaf for column in pl.DataFrame(batch) for leaf in _leaves(column))
                yield pl.DataFrame(list({column.name: column for column in columns}.values()))
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"The Parquet file is damaged or cut short ({error}).") from None


def _leaves(column: pl.Series) -> Iterator[pl.Series]:
    if isinstance(column.dtype, pl.Struct):
        for inner in column.struct.unnest():
            yield from _leaves(inner.alias(f"{column.name}.{inner.name}"))
    elif isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
        yield (column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).cast(pl.String) + "Z")
    elif not column.dtype.is_nested() and column.dtype != pl.Duration:
        yield column.cast(pl.String, strict=False)


def _rows(batch: pl.DataFrame, wanted: list[str], lines: pl.Series) -> Rows:
    cells = pl.DataFrame([batch[name] for name in wanted])
    return Rows(cells, lines, lambda row: as_json(batch.row(row, named=True)))
