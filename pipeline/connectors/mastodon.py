"""A hashtag's timeline on one Mastodon server.

It is in order of arrival. A post from another server arrives when that server gets round to sending it, and
keeps the time at which it was written. So the walk goes by the time in a status's id.
"""

import string
from datetime import datetime, timedelta
from functools import reduce
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pipeline.connectors.client import Client, RefusedError
from pipeline.connectors.connector import Connector, Listed, Page, Request, moment_of, present, token_of
from pipeline.connectors.reply import ServiceError
from pipeline.settings.sources import MastodonSource
from pipeline.sources.networks import mastodon
from pipeline.sources.networks.records import Post, Record, objects, part

PAGE_SIZE = 40
# The delay of deliveries is measured on the posts that arrived this recently.
_RECENT = timedelta(hours=1)
# A post that comes later than this is one of a batch of old ones, and says nothing of the queue.
_LONGEST_QUEUE = timedelta(hours=6)
# An id that gives a time outside these bounds, by more than clocks differ, is of a kind that holds none.
_FIRST_TIMED_ID = datetime.fromisoformat("2017-01-01T00:00Z")
_CLOCKS_DIFFER = timedelta(days=1)
_BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase


class Mastodon(Connector[MastodonSource]):
    tokens_keep = True

    def __init__(self, source: MastodonSource, client: Client, sessions: Path) -> None:
        super().__init__(source, client, sessions)
        self._delays: list[timedelta] = []

    def delivery_delay(self) -> timedelta:
        """Three in four of the recent posts arrived within this time."""
        return sorted(self._delays)[(len(self._delays) - 1) * 3 // 4] if self._delays else timedelta()

    def page(self, request: Request) -> Page:
        # since_id would skip the middle, and min_id would not return to a status filed under an earlier id.
        query = present(limit=min(request.room, PAGE_SIZE), max_id=request.token)
        path = f"v1/timelines/tag/{quote(self.source.hashtag, safe='')}"
        try:
            statuses = objects(self._get(path, list, query))
        except RefusedError as error:
            if error.reply.status in (401, 422):
                raise ServiceError(f"{self._token_advice()} {error}") from None
            # Some versions answer 404 for a tag that nobody has used. So does a server that is not Mastodon.
            if error.reply.status != 404 or request.token or self._instance() is None:
                raise
            statuses = []
        if not statuses and not request.token:
            self._require_open_feed()
        posts = [self._placed(post) for status in statuses for post in mastodon.posts(status)]
        return Page(posts, token_of(statuses[-1].get("id")) if statuses else None, cut_short=bool(statuses))

    def _placed(self, post: Post) -> Listed:
        now, written = self.client.timer.now(), moment_of(post.time)
        arrived = _time_in_id(str(post.record.get("id")))
        if not arrived or not _FIRST_TIMED_ID < arrived < now + _CLOCKS_DIFFER:
            return Listed(post, written)
        if written and now - arrived < _RECENT and arrived - written < _LONGEST_QUEUE:
            self._delays.append(max(arrived - written, timedelta()))
        return Listed(post, arrived)

    def _get(self, path: str, kind: type, query: Record | None = None) -> Any:
        token = self.client.secret(self.source.secret_name("TOKEN"))
        headers = self.client.bearer(token) if token else {}
        url = f"{self.source.url}/api/{path}"
        return self.client.json(
            "GET", url, lambda body: isinstance(body, kind), params=query, headers=headers
        )

    def _instance(self) -> Any:
        try:
            return self._get("v2/instance", dict)
        except RefusedError:
            return None

    def _require_open_feed(self) -> None:
        """A timeline that is switched off looks the same as one with no posts."""
        access = part(part(self._instance() or {}, "configuration"), "timelines_access")
        levels = list(part(access, "hashtag_feeds").values())
        if not levels or "public" in levels:
            return
        if "authenticated" not in levels:
            raise ServiceError("This server has switched its hashtag timelines off. Use another server.")
        if not self.client.secret(self.source.secret_name("TOKEN")):
            raise ServiceError(self._token_advice())

    def _token_advice(self) -> str:
        name = self.source.secret_name("TOKEN")
        return f"This server wants a valid token with the scope read:statuses in {name}."


def _time_in_id(status_id: str) -> datetime | None:
    """Mastodon's ids are decimal, and Pleroma's and Akkoma's in base 62. Both begin with milliseconds."""
    if not (status_id.isascii() and status_id.isalnum() and len(status_id) <= 20):
        return None
    if status_id.isdigit():
        return moment_of((int(status_id) >> 16) / 1000)
    number = reduce(lambda total, digit: total * 62 + _BASE_62.index(digit), status_id, 0)
    return moment_of((number >> 64) / 1000)
