"""JSON in a network's own layout as posts, through that network's mapping."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, repeat
from typing import Any

import polars as pl

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.bytes.decoding import Text
from pipeline.sources.chunk import Chunk
from pipeline.sources.columns.plan import plan_table
from pipeline.sources.networks import bluesky, hackernews, mastodon, reddit, twitter
from pipeline.sources.networks.records import Post, Record, as_json, as_strings, build_chunk
from pipeline.sources.options import ReadOptions
from pipeline.sources.posts.former import FormerReader
from pipeline.sources.reading import Reading
from pipeline.sources.records.json_fields import cells_of, field_paths, is_post
from pipeline.sources.records.json_places import spelled
from pipeline.sources.records.json_records import Batch, Envelope, Place, batches
from pipeline.sources.records.json_shapes import WRAPPERS, unwrapped
from pipeline.sources.records.rows import Table
from pipeline.sources.times.reader import TimeReader

_HOLDERS = WRAPPERS | {"thread"}


@dataclass(frozen=True)
class Network:
    name: str
    recognises: Callable[[Record], bool]
    posts: Callable[[Record], list[Post]]


NETWORKS = [Network(m.NAME, m.recognises, m.posts) for m in (twitter, bluesky, mastodon, reddit, hackernews)]


def find_network(first: Batch) -> Network | None:
    """The network that most of the `first` values come from, if any."""
    placed = zip(first.values, first.places or repeat(()), strict=False)
    values = [value for value, place in placed if not place or place[-1] in _HOLDERS]
    records = list(islice(_records(values), 200))
    counts = [sum(map(network.recognises, records)) for network in NETWORKS]
    return NETWORKS[counts.index(max(counts))] if 2 * sum(counts) > len(records) else None


def _records(values: list[Any]) -> Iterator[Record]:
    for value in values:
        if isinstance(value, dict) and any(network.recognises(value) for network in NETWORKS):
            yield value
        elif isinstance(value, dict) and isinstance(value.get("thread"), dict):
            yield from _records([value["thread"]])
        elif (inner := unwrapped(value)) is not None:
            yield from _records(inner)
        elif isinstance(value, dict) and not isinstance(value, Envelope):
            yield value


def network_chunks(
    text: Text, network: Network, reader: Callable[..., TimeReader], reading: Reading
) -> Iterator[Chunk]:
    def written_times() -> Iterator[pl.Series]:
        for batch in batches(text):
            yield as_strings([post.time for post in _Mapped(batch, network).posts])

    times, extras = reader(written_times), reading.options.extra_columns
    for batch in batches(text):
        mapped = _Mapped(batch, network)
        for place, count in mapped.unread.items():
            reading.unread[spelled(place), f"a text and a time, but not as {network.name} writes them"] += (
                count
            )
        # To 1.0, Hacker News was JSON like any other.
        former = (
            _as_plain_json([post.record for post in mapped.posts])
            if network.name == hackernews.NAME
            else None
        )
        yield build_chunk(mapped.posts, mapped.lines, mapped.rejects, mapped.skipped, times, extras, former)


def _as_plain_json(records: list[Record]) -> pl.DataFrame | None:
    paths, added = field_paths(records[: limits.SAMPLE_ROWS])
    cells = cells_of(records, paths)
    table = Table("JSON", cells.head(limits.SAMPLE_ROWS), lambda _: iter(()), added=added)
    try:
        reader = FormerReader.of(plan_table(table, ReadOptions(), need_time=True))
    except InputError:
        return None
    return reader.fields(cells) if reader else None


class _Mapped:
    """A batch as posts. Each record is judged by itself, so one file may mix networks."""

    def __init__(self, batch: Batch, network: Network) -> None:
        self.posts: list[Post] = []
        self.lines: list[int] = []
        self.rejects = list(batch.rejects)
        self.skipped = 0
        self.unread: Counter[Place] = Counter()
        self._networks = [network, *NETWORKS]
        recognises = network.recognises
        for line, place, value in zip(batch.lines, batch.places or repeat(()), batch.values, strict=False):
            if type(value) is dict and not place and recognises(value):
                self._add_record(line, value, network)
            elif isinstance(value, Envelope):
                for key in _HOLDERS.intersection(value):
                    self._add(line, value[key])
            # The other lists of a reply are of its users, or its errors.
            elif not place or place[-1] in _HOLDERS:
                if not self._add(line, value) and unwrapped(value) != []:
                    self._reject(line, value)
            elif "includes" not in place and not self._add(line, value):
                self._pass_over(place, [value])

    def _pass_over(self, place: Place, values: Any) -> None:
        if isinstance(values, list) and (count := sum(type(v) is dict and is_post(v) for v in values)):
            self.unread[place] += count

    def _reject(self, line: int, value: Any) -> None:
        reason = f"the record lacks the fields of a post from {self._networks[0].name}"
        self.rejects += [(line, reason, as_json(item)) for item in unwrapped(value) or [value]]

    def _add_record(self, line: int, record: Record, network: Network) -> None:
        posts = network.posts(record)
        self.posts += posts
        self.lines += [line] * len(posts)
        self.skipped += not posts
        if "post" in record and isinstance(record.get("parent"), dict):
            self._add(line, record["parent"])
        if "replies" in record or "comments" in record:
            for replies in (record.get("replies"), record.get("comments")):
                self._add(line, replies if isinstance(replies, list) else None)

    def _add(self, line: int, value: Any) -> bool:
        """Add the posts in `value` and its replies. False if it holds no record of any network."""
        if isinstance(value, list):
            found = [self._add(line, item) for item in value]
            for item, is_known in zip(value, found, strict=True) if any(found) else ():
                if not is_known:
                    self._reject(line, item)
            return any(found)
        if not isinstance(value, dict):
            return False
        for network in self._networks:
            if network.recognises(value):
                self._add_record(line, value, network)
                return True
        inner = {key: part for key, part in value.items() if isinstance(part, list) or key in _HOLDERS}
        others = [key for key, part in inner.items() if not self._add(line, part)]
        # With no posts at all, the whole value is rejected.
        for key in others if len(others) < len(inner) else ():
            self._pass_over((key,), inner[key])
        return len(others) < len(inner)
