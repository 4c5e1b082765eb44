"""RSS and Atom: one document a pull, with no paging and no promise of order, ids or dates."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from hashlib import sha256
from typing import NamedTuple

from pipeline.connectors.client import Client, RefusedError
from pipeline.connectors.connector import describe
from pipeline.connectors.feed_download import download
from pipeline.connectors.outcome import Cursor, Outcome
from pipeline.connectors.reply import ServiceError
from pipeline.settings.sources import FeedSource
from pipeline.sources.chunk import Chunk
from pipeline.sources.networks.records import Post, build_chunk

VERSION = 1
REMEMBERED_KEYS = 10_000
LEAVE_ALONE = timedelta(days=7)
GONE = "The feed is gone for good (HTTP 410), and is asked for only once a week. Remove it from the settings."


class _Entry(NamedTuple):
    """The warehouse knows a post by its time too, so an entry whose date moves must be known by its keys."""

    post: Post
    keys: list[str]


def poll(source: FeedSource, client: Client, cursor: Cursor | None, emit: Callable[[Chunk], None]) -> Outcome:
    state: Cursor = {"version": VERSION, "validators": {}, "seen": [], "listed": [], **(cursor or {})}
    now = client.timer.now().replace(microsecond=0)
    last = min(datetime.fromisoformat(state["polled"]), now) if "polled" in state else None
    try:
        if "gone" in state and now < datetime.fromisoformat(state["gone"]) + LEAVE_ALONE:
            raise ServiceError(GONE)
        document = download(source, client, state["validators"])
    except ServiceError as error:
        message = str(error)
        if isinstance(error, RefusedError) and error.reply.status == 410:
            state["gone"], message = now.isoformat(), GONE
        return Outcome(state, missed=[(last, now, message)] if last else [], error=message)
    state.pop("gone", None)
    state["polled"] = now.isoformat()
    if document is None:
        return _outcome(state, last or now, last or now, now, "")

    entries, known = _entries(document.posts), set(state["seen"])
    new = [entry.post for entry in entries if known.isdisjoint(entry.keys)]
    if new:
        emit(build_chunk(_dated(new, last, now)))
    unbroken = not new or _still_listed(state["listed"], entries)
    state |= {"validators": document.validators, **_memory(entries, state["seen"])}
    oldest = min([now, *_times(new)])
    if last is None:
        # A feed may keep only some of its old entries, which would look like a rise.
        return _outcome(state, oldest, now, now, "This is before the first pull.")
    reason = "Entries may have dropped off the feed between two pulls."
    return _outcome(state, last, last if unbroken else max(oldest, last), now, reason)


def probe(source: FeedSource, client: Client) -> str:
    document = download(source, client, {})
    posts = document.posts if document else []
    return describe([*_times(posts)] or [None] * len(posts))


def _outcome(state: Cursor, since: datetime, seen_from: datetime, now: datetime, reason: str) -> Outcome:
    covered = [(seen_from, now)] if seen_from < now else []
    return Outcome(state, covered, [(since, seen_from, reason)] if since < seen_from else [])


def _entries(posts: list[Post]) -> list[_Entry]:
    """An entry is known by its text, and by its id unless a different entry has the same one."""
    distinct = {(post.id, post.text): post for post in posts}
    ids = Counter(entry_id for entry_id, _ in distinct)
    entries = []
    for post in distinct.values():
        by_text = _key(f"{post.id}\n{post.text}")
        if post.id and ids[post.id] == 1:
            entries.append(_Entry(post, [by_text, _key(post.id)]))
        else:
            entries.append(_Entry(post._replace(id=None), [by_text]))
    return entries


def _key(identity: str) -> str:
    return sha256(identity.encode(errors="replace")).hexdigest()[:16]


def _memory(entries: list[_Entry], seen: list[str]) -> Cursor:
    current = dict.fromkeys(key for entry in entries for key in entry.keys)
    older = [key for key in seen if key not in current]
    return {"seen": [*current, *older[:REMEMBERED_KEYS]], "listed": [entry.keys[-1] for entry in entries]}


def _still_listed(before: list[str], entries: list[_Entry]) -> bool:
    """Whether the feed reaches back to the last pull. One old entry alone may just be pinned."""
    current = {key for entry in entries for key in entry.keys}
    return len(current.intersection(before)) >= min(2, len(before))


def _times(posts: list[Post]) -> list[datetime]:
    return build_chunk(posts).posts["time"].to_list()


def _dated(posts: list[Post], last: datetime | None, now: datetime) -> list[Post]:
    """Entries with no date are spread evenly over the time since the last pull, so they make no burst."""
    undated = sum(not post.time for post in posts)
    step = (now - (last or now - timedelta(seconds=1))) / (undated + 1)
    times = ((now - step * count).isoformat() for count in range(1, undated + 1))
    return [post if post.time else post._replace(time=next(times)) for post in posts]
