"""What a pull is asked for, and what it leaves behind besides its posts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from pipeline.settings.sources import Source

if TYPE_CHECKING:
    from pipeline.sources.chunk import Chunk

Cursor = dict[str, Any]


class Wish(NamedTuple):
    """Hand `emit` what `source` has had since `cursor`. `keywords` are the topic's."""

    source: Source
    cursor: Cursor | None
    emit: Callable[["Chunk"], None]
    keywords: Sequence[str] = ()


@dataclass
class Outcome:
    """`covered` holds the stretches whose posts were all seen; `missed` the others, each with its reason.

    A later pull may cover a stretch that this one missed.
    """

    cursor: Cursor | None
    covered: list[tuple[datetime, datetime]] = field(default_factory=list)
    missed: list[tuple[datetime, datetime, str]] = field(default_factory=list)
    error: str | None = None
    # What was deleted on the network meanwhile, whether or not it was ever stored: ids and accounts.
    deleted_posts: list[str] = field(default_factory=list)
    deleted_authors: list[str] = field(default_factory=list)
