"""X's recent search, which is billed by the post."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from hashlib import sha256
from typing import Any

from pipeline.clock import EPOCH, iso
from pipeline.connectors.client import RefusedError
from pipeline.connectors.connector import (
    CapReachedError,
    Connector,
    Listed,
    Page,
    Request,
    listed,
    present,
    token_of,
)
from pipeline.connectors.reply import ServiceError
from pipeline.connectors.sessions import SessionFile
from pipeline.settings.sources import XSource
from pipeline.sources.networks import twitter
from pipeline.sources.networks.records import Record, objects, part

SMALLEST_PAGE, LARGEST_PAGE = 10, 100
# A post may bring along the one it quotes and the one it answers, and those are billed too.
WORST_BILL_A_POST = 3
SNOWFLAKE_EPOCH = EPOCH + timedelta(milliseconds=1_288_834_974_657)

# X's guides use the first spelling, its OpenAPI file the second. Authors are not expanded: they cost extra.
SPELLINGS = (
    {
        "tweet.fields": "created_at,lang,author_id,referenced_tweets,note_tweet",
        "expansions": "referenced_tweets.id",
    },
    {"post.fields": "created_at,lang,note_post", "expansions": "referenced_posts"},
)


class X(Connector[XSource]):
    """Asks by time, never by since_id, which cannot overlap and is refused once it is a week old."""

    filters_by_time = True
    tokens_keep = True
    witnesses = 1
    lag = timedelta(seconds=30)
    reach = timedelta(days=7, hours=-2)  # with room for a long pull, during which the limit moves on

    _fields = SPELLINGS[0]

    def page(self, request: Request) -> Page:
        if request.room < SMALLEST_PAGE:
            raise CapReachedError(f"The cap of {self.source.max_posts:,} posts a run was reached.")
        size = self._reserve(request.room)
        body: Record = {}
        try:
            body = self._search(request, size)
        finally:
            billed = self._book(body, reserved=size * WORST_BILL_A_POST)
        posts = [_as_first_version(post) for post in listed(twitter.posts(body))]
        if posts and not any(at for _, at in posts):
            raise ServiceError("X sent posts without their times: it has ignored the fields asked for.")
        return Page(posts, token_of(part(body, "meta").get("next_token")), billed=billed)

    def _search(self, request: Request, size: int) -> Any:
        window = {
            "start_time": iso(request.since),
            "end_time": iso(request.until),
            "next_token": request.token,
        }
        query = present(query=self.source.query, max_results=size, sort_order="recency", **window)
        url = f"{self.source.url}/2/tweets/search/recent"
        headers = self.client.bearer(self.client.required_secret(self.source.secret_name("TOKEN")))
        try:
            return self.client.json("GET", url, _is_page, params=query | self._fields, headers=headers)
        except RefusedError as error:
            if error.reply.status == 401:
                raise ServiceError(f"{self.source.secret_name('TOKEN')} was refused. {error}") from None
            misspelt = error.reply.status == 400 and re.search(
                rb"tweet\.fields|_tweet|expansions", error.reply.body
            )
            if not misspelt or self._fields is SPELLINGS[1]:
                raise
        self._fields = SPELLINGS[1]
        return self._search(request, size)

    def _reserve(self, room: int) -> int:
        """The size of the next page. Its worst bill is booked first, in case this process dies."""
        with self._spending() as today:
            left = self.source.max_posts_per_day - today["posts"]
            if left < SMALLEST_PAGE:
                raise CapReachedError(
                    f"The cap of {self.source.max_posts_per_day:,} posts a day was reached."
                )
            size: int = min(max(min(room, left) // WORST_BILL_A_POST, SMALLEST_PAGE), LARGEST_PAGE)
            today["posts"] += size * WORST_BILL_A_POST
        return size

    def _book(self, body: Record, reserved: int) -> int:
        """Put a page's bill in place of what was reserved for it. X bills a post once in a UTC day."""
        includes = part(body, "includes")
        sent = [*objects(body.get("data")), *objects(includes.get("tweets") or includes.get("posts"))]
        marks = {sha256(repr(post.get("id")).encode()).hexdigest()[:12] for post in sent}
        with self._spending() as today:
            paid_for = today.get("paid_for", "")
            new = sorted(marks.difference(paid_for.split()))
            today["posts"] = max(today["posts"] - reserved, 0) + len(new)
            today["paid_for"] = " ".join([paid_for, *new])
        return len(new)

    @contextmanager
    def _spending(self) -> Iterator[Record]:
        """What all sources with these credentials have been billed in this UTC day."""
        day = self.client.timer.now().date().isoformat()
        with SessionFile(
            self.sessions, "x", self.source.url, self.source.credentials.lower()
        ).edit() as spent:
            if spent.get("day") != day:
                spent.update(day=day, posts=0, paid_for="")
            yield spent


def _as_first_version(entry: Listed) -> Listed:
    """An edit has an id and a time of its own. Under those of the first version, it is stored once."""
    record = entry.post.record
    history = record.get("edit_history_tweet_ids") or record.get("edit_history_post_ids")
    first = str(history[0]) if isinstance(history, list) and history else ""
    if first == str(entry.post.id) or not re.fullmatch(r"[0-9]{18,20}", first):
        return entry
    posted = SNOWFLAKE_EPOCH + timedelta(milliseconds=int(first) >> 22)
    return Listed(entry.post._replace(id=first, time=iso(posted)), entry.at)


def _is_page(body: Any) -> bool:
    # Errors beside data are about single posts. Errors alone are no page.
    return isinstance(body, dict) and (
        "result_count" in part(body, "meta") or isinstance(body.get("data"), list)
    )
