"""A table that has lists of posts spread over its columns, as `replies/0/text`, as nested records again."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from pipeline.sources import names
from pipeline.sources.records.json_records import Batch, Nested
from pipeline.sources.records.rows import Table

_SEPARATOR = re.compile(r"[/.]")
_ITEM = re.compile(r"(.+[/.]\d+)[/.](.+)")


def nested_records(table: Table) -> Nested | None:
    """None unless the items of some list have a text, and something that may be a time."""
    fields = defaultdict(list)
    for item in filter(None, map(_ITEM.fullmatch, table.sample.columns)):
        fields[item[1]].append(_SEPARATOR.split(item[2])[-1])
    if not any(names.ranked(own, names.TEXT) and any(map(names.is_timely, own)) for own in fields.values()):
        return None
    return Nested(table.layout, partial(_batches, table))


def _batches(table: Table) -> Iterator[Batch]:
    paths = [_SEPARATOR.split(name) for name in table.sample.columns]
    for rows in table.read(table.sample.columns):
        records = [_record(paths, row) for row in rows.cells.iter_rows()]
        yield Batch(records, rows.lines.to_list(), list(rows.rejects))


def _record(paths: list[list[str]], row: tuple[str | None, ...]) -> Any:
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
