"""Every object in JSON that is an item of a list, at any depth, gathered by where it lies.

A *place* is the keys that lead to a list, such as ("chats", "list", "messages"). Its objects make one table.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import repeat
from typing import Any

import polars as pl

from pipeline.sources import limits, names
from pipeline.sources.chunk import Reject
from pipeline.sources.networks.records import Record, as_json
from pipeline.sources.records.json_fields import (
    Paths,
    cells_of,
    field_paths,
    is_id,
    is_keyed_list,
    is_one_object,
    is_pieces,
)
from pipeline.sources.records.json_records import Batch, Nested, Place, first_batch
from pipeline.sources.records.json_shapes import from_columns
from pipeline.sources.records.rows import Rows, Table

ANY_KEY = "*"

# Lists that decorate a post, and often fill most of the file. They are not searched.
_DECORATION = frozenset(
    {"entities", "extended_entities", "text_entities", "hashtags", "textExtra", "challenges", "blocks"}
    | {"thumbnails", "formats", "requested_formats", "automatic_captions", "image_versions2", "reactions"}
)
# What chat services call their own notices, under `type` or `subtype`. Telegram's have an `action`.
_NOTICES = names.vocabulary(
    *(f"{room}_{event}" for room in ("channel", "group") for event in ("join", "leave", "topic", "purpose")),
    "channel_name channel_archive channel_unarchive bot_add bot_remove pinned_item reminder_add",
    "message_changed message_deleted tombstone",
    "GuildMemberJoin ChannelPinnedMessage ChannelNameChange ChannelIconChange RecipientAdd RecipientRemove",
    "ThreadCreated",
)


@dataclass
class Group:
    """The objects of one place. `order` numbers them among those of all places, as the file has them."""

    records: list[Record] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    order: list[int] = field(default_factory=list)
    notices: int = 0

    def only(self, rows: list[int]) -> "Group":
        lines, order = ([numbers[row] for row in rows] for numbers in (self.lines, self.order))
        return Group([self.records[row] for row in rows], lines, order, self.notices)

    def rows(self, paths: Paths) -> Rows:
        lines = pl.Series(self.lines, dtype=pl.Int64)
        return Rows(
            cells_of(self.records, paths), lines, lambda row: as_json(self.records[row]), (), self.notices
        )


class Gathered:
    """A batch of JSON values, as groups of objects and rejects."""

    def __init__(self, batch: Batch) -> None:
        self.groups: defaultdict[Place, Group] = defaultdict(Group)
        self.rejects: list[Reject] = list(batch.rejects)
        self._count = 0
        for self._line, place, value in zip(
            batch.lines, batch.places or repeat(()), batch.values, strict=False
        ):
            if type(value) is list:
                self._items(value, place)
            elif isinstance(value, dict):
                self._items(
                    from_columns(value) or (value.values() if is_keyed_list(value) else [value]), place
                )
            elif not place:
                self.rejects.append((self._line, "not a JSON record", as_json(value)))

    def _items(self, items: Any, place: Place) -> None:
        for item in items:
            if isinstance(item, dict):
                group = self.groups[place]
                if is_notice(item):
                    group.notices += 1
                    continue
                group.records.append(item)
                group.lines.append(self._line)
                group.order.append(self._count)
                self._count += 1
                self._search(item, place)
            elif type(item) is list:
                self._items(item, place)

    def _search(self, holder: Record, place: Place) -> None:
        for key, value in holder.items():
            kind = type(value)
            if (kind is not dict and kind is not list) or not value or key in _DECORATION:
                continue
            inner = _within(place, key)
            if kind is dict:
                if is_keyed_list(value):
                    self._items(from_columns(value) or value.values(), inner)
                else:
                    self._search(value, inner)
            elif is_one_object(holder, value):
                for item in value:
                    self._search(item, inner)
            elif not is_pieces(key, value):
                self._items(value, inner)


def _within(place: Place, key: str) -> Place:
    """Replies to replies lie in the same place as replies, and lists under ids all in one."""
    key = ANY_KEY if is_id(key) else key
    return (
        (*place, key)
        if key not in place[1:] and place[-1:] != (key,)
        else place[: len(place) - place[::-1].index(key)]
    )


def is_notice(record: Record) -> bool:
    kind = record.get("subtype") or record.get("type")
    return type(kind) is str and (kind in _NOTICES or (kind == "service" and "action" in record))


def spelled(place: Place) -> str:
    return f"under {'.'.join(place)!r}" if place else "at the top"


def place_table(source: Nested, place: Place, records: list[Record]) -> tuple[Table, Paths]:
    """The objects of `place` as a table with the fields that `records` have, and each column's path."""
    sample = records[: limits.SAMPLE_ROWS]
    paths, added = field_paths(sample)
    layout = f"{source.layout}, {spelled(place)}" if place else source.layout
    return Table(layout, cells_of(sample, paths), partial(_read, source, place, paths), added=added), paths


def _read(source: Nested, place: Place, paths: Paths, wanted: list[str]) -> Iterator[Rows]:
    for batch in source.batches():
        found = Gathered(batch)
        rows = found.groups[place].rows({name: paths[name] for name in wanted})
        yield Rows(rows.cells, rows.lines, rows.content, found.rejects, rows.skipped)


def is_bare(values: list[Any]) -> bool:
    """Whether the values are numbers, texts or lists of them, with no field names."""
    first = [value[0] if isinstance(value, list) and value else value for value in values]
    return not any(isinstance(value, dict) for value in first)


def bare_table(source: Nested, values: list[Any]) -> Table:
    def numbered(items: list[Any]) -> list[Record]:
        rows = (value if isinstance(value, list) else [value] for value in items)
        return [{str(n): cell for n, cell in enumerate(row, 1)} for row in rows]

    def read(wanted: list[str]) -> Iterator[Rows]:
        for batch in source.batches():
            rows = Group(numbered(batch.values), list(batch.lines)).rows(
                {name: paths[name] for name in wanted}
            )
            yield Rows(rows.cells, rows.lines, rows.content, batch.rejects)

    paths, _ = field_paths(numbered(values))
    return Table("JSON", cells_of(numbered(values), paths), read, has_header=False)


def longest_table(source: Nested) -> Table | None:
    """The outermost list of records, for a reader that wants one table. Of several, the longest."""
    first = first_batch(source)
    if is_bare(first.values):
        table = bare_table(source, first.values)
        return table if table.sample.width else None
    groups = Gathered(first).groups
    tables = {place: place_table(source, place, group.records)[0] for place, group in groups.items()}
    filled = {place: table for place, table in tables.items() if table.sample.width}
    lists = [place for place in filled if len(groups[place].records) > 1] or list(filled)
    outermost = [
        place for place in lists if not any(place[: len(other)] == other != place for other in lists)
    ]
    return filled[max(outermost, key=lambda place: len(groups[place].records))] if filled else None
