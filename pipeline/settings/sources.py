"""[[topics.NAME.sources]]: the networks that a topic pulls from.

A source's `name` files its cursor and its coverage. It differs whenever the query does, and holds no secret.
"""

import os
import re
from hashlib import sha256
from typing import Annotated, Any, ClassVar, Literal
from urllib.parse import SplitResult, urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StringConstraints,
    field_validator,
    model_validator,
)

from pipeline.durations import DAY, HOUR, MINUTE
from pipeline.settings.base import Duration, Section


def _web_address(url: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.isprintable():
            return parts
    except ValueError:
        pass
    raise ValueError("write a web address that starts with https://.")


def server_address(url: str) -> str:
    parts = _web_address(url if "://" in url else f"https://{url}")
    if "@" in parts.netloc or parts.query or parts.fragment:
        raise ValueError("write the server's address alone. Secrets belong in the environment.")
    if parts.scheme == "http" and parts.hostname not in ("localhost", "127.0.0.1", "::1"):
        raise ValueError("use https://. Over http://, tokens would cross the network in the clear.")
    return f"{parts.scheme}://{parts.netloc.lower()}{parts.path.rstrip('/')}"


def _stream_address(url: str) -> str:
    """A server alone means the first wire, which every Jetstream speaks."""
    address = server_address(re.sub("^ws(s?)://", r"http\1://", url))
    return f"ws{address.removeprefix('http')}{'' if urlsplit(address).path else '/subscribe'}"


def _unless_set(variable: str, usual: str) -> Any:
    """A default address that the environment can replace, for a mirror or a test."""
    return Field(default_factory=lambda: os.environ.get(variable) or usual, validate_default=True)


def _variable(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,63}", name):
        raise ValueError("write a name of letters, digits and _, not the secret itself.")
    return name


def one_or_many(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


def _has_type(given: Any) -> Any:
    if isinstance(given, dict) and "type" not in given:
        raise ValueError(
            "a source needs a type: jetstream, hackernews, bluesky, mastodon, x, reddit or feed."
        )
    return given


Server = Annotated[str, AfterValidator(server_address)]
Variable = Annotated[str, AfterValidator(_variable)]
Query = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=4096)]
Timeout = Annotated[Duration, Field(ge=1, le=10 * MINUTE)]
Reach = Annotated[Duration, Field(le=365 * DAY)]
Word = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Wait = Annotated[Duration, Field(le=HOUR)]


class Listing(Section):
    """What the sources that page through a network's posts share."""

    usual_url: ClassVar[str | None] = None

    url: Server
    lookback: Reach = DAY
    overlap: Reach = 10 * MINUTE
    max_posts: Annotated[int, Field(ge=10)] = 50_000
    max_wait: Wait = 5 * MINUTE
    timeout: Timeout = 30

    @property
    def _at_server(self) -> str:
        usual = self.url == (self.usual_url or type(self).model_fields["url"].default)
        return "" if usual else f" at {self.url.partition('://')[2]}"


class Search(Listing):
    """A listing that may need an account."""

    credentials: Variable

    def secret_name(self, field: str) -> str:
        return f"{self.credentials.upper()}_{field}"


class JetstreamSource(Section):
    usual_url: ClassVar[str] = "wss://jetstream2.us-east.bsky.network/subscribe"

    type: Literal["jetstream"]
    url: Annotated[str, AfterValidator(_stream_address)] = _unless_set("MOODSHIFT_JETSTREAM_URL", usual_url)
    keywords: Annotated[tuple[Word, ...], BeforeValidator(one_or_many)] = ()
    # The whole network is replayed, however few of its posts are wanted.
    lookback: Reach = HOUR
    overlap: Reach = 2
    max_time: Annotated[Duration, Field(ge=1, le=HOUR)] = 10 * MINUTE
    max_wait: Wait = MINUTE
    timeout: Timeout = 10

    @property
    def is_second_wire(self) -> bool:
        return "/xrpc/" in self.url

    @property
    def name(self) -> str:
        """The cursor is a time, so it holds on either wire and on any of Bluesky's own servers."""
        server = urlsplit(self.url).netloc
        at_server = "" if server.endswith(".bsky.network") else f" at {server}"
        return f"jetstream: {', '.join(sorted(self.keywords)) or 'posts'}{at_server}"


class HackerNewsSource(Listing):
    usual_url: ClassVar[str] = "https://hn.algolia.com"

    type: Literal["hackernews"]
    query: Annotated[Query, StringConstraints(max_length=512)] | None = None
    comments: bool = True
    url: Server = _unless_set("MOODSHIFT_HACKERNEWS_URL", usual_url)
    # A topic has few posts here, and a week of them shows its rhythm.
    lookback: Reach = 7 * DAY
    timeout: Timeout = 10

    @property
    def name(self) -> str:
        return (
            f"hackernews: {self.query or 'everything'}{'' if self.comments else ', stories'}{self._at_server}"
        )


class BlueskySource(Search):
    type: Literal["bluesky"]
    query: Query
    url: Server = "https://bsky.social"
    credentials: Variable = "bluesky"

    @property
    def name(self) -> str:
        return f"bluesky: {self.query}{self._at_server}"


class MastodonSource(Search):
    type: Literal["mastodon"]
    hashtag: str
    credentials: Variable = "mastodon"

    @field_validator("hashtag")
    @classmethod
    def _one_tag(cls, given: str) -> str:
        tag = given.strip().removeprefix("#")
        if not tag or not tag.isprintable() or re.search(r"[\s#/?&%.,\\]", tag):
            raise ValueError("write one hashtag, such as 'climate'. For several, list several sources.")
        return tag

    @property
    def name(self) -> str:
        return f"mastodon: #{self.hashtag.lower()}{self._at_server}"


class XSource(Search):
    type: Literal["x"]
    query: Query
    url: Server = "https://api.x.com"
    credentials: Variable = "x"
    # Every post is paid for, so X starts small.
    lookback: Reach = HOUR
    overlap: Reach = MINUTE
    max_posts: Annotated[int, Field(ge=10)] = 1000
    max_posts_per_day: Annotated[int, Field(ge=10)] = 5000

    @property
    def name(self) -> str:
        return f"x: {self.query}{self._at_server}"


class RedditSource(Search):
    type: Literal["reddit"]
    subreddit: str | None = None
    query: Annotated[Query, StringConstraints(max_length=512)] | None = None
    comments: bool = False
    contact: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_/-]{1,40}$")] | None = None
    url: Server = "https://oauth.reddit.com"
    credentials: Variable = "reddit"

    @field_validator("subreddit")
    @classmethod
    def _bare_name(cls, given: str | None) -> str | None:
        if given is None:
            return None
        if not (match := re.fullmatch(r"(?:/?r/)?(\w+(?:\+\w+)*)/?", given.strip(), re.ASCII)):
            raise ValueError("write a subreddit's name, or several joined by +.")
        return match[1]

    @model_validator(mode="after")
    def _is_a_listing(self) -> "RedditSource":
        if not self.subreddit and not self.query:
            raise ValueError("a Reddit source needs a subreddit, a query, or both.")
        if self.comments and self.query:
            raise ValueError("Reddit cannot search comments. Drop the query, and set the topic's keywords.")
        return self

    @property
    def name(self) -> str:
        place = f"r/{self.subreddit.lower()}" if self.subreddit else ""
        what = f'"{self.query}"' if self.query else "comments" if self.comments else ""
        return f"reddit: {f'{place} {what}'.strip()}{self._at_server}"


class FeedSource(Section):
    type: Literal["feed"]
    url: str | None = Field(default=None, repr=False)
    url_env: Variable | None = None
    max_wait: Wait = MINUTE
    timeout: Timeout = 30

    @field_validator("url")
    @classmethod
    def _on_the_web(cls, url: str | None) -> str | None:
        if url is not None:
            _web_address(url)
        return url

    @model_validator(mode="after")
    def _one_url(self) -> "FeedSource":
        if (self.url is None) == (self.url_env is None):
            raise ValueError("give either url, or url_env: the environment variable that holds it.")
        return self

    @property
    def name(self) -> str:
        if self.url is None:
            return f"feed: ${self.url_env}"
        # A private feed has its key in the path or the query, so only the host is shown.
        parts = urlsplit(self.url)
        address = f"{parts.netloc.rpartition('@')[2]}{parts.path}?{parts.query}"
        return f"feed: {parts.hostname} #{sha256(address.encode()).hexdigest()[:8]}"


Source = Annotated[
    JetstreamSource | HackerNewsSource | BlueskySource | MastodonSource | XSource | RedditSource | FeedSource,
    Field(discriminator="type"),
    BeforeValidator(_has_type),
]


def for_each_keyword(sources: tuple[Source, ...], keywords: tuple[str, ...]) -> tuple[Source, ...]:
    """Hacker News has no "or", so a source with no query becomes one for each of the topic's keywords."""
    spread: list[Source] = []
    for source in sources:
        if isinstance(source, HackerNewsSource) and not source.query and keywords:
            spread += [source.model_copy(update={"query": keyword}) for keyword in dict.fromkeys(keywords)]
        else:
            spread.append(source)
    return tuple(spread)
