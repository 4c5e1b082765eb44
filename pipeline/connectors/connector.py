"""What the paging loop asks of a network: one page of a newest-first listing."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from pipeline.clock import iso
from pipeline.connectors.client import Client
from pipeline.errors import MoodshiftError
from pipeline.settings.sources import Listing
from pipeline.sources.chunk import Chunk
from pipeline.sources.networks.records import Post

S = TypeVar("S", bound=Listing)


class CapReachedError(MoodshiftError):
    """The user's own limit ends the pull. That is no failure of the source."""


class Listed(NamedTuple):
    """A post, and the time that gives it its place in the listing."""

    post: Post
    at: datetime | None


@dataclass(frozen=True)
class Request:
    """`until` is exclusive. `room` is how many more posts the run may take."""

    since: datetime
    until: datetime
    token: str | None
    room: int


@dataclass(frozen=True)
class Page:
    """`token` leads to the next page. Without one, `cut_short` says that the listing may hide older posts."""

    posts: list[Listed]
    token: str | None
    cut_short: bool = False
    billed: int | None = None


class Connector(ABC, Generic[S]):
    # Whether the service keeps to `since` and `until`. If not, the loop finds them in the listing.
    filters_by_time: ClassVar[bool] = False
    # Whether a page token is still good in a later run.
    tokens_keep: ClassVar[bool] = False
    # How many posts in a row must be older than a time before the listing is known to be past it.
    witnesses: ClassVar[int] = 5
    # How far behind now the service's index ends, and how far back it goes.
    lag: ClassVar[timedelta] = timedelta()
    reach: ClassVar[timedelta | None] = None

    def __init__(self, source: S, client: Client, sessions: Path) -> None:
        self.source = source
        self.client = client
        self.sessions = sessions

    @abstractmethod
    def page(self, request: Request) -> Page:
        """Raises ServiceError, or CapReachedError."""

    def probe(self) -> str:
        until = self.client.timer.now() - self.lag
        page = self.page(Request(until - timedelta(days=1), until, None, room=10))
        return describe([listed.at for listed in page.posts])

    def delivery_delay(self) -> timedelta:
        """How long posts take to appear, going by the pages so far. The last such time is not yet whole."""
        return timedelta()

    def sift(self, chunk: Chunk) -> Chunk:
        """`chunk` without the posts that the service should not have listed."""
        return chunk


def describe(times: list[datetime | None]) -> str:
    if not times:
        return "It answers, with no recent post."
    newest = max(filter(None, times), default=None)
    return (
        f"It answers. The newest post is of {iso(newest)}." if newest else "It answers, with undated posts."
    )


def listed(posts: list[Post]) -> list[Listed]:
    return [Listed(post, moment_of(post.time)) for post in posts]


def moment_of(time: Any) -> datetime | None:
    """ISO 8601 or Unix seconds, the two spellings of the APIs. None for anything else."""
    try:
        if isinstance(time, int | float):
            return datetime.fromtimestamp(time, UTC)
        moment = datetime.fromisoformat(time)
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except (TypeError, ValueError, OverflowError, OSError):
        return None


def token_of(value: Any) -> str | None:
    return str(value) if value else None


def present(**parameters: Any) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if value is not None}
