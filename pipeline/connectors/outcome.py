"""What a pull leaves behind besides its posts."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

Cursor = dict[str, Any]


@dataclass
class Outcome:
    """`covered` holds the stretches whose posts were all seen; `missed` the others, each with its reason.

    A later pull may cover a stretch that this one missed.
    """

    cursor: Cursor | None
    covered: list[tuple[datetime, datetime]] = field(default_factory=list)
    missed: list[tuple[datetime, datetime, str]] = field(default_factory=list)
    error: str | None = None
