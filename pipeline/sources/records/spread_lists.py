"""A table that holds lists of posts, as nested records again.

Apify spreads a list over columns such as `replies/0/text`, and pandas writes it into one cell.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import polars as pl

from pipeline.sources import names
from pipeline.sources.records.json_records import Batch, Nested
from pipeline.sources.records.pieces import literals
from pipeline.sources.records.rows import Table

_SEPARATOR = re.compile(r"[/.]")
_ITEM = re.compile(r"(.+[/.]\d+)[/.](.+)")
_LIST = r"^\[\s*\{"
_KEY = re.compile(r"""["'](\w+)["']\s*:""")


def nested_records(table: Table) -> Nested | None:
    """None unless the items of some list have a text, and something that may be a time."""
    fields = defaultdict(list)
    for item in filter(None, map(_ITEM.fullmatch, table.sample.columns)):
        fields[item[1]].append(_SEPARATOR.split(item[2])[-1])
    packed = [name for name in table.sample.columns if _has_replies(table.sample[name])]
    if not (packed or any(map(_are_a_posts, fields.values()))):
        return None
    return Nested(table.layout, partial(_batches, table, packed))


def _are_a_posts(fields: list[str]) -> bool:
    return bool(names.ranked(fields, names.TEXT)) and any(map(names.is_timely, fields))


def _has_replies(cells: pl.Series) -> bool:
    if not names.is_reply_list(cells.name):
        return False
    lists = cells.filter(cells.str.contains(_LIST)).head(10)
    keys = [key for cell in lists for key in _KEY.findall(cell)]
    return _are_a_posts(keys)


def _unpacked(cell: str | None) -> Any:
    values = literals(cell) if cell and cell.startswith("[") else None
    return values[0] if values and type(values[0]) is list else cell


def _batches(table: Table, packed: list[str]) -> Iterator[Batch]:
    paths = [_SEPARATOR.split(name) for name in table.sample.columns]
    for rows in table.read(table.sample.columns):
        cells = (map(_unpacked, column) if column.name in packed else column for column in rows.cells)
        records = [_record(paths, row) for row in zip(*cells, strict=True)]
        yield Batch(records, rows.lines.to_list(), list(rows.rejects))


def _record(paths: list[list[str]], row: tuple[Any, ...]) -> Any:
    record: dict[str, Any] = {}
    for (*outer, leaf), cell in zip(paths, row, strict=True):
        # An empty cell is a field of the row, but makes no item of a list.
        if cell or not outer:
            holder = record
            for key in outer:
                if not isinstance(holder.get(key), dict):
                    holder[key] = {}
                holder = holder[key]
            holder.setdefault(leaf, cell or None)
    return {key: _with_lists(value) for key, value in record.items()}


def _with_lists(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    inner = {key: _with_lists(item) for key, item in value.items()}
    return list(inner.values()) if all(map(str.isdecimal, inner)) else inner
