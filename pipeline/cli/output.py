"""Rows go to stdout; progress, notes and errors go to stderr."""

import csv
import json
import logging
import sys
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from pipeline.cells import csv_cell, json_value, printable
from pipeline.cli.options import Format

TABLE_ROWS = 1000

Rows = Iterable[Sequence[Any]]


class StderrHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        print(prefix + printable(self.format(record)), file=sys.stderr)


def complain(message: str) -> None:
    print(f"error: {printable(message)}", file=sys.stderr)


def print_rows(columns: Sequence[str], rows: Rows, format: Format) -> None:
    """Print `rows` as they come. A table stops at TABLE_ROWS rows, and says so."""
    if format is Format.table:
        _print_table(columns, rows)
    elif format is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(csv_cell, columns))
        writer.writerows(map(csv_cell, row) for row in rows)
    else:
        records = (dict(zip(columns, map(json_value, row), strict=True)) for row in rows)
        lines = (json.dumps(record, ensure_ascii=False) for record in records)
        if format is Format.jsonl:
            sys.stdout.writelines(f"{line}\n" for line in lines)
        else:
            sys.stdout.write("[")
            sys.stdout.writelines(f"{',' if count else ''}\n {line}" for count, line in enumerate(lines))
            sys.stdout.write("\n]\n")


def _table_cell(value: Any) -> str:
    plain = json_value(value)
    if plain is None:
        return ""
    if isinstance(plain, float):
        return f"{plain:.0f}" if abs(plain) >= 1000 else f"{plain:.4g}"
    if isinstance(plain, list):
        return ", ".join(map(_table_cell, plain))
    return printable(str(plain))


def _print_table(columns: Sequence[str], rows: Rows) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = list(islice(rows, TABLE_ROWS + 1))
    cells = [[_table_cell(value) for value in row] for row in shown[:TABLE_ROWS]]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, name in enumerate(columns):
        numeric = any(type(row[position]) in (int, float) for row in shown)
        # Times and ids are of no use once folded; long text gives way instead.
        short = all(len(row[position]) <= 24 for row in cells) and len(columns) <= 6
        table.add_column(
            Text(printable(name)), justify="right" if numeric else "left", overflow="fold", no_wrap=short
        )
    for row in cells:
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as capture:
        console.print(table)
    sys.stdout.writelines(f"{line.rstrip()}\n" for line in capture.get().splitlines())
    if len(shown) > TABLE_ROWS:
        print(f"Only the first {TABLE_ROWS:,} rows are shown. --format csv prints all.", file=sys.stderr)
