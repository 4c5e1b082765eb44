"""Bluesky search, as a signed-in account."""

from contextlib import suppress
from typing import Any

from pipeline.clock import iso
from pipeline.connectors.client import RefusedError
from pipeline.connectors.connector import Connector, Page, Request, listed, present, token_of
from pipeline.connectors.reply import ServiceError
from pipeline.connectors.sessions import SessionFile
from pipeline.settings.sources import BlueskySource, server_address
from pipeline.sources.networks import bluesky
from pipeline.sources.networks.records import Record, objects, part

PAGE_SIZE = 100
# The search stops near 10,000 hits, at times with an error. The range is narrowed well before that.
PAGES_A_QUERY = 50
# The account's host does not search. It passes the request on to the service that this names.
_TO_THE_APP_VIEW = {"atproto-proxy": "did:web:api.bsky.app#bsky_appview"}


class Bluesky(Connector[BlueskySource]):
    filters_by_time = True

    _session: Record | None = None
    _pages = 0

    def page(self, request: Request) -> Page:
        window = {"since": iso(request.since), "until": iso(request.until), "cursor": request.token}
        query = present(q=self.source.query, sort="latest", limit=min(request.room, PAGE_SIZE), **window)
        session = self._session or self._sign_in(expired=None)
        try:
            body = self._search(session, query)
        except RefusedError as error:
            if not _token_refused(error):
                raise
            body = self._search(self._sign_in(expired=session), query)
        self._pages = self._pages + 1 if request.token else 1
        token = token_of(body.get("cursor")) if self._pages < PAGES_A_QUERY or not body["posts"] else None
        posts = [post for view in objects(body["posts"]) for post in bluesky.posts(view)]
        return Page(listed(posts), token, cut_short=self._pages > 1)

    def _search(self, session: Record, query: Record) -> Any:
        url = f"{session['host']}/xrpc/app.bsky.feed.searchPosts"
        headers = self.client.bearer(session["access"]) | _TO_THE_APP_VIEW
        return self.client.json("GET", url, _is_page, params=query, headers=headers)

    def _sign_in(self, expired: Record | None) -> Record:
        """The stored session, unless it is the expired one. Logins are rationed, so they come last."""
        handle = self.client.required_secret(self.source.secret_name("HANDLE")).removeprefix("@")
        password = self.client.required_secret(self.source.secret_name("PASSWORD"))
        with SessionFile(self.sessions, "bluesky", self.source.url, handle).edit() as stored:
            if not stored or stored == expired:
                stored.update((stored and self._refresh(stored)) or self._log_in(handle, password))
        self._session = stored
        return stored

    def _refresh(self, old: Record) -> Record | None:
        url = f"{old['host']}/xrpc/com.atproto.server.refreshSession"
        try:
            body = self.client.json("POST", url, _is_session, headers=self.client.bearer(old["refresh"]))
        except RefusedError:
            return None
        return _session(body, old["host"])

    def _log_in(self, handle: str, password: str) -> Record:
        url = f"{self.source.url}/xrpc/com.atproto.server.createSession"
        try:
            body = self.client.json(
                "POST", url, _is_session, json={"identifier": handle, "password": password}
            )
        except RefusedError as error:
            names = f"{self.source.secret_name('HANDLE')} and {self.source.secret_name('PASSWORD')}"
            raise ServiceError(f"The login was refused; check {names}. {error}") from None
        return _session(body, self.source.url)


def _session(body: Record, host: str) -> Record:
    """Requests go to the account's own host, where the reply names one."""
    for service in objects(part(body, "didDoc").get("service")):
        if str(service.get("id")).endswith("#atproto_pds"):
            with suppress(ValueError):
                host = server_address(str(service.get("serviceEndpoint")))
    return {"host": host, "access": body["accessJwt"], "refresh": body["refreshJwt"]}


def _token_refused(error: RefusedError) -> bool:
    # An expired token is a 400 here, not a 401.
    return error.reply.status == 401 or error.reply.complaint().startswith(("ExpiredToken", "InvalidToken"))


def _is_page(body: Any) -> bool:
    return isinstance(body, dict) and isinstance(body.get("posts"), list)


def _is_session(body: Any) -> bool:
    return isinstance(body, dict) and all(isinstance(body.get(k), str) for k in ("accessJwt", "refreshJwt"))
