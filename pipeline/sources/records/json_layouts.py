"""JSON records as posts: through a network's mapping where one fits, else as a table of their fields."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache, partial
from itertools import islice
from operator import attrgetter
from typing import Any

import msgspec
import polars as pl

from pipeline.errors import InputError
from pipeline.sources import limits, names
from pipeline.sources.bytes.decoding import Text
from pipeline.sources.chunk import Chunk, Reject
from pipeline.sources.networks import bluesky, mastodon, reddit, twitter
from pipeline.sources.networks.records import Post, Record, as_json, as_strings, build_chunk
from pipeline.sources.records.json_records import (
    Batch,
    batches,
    decode_lines,
    is_json_lines,
    line_blocks,
    nesting_limit,
)
from pipeline.sources.records.json_shapes import unwrapped
from pipeline.sources.records.rows import Rows, Table
from pipeline.sources.times.reader import TimeReader

Path = tuple[str, ...]
_FIELD_DEPTH = 4


class _Shape(Enum):
    RECORDS = auto()
    WRAPPED = auto()
    # Numbers, texts or lists of them, with no field names.
    BARE = auto()


@dataclass(frozen=True)
class Network:
    name: str
    recognises: Callable[[Record], bool]
    posts: Callable[[Record], list[Post]]


NETWORKS = [Network(m.NAME, m.recognises, m.posts) for m in (twitter, bluesky, mastodon, reddit)]


def first_records(text: Text) -> list[Any]:
    """The first values in `text`, to judge its layout by."""
    rejects: list[Reject] = []
    for batch in batches(text):
        if batch.values:
            return batch.values[: limits.SAMPLE_ROWS]
        rejects = rejects or batch.rejects
    if rejects:
        raise InputError(f"It has no readable record. Line {rejects[0][0]} is {rejects[0][1]}.")
    raise InputError("The file has no records.")


def find_network(values: list[Any]) -> Network | None:
    """The network that most of `values` come from, if any."""
    records = list(islice(_records(values), 200))
    counts = [sum(map(network.recognises, records)) for network in NETWORKS]
    return NETWORKS[counts.index(max(counts))] if 2 * sum(counts) > len(records) else None


def _records(values: list[Any]) -> Iterator[Record]:
    for value in values:
        if isinstance(value, dict) and any(network.recognises(value) for network in NETWORKS):
            yield value
        elif (inner := unwrapped(value)) is not None:
            yield from _records(inner)
        elif isinstance(value, dict):
            yield value


def network_chunks(
    text: Text, network: Network, reader: Callable[..., TimeReader], extras: tuple[str, ...]
) -> Iterator[Chunk]:
    def written_times() -> Iterator[pl.Series]:
        for batch in batches(text):
            yield as_strings([post.time for post in _Mapped(batch, network).posts])

    times = reader(written_times)
    for batch in batches(text):
        mapped = _Mapped(batch, network)
        yield build_chunk(mapped.posts, mapped.lines, mapped.rejects, mapped.skipped, times, extras)


class _Mapped:
    """A batch as posts. Each record is judged by itself, so one file may mix networks."""

    def __init__(self, batch: Batch, network: Network) -> None:
        self.posts: list[Post] = []
        self.lines: list[int] = []
        self.rejects = list(batch.rejects)
        self.skipped = 0
        self._networks = [network, *NETWORKS]
        for line, value in zip(batch.lines, batch.values, strict=True):
            self._add(line, value)

    def _add(self, line: int, value: Any) -> None:
        for network in self._networks if isinstance(value, dict) else ():
            if network.recognises(value):
                posts = network.posts(value)
                self.posts += posts
                self.lines += [line] * len(posts)
                self.skipped += not posts
                return
        if (inner := unwrapped(value)) is None:
            reason = f"the record lacks the fields of a post from {self._networks[0].name}"
            self.rejects.append((line, reason, as_json(value)))
        for item in inner or ():
            self._add(line, item)


def json_table(text: Text, values: list[Any]) -> Table:
    """The records' fields as columns, nested ones under names such as `user.name`."""
    shape = _shape(values)
    records = _flat(Batch(values, [0] * len(values)), shape).values[: limits.SAMPLE_ROWS]
    paths = {names.literal(".".join(path)): path for record in records for path in _paths(record, ())}
    if len(paths) > limits.COLUMNS:
        raise InputError(f"Its records have more fields than the limit of {limits.COLUMNS:,}.")
    if not paths:
        raise InputError("The JSON holds no records with fields.")
    return Table("JSON", _cells(records, paths), partial(_read, text, paths, shape), shape is not _Shape.BARE)


def _shape(values: list[Any]) -> _Shape:
    first = [value[0] if isinstance(value, list) and value else value for value in values]
    if not any(isinstance(value, dict) for value in first):
        return _Shape.BARE
    wrapped = 2 * sum(unwrapped(value) is not None for value in values) > len(values)
    return _Shape.WRAPPED if wrapped else _Shape.RECORDS


def _read(text: Text, paths: dict[str, Path], shape: _Shape, wanted: list[str]) -> Iterator[Rows]:
    paths = {name: paths[name] for name in wanted}
    if shape is _Shape.RECORDS and is_json_lines(text.head):
        with nesting_limit():
            for block, lines in line_blocks(text):
                yield _picked_rows(block, lines, paths) or _rows(
                    _flat(decode_lines(block, lines), shape), paths
                )
    else:
        yield from (_rows(_flat(batch, shape), paths) for batch in batches(text))


def _rows(batch: Batch, paths: dict[str, Path]) -> Rows:
    lines = pl.Series(batch.lines, dtype=pl.Int64)
    return Rows(_cells(batch.values, paths), lines, lambda row: as_json(batch.values[row]), batch.rejects)


def _picked_rows(block: bytes, lines: range, paths: dict[str, Path]) -> Rows | None:
    """The fast way: decode only the wanted fields. None unless every line is one sound record."""
    slots = {path[0]: f"field{position}" for position, path in enumerate(paths.values())}
    try:
        fields = [(slot, Any, None) for slot in slots.values()]
        picked = msgspec.defstruct(
            "Picked", fields, rename={slot: key for key, slot in slots.items()}, gc=False
        )
        records = msgspec.json.Decoder(picked).decode_lines(block)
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


def _flat(batch: Batch, shape: _Shape) -> Batch:
    """`batch` with nothing but records as its values."""
    if shape is _Shape.BARE:
        rows = (value if isinstance(value, list) else [value] for value in batch.values)
        return replace(batch, values=[{str(n): cell for n, cell in enumerate(row, 1)} for row in rows])
    wrapped = shape is _Shape.WRAPPED
    if not wrapped and set(map(type, batch.values)) <= {dict}:
        return batch
    records, lines, rejects = [], [], list(batch.rejects)
    for line, value in zip(batch.lines, batch.values, strict=True):
        inner = unwrapped(value) if wrapped or isinstance(value, list) else None
        for item in [value] if inner is None else inner:
            if isinstance(item, dict):
                records.append(item)
                lines.append(line)
            else:
                rejects.append((line, "not a JSON record", as_json(item)))
    return Batch(records, lines, rejects)


def _paths(record: Record, parent: Path) -> Iterator[Path]:
    for key, value in record.items():
        if isinstance(value, dict):
            if len(parent) < _FIELD_DEPTH:
                yield from _paths(value, (*parent, key))
        elif not isinstance(value, list):
            yield (*parent, key)


def _cells(records: list[Record], paths: dict[str, Path]) -> pl.DataFrame:
    return pl.DataFrame(
        [_column(name, [r.get(path[0]) for r in records], path) for name, path in paths.items()]
    )


def _column(name: str, outermost: list[Any], path: Path) -> pl.Series:
    values = outermost
    for key in path[1:]:
        values = [value.get(key) if isinstance(value, dict) else None for value in values]
    return as_strings(values).alias(name)
