"""A hashtag's timeline on one Mastodon server."""

from typing import Any
from urllib.parse import quote

from pipeline.connectors.client import RefusedError
from pipeline.connectors.connector import Connector, Page, Request, listed, present, token_of
from pipeline.connectors.reply import ServiceError
from pipeline.settings.sources import MastodonSource
from pipeline.sources.networks import mastodon
from pipeline.sources.networks.records import Record, objects, part

PAGE_SIZE = 40


class Mastodon(Connector[MastodonSource]):
    tokens_keep = True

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
        posts = [post for status in statuses for post in mastodon.posts(status)]
        return Page(
            listed(posts), token_of(statuses[-1].get("id")) if statuses else None, cut_short=bool(statuses)
        )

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
