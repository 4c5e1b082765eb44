"""Hacker News, through Algolia's search, which needs no login."""

import re
from typing import Any

import polars as pl

from pipeline.connectors.connector import Connector, Page, Request, listed
from pipeline.intake.keywords import mentions
from pipeline.settings.sources import HackerNewsSource
from pipeline.sources.chunk import Chunk
from pipeline.sources.networks import hackernews

PAGE_SIZE = 100


class HackerNews(Connector[HackerNewsSource]):
    """A query gives 1,000 hits at most, so each page is a new query that ends where the last page did.

    A token is the last second to ask for and a page number, which counts only while pages stay in one second.
    """

    filters_by_time = True
    witnesses = 1

    def page(self, request: Request) -> Page:
        last, number = map(int, (request.token or f"{request.until.timestamp() - 1:.0f} 0").split())
        query = {
            "query": self.source.query or "",
            "tags": "(story,comment)" if self.source.comments else "story",
            "restrictSearchableAttributes": "title,story_text,comment_text",
            "numericFilters": f"created_at_i>={request.since.timestamp():.0f},created_at_i<={last}",
            "hitsPerPage": PAGE_SIZE,
            "page": number,
        }
        body = self.client.json("GET", f"{self.source.url}/api/v1/search_by_date", _is_page, params=query)
        posts = listed(hackernews.posts(body))
        if len(posts) < PAGE_SIZE and number * PAGE_SIZE + len(posts) >= body["nbHits"]:
            return Page(posts, None)
        seconds = [int(at.timestamp()) for _, at in posts if at]
        if seconds == [last] * PAGE_SIZE:
            return Page(posts, f"{last} {number + 1}")
        oldest = min(seconds, default=last)
        return Page(posts, f"{oldest} 0" if oldest < last else f"{last} {number}")

    def sift(self, chunk: Chunk) -> Chunk:
        """The search also finds misspellings and longer words, such as "rustic" for "rust"."""
        words = re.findall(r'(?<!\S)(?!-)"?([^\s"]+)', self.source.query or "")
        posts = chunk.posts.filter(True, *(mentions(pl.col("text"), [word]) for word in words))
        return Chunk(posts, chunk.rejects, chunk.skipped + len(chunk.posts) - len(posts))


def _is_page(body: Any) -> bool:
    # Past the cap the reply looks like an end, but for its message.
    if not isinstance(body, dict) or (body.get("message") and not body.get("hits")):
        return False
    return isinstance(body.get("hits"), list) and isinstance(body.get("nbHits"), int)
