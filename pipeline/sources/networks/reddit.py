"""Reddit: listings from the API, and the flat records of Pushshift dumps.

The id is the full name: t3_… for a submission, t1_… for a comment. Entities are decoded, so a live pull
must not ask for `raw_json`.
"""

import polars as pl

from pipeline.sources.networks.records import Post, Record, objects, paragraphs, part

NAME = "Reddit"

GONE = ("[deleted]", "[removed]", "[deleted by user]", "[ Removed by Reddit ]", "[ Removed by moderator ]")
_KINDS = ("Listing", "t1", "t3", "more")


def recognises(record: Record) -> bool:
    if "created_utc" in record:
        return "body" in record or "selftext" in record or ("title" in record and "subreddit" in record)
    return "data" in record and record.get("kind") in _KINDS


def posts(record: Record) -> list[Post]:
    if "kind" not in record or "created_utc" in record:
        return [_post(record), *_replies(record)]
    data = part(record, "data")
    if record["kind"] == "Listing":
        return [post for child in objects(data.get("children")) for post in posts(child)]
    return [_post(data), *_replies(data)] if record["kind"] in ("t1", "t3") else []


def full_names(
    ids: pl.Series, columns: list[str], id_column: str | None, texts: tuple[str, ...]
) -> pl.Series:
    """A table's ids with their kind, if it is from Reddit, which numbers comments and submissions apart."""
    kinds = [kind for text, kind in (("body", "t1_"), ("selftext", "t3_")) if text in texts]
    if len(kinds) == 1 and id_column == "id" and {"subreddit", "created_utc"} <= set(columns):
        return ids.str.replace(r"^([0-9a-z]+)$", kinds[0] + "${1}")
    return ids


def _replies(comment: Record) -> list[Post]:
    return posts(replies) if "kind" in (replies := part(comment, "replies")) else []


def _post(item: Record) -> Post:
    if "body" in item:
        prefix, pieces = "t1_", [item["body"]]
    else:
        prefix, pieces = "t3_", [item.get("title"), item.get("selftext")]
    name = prefix + str(item["id"]).removeprefix(prefix) if item.get("id") else item.get("name")
    text = paragraphs(*(piece for piece in pieces if piece not in GONE))
    repost = bool(item.get("crosspost_parent"))
    time, author = item.get("created_utc"), item.get("author")
    return Post(item, name, time, author, text, None, repost, False, item.get("permalink") or _address(item))


def _address(comment: Record) -> str | None:
    """Older dumps have no permalink. A submission's address follows from its id alone."""
    thread = str(comment.get("link_id") or "").removeprefix("t3_")
    return f"https://www.reddit.com/comments/{thread}/_/{comment.get('id')}" if thread else None
