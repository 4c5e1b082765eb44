"""Hacker News: the stories and comments that Algolia's search returns. The id is the item's number."""

from pipeline.sources.networks.records import Post, Record, objects, paragraphs
from pipeline.sources.posts.texts import strip_markup

NAME = "Hacker News"


def recognises(record: Record) -> bool:
    if "hits" in record:
        return "nbHits" in record and all(map(recognises, objects(record["hits"])[:1]))
    return "objectID" in record and "created_at_i" in record and "author" in record


def posts(record: Record) -> list[Post]:
    return [_post(hit) for hit in (objects(record["hits"]) if "hits" in record else [record])]


def _post(hit: Record) -> Post:
    body = hit.get("comment_text") or hit.get("story_text")
    text = paragraphs(hit.get("title"), strip_markup(body) if isinstance(body, str) else None)
    number, time = hit.get("objectID"), hit.get("created_at_i") or hit.get("created_at")
    url = f"https://news.ycombinator.com/item?id={number}" if number else None
    return Post(hit, number, time, hit.get("author"), text, url=url)
