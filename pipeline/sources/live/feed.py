"""RSS and Atom: one document a pull, with no paging and no promise of order, ids or dates."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from hashlib import sha256
from ipaddress import ip_address

import httpx

from pipeline.errors import InputError
from pipeline.settings.sources import FeedSource
from pipeline.sources.chunk import Chunk
from pipeline.sources.live.client import Client, RefusedError
from pipeline.sources.live.connector import describe
from pipeline.sources.live.outcome import Cursor, Outcome
from pipeline.sources.live.reply import PassingError, Reply, ServiceError
from pipeline.sources.networks import feeds
from pipeline.sources.networks.records import Post, build_chunk

log = logging.getLogger(__name__)

VERSION = 1
REMEMBERED = 5000
REDIRECTS = 5
LEAVE_ALONE = timedelta(days=7)
GONE = "The feed is gone for good (HTTP 410), and is asked for only once a week. Remove it from the settings."

_VALIDATORS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
_CLOSED = re.compile(rb"</(?:\w+:)?(?:rss|feed|RDF)\s*>")


@dataclass(frozen=True)
class _Document:
    entries: dict[str, Post]  # by key, in the feed's order
    validators: dict[str, str]


def poll(source: FeedSource, client: Client, cursor: Cursor | None, emit: Callable[[Chunk], None]) -> Outcome:
    state = dict(cursor or {"version": VERSION})
    now = client.timer.now().replace(microsecond=0)
    last = min(datetime.fromisoformat(state["polled"]), now) if "polled" in state else None
    try:
        if "gone" in state and now < datetime.fromisoformat(state["gone"]) + LEAVE_ALONE:
            raise ServiceError(GONE)
        document = _download(source, client, state.get("validators", {}))
    except ServiceError as error:
        message = str(error)
        if isinstance(error, RefusedError) and error.reply.status == 410:
            state["gone"], message = now.isoformat(), GONE
        return Outcome(state, missed=[(last, now, message)] if last else [], error=message)
    state.pop("gone", None)
    state["polled"] = now.isoformat()
    if document is None:
        return Outcome(state, covered=[(last or now, now)])

    known = set(state.get("seen", []))
    new = [post for key, post in document.entries.items() if key not in known]
    chunk = build_chunk(_dated(new, last, now))
    if new:
        emit(chunk)
    # The warehouse knows a post by its time too, so an entry whose date moves must be known here.
    older = [key for key in state.get("seen", []) if key not in document.entries]
    seen = [*document.entries, *older[:REMEMBERED]]
    unbroken = not new or _overlaps(state.get("listed", []), document)
    outcome = Outcome(
        state | {"validators": document.validators, "seen": seen, "listed": seen[: len(document.entries)]}
    )
    if last and unbroken:
        outcome.covered.append((last, now))
    elif last:
        since = max(min([now, *_times([post for post in new if post.time])]), last)
        outcome.covered.append((since, now))
        if last < since:
            outcome.missed.append((last, since, "Entries may have dropped off the feed between two pulls."))
    elif (oldest := min([now, *chunk.posts["time"]])) < now:
        # A feed may keep only some of its old entries, which would look like a rise.
        outcome.missed.append((oldest, now, "This is before the first pull."))
    return outcome


def probe(source: FeedSource, client: Client) -> str:
    document = _download(source, client, {})
    posts = list(document.entries.values()) if document else []
    return describe([*_times(posts)] or [None] * len(posts))


def _times(posts: list[Post]) -> list[datetime]:
    return build_chunk(posts).posts["time"].to_list()


def _overlaps(listed_before: list[str], document: _Document) -> bool:
    """Whether the feed still reaches back to the last pull. One entry alone may just be pinned."""
    return sum(key in document.entries for key in listed_before) >= min(2, len(listed_before))


def _dated(posts: list[Post], last: datetime | None, now: datetime) -> list[Post]:
    """Entries with no date are spread evenly over the time since the last pull, so that they make no burst."""
    undated = sum(not post.time for post in posts)
    step = (now - (last or now - timedelta(seconds=1))) / (undated + 1)
    times = ((now - step * count).isoformat() for count in range(1, undated + 1))
    return [post if post.time else post._replace(time=next(times)) for post in posts]


def _download(source: FeedSource, client: Client, validators: dict[str, str]) -> _Document | None:
    """None if the feed has not changed."""
    headers = {_VALIDATORS[name]: value for name, value in validators.items()}
    url = _address(httpx.URL(), source.url or client.required_secret(source.url_env or ""))
    for _ in range(REDIRECTS + 1):
        answer = client.fetch("GET", url, _read, headers=headers)
        if isinstance(answer, _Document):
            return answer
        if answer.status == 304 and validators:
            return None
        if answer.status not in (301, 302, 303, 307, 308) or "location" not in answer.headers:
            raise client.refusal(answer)
        if answer.status in (301, 308):
            log.warning("%s has moved for good. It is followed, but its url should be updated.", source.name)
        url = _address(url, answer.headers["location"])
    raise ServiceError(f"The feed redirects more than {REDIRECTS} times.")


def _address(origin: httpx.URL, location: str) -> httpx.URL:
    try:
        target = origin.join(location)
    except (httpx.InvalidURL, ValueError):
        raise ServiceError("The feed's address is not a valid one.") from None
    if origin.host and target.host != origin.host and _is_private(target.host):
        raise ServiceError("The feed redirects to a private address, which is not followed.")
    return target


def _is_private(host: str) -> bool:
    try:
        return not ip_address(host).is_global
    except ValueError:
        return host == "localhost"


def _read(reply: Reply) -> _Document | Reply:
    if reply.status != 200:
        return reply
    # With no stated length a dropped connection looks like the end, and broken XML is parsed all the same.
    framed = "content-length" in reply.headers or "transfer-encoding" in reply.headers
    try:
        posts = feeds.posts(reply.body)
    except InputError as error:
        raise PassingError(str(error)) from None
    if not framed and not _CLOSED.search(reply.body[-4096:].replace(b"\0", b"")):
        raise PassingError("The connection dropped in the middle of a reply.")
    validators = {
        name: value for name in _VALIDATORS if (value := reply.headers.get(name, "")) and value.isascii()
    }
    return _Document(_by_key(posts), validators)


def _by_key(posts: list[Post]) -> dict[str, Post]:
    """An entry is known by its id. Where it has none, or shares it with another entry, by its text as well."""
    texts: dict[str, set[str]] = {}
    for post in posts:
        texts.setdefault(post.id, set()).add(post.text)
    entries = {}
    for post in posts:
        own_id = post.id and len(texts[post.id]) == 1
        identity = str(post.id) if own_id else f"{post.id}\n{post.text}"
        key = sha256(identity.encode(errors="replace")).hexdigest()[:16]
        entries[key] = post if own_id else post._replace(id=None)
    return entries
