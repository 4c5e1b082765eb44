"""Bluesky: search replies, post views, feed items, repository records and Jetstream events.

The id is the post's at:// address.
"""

from datetime import datetime
from typing import Any

from pipeline.sources.networks import jetstream
from pipeline.sources.networks.records import Post, Record, objects, part
from pipeline.sources.posts.assemble import EARLIEST

NAME = "Bluesky"

COLLECTION = "app.bsky.feed.post"


def recognises(record: Record) -> bool:
    if jetstream.event(record):
        return True
    if "record" in record or "value" in record:
        return str(record.get("uri")).startswith("at://") and bool(_body(record))
    if record.get("posts") == [] or record.get("feed") == []:
        return record.keys() <= {"posts", "feed", "cursor", "hitsTotal"}
    return any(map(recognises, _contents(record)[:1]))


def posts(record: Record) -> list[Post]:
    if event := jetstream.event(record):
        return _event(event)
    if "uri" in record and "post" not in record:
        is_post = _body(record).get("$type", COLLECTION) == COLLECTION
        return [_view(record)] if is_post else []
    if str(part(record, "reason").get("$type")).endswith("reasonRepost"):
        return [_repost(record)]
    return [post for item in _contents(record) for post in posts(item)]


def address(event: Record) -> str:
    """The id of the post that a Jetstream event creates or deletes."""
    return f"at://{event['did']}/{COLLECTION}/{part(event, 'commit').get('rkey')}"


def _contents(record: Record) -> list[Record]:
    return objects(record.get("posts") or record.get("feed") or record.get("records") or record.get("post"))


def _body(view: Record) -> Record:
    return part(view, "record") or part(view, "value")


def _view(view: Record) -> Post:
    body, author = _body(view), part(view, "author")
    # The Python SDK saves its models with snake_case names.
    created = body.get("createdAt") or body.get("created_at")
    time = _earlier(created, view.get("indexedAt") or view.get("indexed_at"))
    return Post(view, view.get("uri"), time, _name(author), body.get("text"), _language(body))


def _name(person: Record) -> Any:
    """Every account whose handle fails its check is called handle.invalid."""
    handle = person.get("handle")
    return handle if handle and handle != "handle.invalid" else person.get("did")


def _repost(item: Record) -> Post:
    reason, original = part(item, "reason"), _view(part(item, "post"))
    by = part(reason, "by")
    uri = reason.get("uri") or f"{original.id}#repost-{by.get('did')}"
    time = reason.get("indexedAt")
    return Post(item, uri, time, _name(by), original.text, original.lang, True, url=original.id)


def _event(event: Record) -> list[Post]:
    commit = part(event, "commit")
    if commit.get("operation") != "create" or commit.get("collection") != COLLECTION:
        return []
    body, seen = part(commit, "record"), event.get("time_us")
    time = _earlier(body.get("createdAt"), seen)
    return [Post(event, address(event), time, event["did"], body.get("text"), _language(body))]


def _language(body: Record) -> Any:
    languages = body.get("langs")
    return languages[0] if isinstance(languages, list) and languages else None


def _earlier(created: Any, seen: Any) -> Any:
    """The time that Bluesky sorts by. The author's device sets `created`, which may be anything."""
    claimed, observed = _seconds(created), _seconds(seen)
    if observed is None or (claimed is not None and EARLIEST.timestamp() <= claimed <= observed):
        return created
    return seen


def _seconds(time: Any) -> float | None:
    try:
        if isinstance(time, int):
            return time / 1e6
        moment = datetime.fromisoformat(time)
        return moment.replace(tzinfo=moment.tzinfo or EARLIEST.tzinfo).timestamp()
    except (TypeError, ValueError, OverflowError):
        return None
