"""Mastodon: statuses from the API, and the outbox of an account's archive.

The id is the status's `uri`, which is the same on every server; `id` belongs to one server.
"""

from pipeline.sources.networks.records import Post, Record, paragraphs, part
from pipeline.sources.posts.texts import strip_markup

NAME = "Mastodon"


def recognises(record: Record) -> bool:
    if "actor" in record:
        return "object" in record and "type" in record
    return (
        "content" in record
        and "created_at" in record
        and ("spoiler_text" in record or "acct" in part(record, "account"))
    )


def posts(record: Record) -> list[Post]:
    return _activity(record) if "actor" in record else [_status(record)]


def _status(status: Record) -> Post:
    boosted = part(status, "reblog")
    shown = boosted or status
    uri = status.get("uri") or status.get("url")
    text = paragraphs(shown.get("spoiler_text"), strip_markup(str(shown.get("content") or "")))
    author = part(status, "account").get("acct")
    time, lang = status.get("created_at"), shown.get("language")
    url = shown.get("url")
    return Post(status, uri or status.get("id"), time, author, text, lang, bool(boosted), bool(uri), url)


def _activity(activity: Record) -> list[Post]:
    if activity.get("type") not in ("Create", "Announce"):
        return []
    note = part(activity, "object")
    boost = activity["type"] == "Announce"
    text = paragraphs(note.get("summary"), strip_markup(str(note.get("content") or "")))
    uri = (activity if boost else note).get("id")
    time = activity.get("published") or note.get("published")
    lang = next(iter(part(note, "contentMap")), None)
    url = note.get("url") if note else activity.get("object")
    return [Post(activity, uri, time, activity["actor"], text, lang, boost, url=url)]
