"""What every source hands on: posts, the rows that could not be read, and a count of the rest."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from pipeline.errors import InputError
from pipeline.sources import limits

POST_SCHEMA = pl.Schema(
    {
        "line": pl.Int64(),
        "id": pl.String(),
        "platform_id": pl.Boolean(),
        "time": pl.Datetime("us", "UTC"),
        "author": pl.String(),
        "text": pl.String(),
        "lang": pl.String(),
        "repost": pl.Boolean(),
        "url": pl.String(),
        "rounded_seconds": pl.Int32(),
    }
)
REJECT_SCHEMA = pl.Schema({"line": pl.Int64(), "reason": pl.String(), "content": pl.String()})

# Only where 1.0 read some post of a chunk otherwise: its time, id, author and text by the old rules.
FORMER = "former"

Reject = tuple[int, str, str]


class NoPosts(InputError):
    """A file holds something other than posts. In an archive or a folder it is passed over."""


@dataclass(frozen=True)
class Chunk:
    """A stretch of a source. `skipped` counts records that are not posts, such as likes.

    `platform_id` is true where `id` is unique across a whole network, not just within one file.
    `text` is null for an empty or deleted post. `rounded_seconds` is null for an exact time, and otherwise
    says how coarse it is. Any extra columns follow those of POST_SCHEMA. Nothing is deduplicated.
    """

    posts: pl.DataFrame = field(default_factory=POST_SCHEMA.to_frame)
    rejects: pl.DataFrame = field(default_factory=REJECT_SCHEMA.to_frame)
    skipped: int = 0


def extra_column(name: str) -> str:
    """What the column `name` of ReadOptions.extra_columns is called beside the posts' own."""
    return f"extra:{name}"


def reject_frame(rejects: Iterable[Reject]) -> pl.DataFrame:
    """(line, reason, content) triples as a frame, in the order of their lines."""
    rows = [
        (line, reason, storable(content[: limits.REJECT_CHARACTERS])) for line, reason, content in rejects
    ]
    return pl.DataFrame(sorted(rows, key=lambda row: row[0]), schema=REJECT_SCHEMA, orient="row")


def storable(text: str) -> str:
    """`text` without the half emoji that JSON can spell and UTF-8 cannot."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
