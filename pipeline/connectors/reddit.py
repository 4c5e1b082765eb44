"""Reddit's listings: a subreddit's new posts or comments, or a search."""

from typing import Any

from pipeline.connectors.client import AGENT, RefusedError
from pipeline.connectors.connector import Connector, Page, Request, listed, present, token_of
from pipeline.connectors.reply import ServiceError
from pipeline.connectors.sessions import SessionFile
from pipeline.settings.sources import RedditSource
from pipeline.sources.networks import reddit
from pipeline.sources.networks.records import Record, objects, part

PAGE_SIZE = 100
RENEW_EARLY_SECONDS = 60


class Reddit(Connector[RedditSource]):
    """Every run reads from the top: a bookmark on a post that has been removed gives an empty listing."""

    _spare_anchor: str | None = None

    def page(self, request: Request) -> Page:
        listing = self._listing(request.token)
        if request.token and not listing["children"] and not listing.get("after") and self._spare_anchor:
            listing = self._listing(self._spare_anchor)  # the anchor may have been removed a moment ago
        posts = [post for child in objects(listing["children"]) for post in reddit.posts(child)]
        self._spare_anchor = token_of(posts[-2].id) if len(posts) > 1 else None
        ended = posts and listing.get("after") == request.token
        # The listing's depth looks like its end. Only one that fits on a single page is surely whole.
        cut_short = request.token is not None or len(posts) >= PAGE_SIZE
        return Page(listed(posts), None if ended else token_of(listing.get("after")), cut_short)

    def _listing(self, after: str | None) -> Any:
        token = self._access_token(refused=None)
        try:
            return self._get(token, after)
        except RefusedError as error:
            if error.reply.status != 401:
                raise
        return self._get(self._access_token(refused=token), after)

    def _get(self, token: str, after: str | None) -> Any:
        source = self.source
        query = present(limit=PAGE_SIZE, after=after)
        if source.query:
            query |= present(q=source.query, sort="new", t="all", restrict_sr=1 if source.subreddit else None)
        place = f"/r/{source.subreddit}" if source.subreddit else ""
        url = f"{source.url}{place}/{'search' if source.query else 'comments' if source.comments else 'new'}"
        headers = self._agent() | self.client.bearer(token)
        return self.client.json("GET", url, _is_listing, params=query, headers=headers)["data"]

    def _access_token(self, refused: str | None) -> str:
        app = self.client.required_secret(self.source.secret_name("ID"))
        secret = self.client.required_secret(self.source.secret_name("SECRET"))
        now = self.client.timer.now().timestamp()
        with SessionFile(self.sessions, "reddit", self.source.url, app).edit() as stored:
            if stored.get("expires", 0) <= now + RENEW_EARLY_SECONDS or stored["token"] == refused:
                grant = self._log_in(app, secret)
                lifetime = grant["expires_in"] if isinstance(grant.get("expires_in"), int | float) else 3600
                stored.update(token=str(grant["access_token"]), expires=now + lifetime)
        return str(stored["token"])

    def _log_in(self, app: str, secret: str) -> Any:
        url = f"{self.source.url.replace('://oauth.', '://www.')}/api/v1/access_token"
        form = {"grant_type": "client_credentials"}
        try:
            return self.client.json(
                "POST", url, _is_grant, data=form, auth=(app, secret), headers=self._agent()
            )
        except RefusedError as error:
            names = f"{self.source.secret_name('ID')} and {self.source.secret_name('SECRET')}"
            raise ServiceError(f"The login was refused; check {names}. {error}") from None

    def _agent(self) -> Record:
        contact = f" (by /u/{self.source.contact.rpartition('/')[2]})" if self.source.contact else ""
        return {"User-Agent": f"python:{AGENT.replace('/', ':v')}{contact}"}


def _is_listing(body: Any) -> bool:
    return isinstance(body, dict) and isinstance(part(body, "data").get("children"), list)


def _is_grant(body: Any) -> bool:
    return isinstance(body, dict) and bool(body.get("access_token"))
