"""The post that every network's mapping gives, and the way from a list of them to a Chunk."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import polars as pl

from pipeline.sources.chunk import Chunk, Reject, extra_column, storable
from pipeline.sources.posts.assemble import assemble
from pipeline.sources.times.reader import TimeReader

Record = dict[str, Any]
_NOTHING: Record = {}


class Post(NamedTuple):
    """A post's fields as the network wrote them: any may be missing or of an odd type."""

    record: Any
    id: Any
    time: Any
    author: Any
    text: Any
    lang: Any = None
    repost: bool = False
    platform_id: bool = True
    url: Any = None


def build_chunk(
    posts: Sequence[Post],
    lines: Sequence[int] | None = None,
    rejects: Iterable[Reject] = (),
    skipped: int = 0,
    times: TimeReader | None = None,
    extra_columns: Sequence[str] = (),
    former: pl.DataFrame | None = None,
) -> Chunk:
    """Clean `posts`; one whose time is missing or impossible is rejected. Lines count from 1 by default."""
    fields = pl.DataFrame(
        {
            "line": pl.Series(range(1, len(posts) + 1) if lines is None else lines, dtype=pl.Int64),
            "id": as_strings([post.id for post in posts]),
            "platform_id": pl.Series([post.platform_id for post in posts], dtype=pl.Boolean),
            "time": as_strings([post.time for post in posts]),
            "author": as_strings([post.author for post in posts]),
            "text": as_strings([post.text for post in posts]),
            "lang": as_strings([post.lang for post in posts]),
            "repost": pl.Series([post.repost for post in posts], dtype=pl.Boolean),
            "url": as_strings([post.url for post in posts]),
            **{
                extra_column(name): as_strings([field(post.record, name) for post in posts])
                for name in extra_columns
            },
        }
    )
    # No network writes 03/04/2025, and a feed that does should not stop a pull.
    times = times or TimeReader(list, day_first=True)
    return assemble(fields, times, lambda row: as_json(posts[row].record), rejects, skipped, former)


def as_strings(values: list[Any]) -> pl.Series:
    """JSON values as text, numbers digit for digit. An object or a list is no value."""
    try:
        return pl.Series(values, dtype=pl.String)
    except (TypeError, ValueError, pl.exceptions.PolarsError):
        texts = [None if value is None or isinstance(value, dict | list) else str(value) for value in values]
    try:
        return pl.Series(texts, dtype=pl.String)
    except (TypeError, ValueError):
        return pl.Series([text and storable(text) for text in texts], dtype=pl.String)


def as_json(record: Any) -> str:
    return json.dumps(record, ensure_ascii=False, default=str)


def part(record: Record, key: str) -> Record:
    """The object under `key`, or an empty one if it is null, missing or something else."""
    value = record.get(key)
    return value if isinstance(value, dict) else _NOTHING


def field(record: Any, name: str) -> Any:
    """The value of a field such as `user.name`, or None."""
    if isinstance(record, dict) and name in record:
        return record[name]
    for key in name.split("."):
        record = record.get(key) if isinstance(record, dict) else None
    return record


def objects(value: Any) -> list[Record]:
    """The objects in a list; a lone object counts as a list of one."""
    if isinstance(value, list):
        return [item for item in value if isinstance(item, dict)]
    return [value] if isinstance(value, dict) else []


def paragraphs(*texts: Any) -> str:
    return "\n\n".join(text.strip() for text in texts if isinstance(text, str) and text.strip())
