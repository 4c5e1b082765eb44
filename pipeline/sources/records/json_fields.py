"""JSON records as cells of text. A nested field is a column such as `user.name`."""

from collections.abc import Iterator
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any

import msgspec
import polars as pl

from pipeline.errors import InputError
from pipeline.sources import limits, names
from pipeline.sources.networks.records import Record, as_json, as_strings
from pipeline.sources.records.json_records import decode_lines, keep_long_digits
from pipeline.sources.records.pieces import joined
from pipeline.sources.records.rows import PIECES, Rows

Path = tuple[str, ...]
Paths = dict[str, Path]

_DEPTH = 10
_FORMER_DEPTH = 5


def field_paths(records: list[Record]) -> tuple[Paths, list[str]]:
    """Each column's way into a record, and the columns that 1.0 did not see."""
    found = dict(pair for record in records for pair in _paths(record, (), False))
    paths = {names.literal(".".join(path)).replace(f".{PIECES}", PIECES): path for path in found}
    if len(paths) > limits.COLUMNS:
        raise InputError(f"Its records have more fields than the limit of {limits.COLUMNS:,}.")
    return paths, [name for name, path in paths.items() if found[path] or len(path) > _FORMER_DEPTH]


def _paths(record: Record, parent: Path, listed: bool) -> Iterator[tuple[Path, bool]]:
    for key, value in record.items():
        path = (*parent, key)
        if type(value) is dict:
            if len(path) < _DEPTH and not is_keyed_list(value):
                yield from _paths(value, path, listed)
        elif type(value) is not list:
            yield path, listed
        elif is_pieces(key, value):
            yield (*path, PIECES), True
        elif is_one_object(record, value) and len(path) < _DEPTH:
            yield from _paths(_merged(value), path, True)


def is_pieces(key: str, items: list[Any]) -> bool:
    """Whether a list is one text in pieces, some of them bold or links, as Telegram and YouTube give it."""
    if not items or not _may_be_pieces(key):
        return False
    objects = [item for item in items if type(item) is dict]
    is_dated = any(names.is_timely(name) for item in objects for name in item)
    return not is_dated and any(type(item) is str or joined(item) for item in items)


@lru_cache(maxsize=4096)
def _may_be_pieces(key: str) -> bool:
    return names.key(key) in ("runs", "richtext") or names.rank(key, names.TEXT[:3]) is not None


def is_one_object(holder: Record, items: list[Any]) -> bool:
    """Whether a list spells the rest of its holder, a field an item: [{"userComment": …}, {"reply": …}]."""
    if not items or not all(type(item) is dict and len(item) == 1 for item in items):
        return False
    merged = _merged(items)
    is_edge = type(merged.get("node")) is dict and len(merged["node"]) > 1
    has_text = any(type(value) is str and _may_be_pieces(key) for key, value in holder.items())
    return len(merged) == len(items) and not is_edge and not has_text


def is_keyed_list(value: Record) -> bool:
    """Whether an object is a list of records, each under its id. An id may look like any word."""
    for item in value.values():
        if type(item) is not dict:
            return False
    if 2 * sum(map(is_id, value)) > len(value):
        return True
    return len(value) > 1 and all(is_post(item) and not _is_role(key) for key, item in value.items())


def is_post(record: Record) -> bool:
    has_text = any(type(value) is str and _may_be_pieces(key) for key, value in record.items())
    return has_text and any(map(names.is_timely, record))


def _is_role(key: str) -> bool:
    return _may_be_pieces(key) or not names.ASIDE.isdisjoint(names.words(key))


def is_id(key: str) -> bool:
    return (
        key.isdecimal()
        or sum(map(str.isdigit, key)) > 2
        or (len(key) >= 20 and key.isalnum() and not key.isalpha())
    )


def _merged(items: list[Any]) -> Record:
    return {key: value for item in items if type(item) is dict for key, value in item.items()}


def cells_of(records: list[Record], paths: Paths) -> pl.DataFrame:
    return pl.DataFrame(
        [_column(name, [r.get(path[0]) for r in records], path) for name, path in paths.items()]
    )


def _column(name: str, outermost: list[Any], path: Path) -> pl.Series:
    values = outermost
    for key in path[1:]:
        if key == PIECES:
            values = [joined(value) if type(value) is list else None for value in values]
        else:
            values = [
                value.get(key)
                if type(value) is dict
                else _merged(value).get(key)
                if type(value) is list
                else None
                for value in values
            ]
    return as_strings(values).alias(name)


def picked_rows(block: bytes, lines: range, paths: Paths) -> Rows | None:
    """The fast way: decode only the wanted fields. None unless every line is one sound record."""
    slots = {path[0]: f"field{position}" for position, path in enumerate(paths.values())}
    try:
        fields: list[tuple[str, Any, None]] = [(slot, Any, None) for slot in slots.values()]
        # A record with a subtype may be a notice. It fails this type, and its block takes the other way.
        fields += [] if "subtype" in slots else [("subtype", None, None)]
        picked = msgspec.defstruct(
            "Picked", fields, rename={slot: key for key, slot in slots.items()}, gc=False
        )
        records = msgspec.json.Decoder(picked, float_hook=keep_long_digits).decode_lines(block)
    except (ValueError, msgspec.DecodeError):
        return None
    if len(records) != len(lines):
        return None
    cells = [
        _column(name, list(map(attrgetter(slots[path[0]]), records)), path) for name, path in paths.items()
    ]
    written = cache(lambda: block.split(b"\n"))
    return Rows(pl.DataFrame(cells), pl.Series(lines, dtype=pl.Int64), lambda row: _tidied(written()[row]))


def _tidied(line: bytes) -> str:
    """A line as the other way would give it, so that a reject does not depend on its neighbours."""
    return " ".join(map(as_json, decode_lines(line, range(1)).values))
