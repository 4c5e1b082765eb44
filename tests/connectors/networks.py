"""Models of the APIs, written from their documentation: paging, tokens, rate headers and limits."""

import base64
import html
import json
import operator
import re
import string
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import ClassVar

from tests.connectors.server import Answer, Server

SECRET = "s3cr3t-do-not-show"
CREDENTIALS = {
    "BLUESKY_HANDLE": "me.example",
    "BLUESKY_PASSWORD": f"{SECRET}-password",
    "MASTODON_TOKEN": f"{SECRET}-mastodon",
    "X_TOKEN": f"{SECRET}-x",
    "REDDIT_ID": "app",
    "REDDIT_SECRET": f"{SECRET}-reddit",
}


@dataclass
class Item:
    number: int  # a snowflake of the time
    at: datetime
    text: str
    delay: timedelta = timedelta()  # from when it was written to when the service lists it


class Network(Server):
    page_size = 100

    def __init__(self, timer=None):
        super().__init__(timer)
        self.items, self.logins, self.tokens_made, self.token = [], 0, 0, None
        self.remaining = 100

    def post(self, at, text=None, delay=timedelta()):
        number = self.number_at(int((at + delay).timestamp() * 1000)) | len(self.items)
        self.items.append(Item(number, at, text or f"post {len(self.items)}", delay))
        return self.items[-1]

    def number_at(self, milliseconds):
        return (milliseconds - 1_288_834_974_657) << 22

    def chatter(self, count, minutes):
        """`count` posts, evenly over the `minutes` that end a minute ago."""
        end = self.timer.now() - timedelta(minutes=1)
        return [self.post(end - timedelta(minutes=minutes) * step / count) for step in range(count)]

    def newest_first(self):
        now = self.timer.now()
        listed = (item for item in self.items if item.at + item.delay <= now)
        return sorted(listed, key=lambda item: -item.number)

    def new_token(self):
        self.tokens_made += 1
        self.token = f"{SECRET}-access-{self.tokens_made}"
        return self.token

    def bears(self, call, token):
        return token is not None and call.headers.get("Authorization") == f"Bearer {token}"

    def answer(self, call, size=None):
        if not self.is_listing(call):
            return self.other(call)
        answer = self.listing(call, self.page_size if size is None else size)
        answer.headers |= self.rate_headers(self.remaining, seconds=20)
        return answer

    def listings(self):
        return [call for call in self.calls if self.is_listing(call)]

    def other(self, call):
        return Answer({"error": "Not found"}, 404)

    def fault_short(self, call):
        return self.answer(call, size=2)

    def fault_empty(self, call):
        return self.answer(call, size=0)

    def fault_expired(self, call):
        self.token = None
        return self.answer(call)

    def reset_at(self, seconds):
        return self.timer.now() + timedelta(seconds=seconds)


class Bluesky(Network):
    settings: ClassVar = {"type": "bluesky", "query": "tea"}
    ceiling, refresh, own_host = 10_000, None, None

    def is_listing(self, call):
        return call.path == "/xrpc/app.bsky.feed.searchPosts"

    def other(self, call):
        if call.path.endswith("createSession"):
            given = json.loads(call.body)
            if given != {"identifier": "me.example", "password": CREDENTIALS["BLUESKY_PASSWORD"]}:
                return Answer({"error": "AuthenticationRequired", "message": f"No: {given['password']}"}, 401)
            self.logins += 1
        elif not self.bears(call, self.refresh):
            return Answer({"error": "ExpiredToken", "message": "Token has been revoked"}, 400)
        host = self.own_host or self
        access = host.new_token()
        host.refresh = f"{access}-refresh"
        service = [{"id": "#atproto_pds", "serviceEndpoint": host.url}]
        return Answer({"accessJwt": access, "refreshJwt": host.refresh, "didDoc": {"service": service}})

    def listing(self, call, size):
        if not self.bears(call, self.token):
            return Answer({"error": "ExpiredToken", "message": "Token has expired"}, 400)
        if call.headers.get("atproto-proxy") != "did:web:api.bsky.app#bsky_appview":
            return Answer({"error": "InvalidRequest", "message": "No service configured"}, 400)
        query = call.query
        if not 1 <= int(query["limit"]) <= 100 or query["sort"] != "latest":
            return Answer({"error": "InvalidRequest"}, 400)
        since, until = map(datetime.fromisoformat, (query["since"], query["until"]))
        hits = [item for item in self.newest_first() if since <= item.at < until][: self.ceiling]
        start = int(query.get("cursor", "c0")[1:])
        end = start + min(size, int(query["limit"]))
        more = {"cursor": f"c{end}"} if end < len(hits) else {}
        return Answer({"posts": [self.view(item) for item in hits[start:end]], **more})

    def view(self, item):
        return {
            "uri": f"at://did:plc:a/app.bsky.feed.post/{item.number}",
            "author": {"handle": f"user{item.number % 97}.example"},
            "record": {"text": item.text, "createdAt": item.at.isoformat(), "langs": ["en"]},
            "indexedAt": (item.at + timedelta(seconds=2)).isoformat(),
        }

    def rate_headers(self, remaining, seconds):
        return {"RateLimit-Remaining": remaining, "RateLimit-Reset": int(self.reset_at(seconds).timestamp())}


class Mastodon(Network):
    settings: ClassVar = {"type": "mastodon", "hashtag": "tea"}
    page_size, access = 40, "public"
    spell, read = str, int

    def number_at(self, milliseconds):
        return milliseconds << 16

    def is_listing(self, call):
        return call.path.startswith("/api/v1/timelines/tag/")

    def other(self, call):
        feeds = {"local": self.access, "remote": self.access}
        return Answer({"configuration": {"timelines_access": {"hashtag_feeds": feeds}}})

    def listing(self, call, size):
        if self.access == "authenticated" and not self.bears(call, CREDENTIALS["MASTODON_TOKEN"]):
            return Answer({"error": "This method requires an authenticated user"}, 401)
        below = self.read(call.query["max_id"]) if "max_id" in call.query else 1 << 128
        held = [item for item in self.newest_first() if item.number < below and self.access != "disabled"]
        page = held[: min(size, int(call.query["limit"]))]
        link = {"Link": f'<{self.url}{call.path}?max_id={page[-1].number}>; rel="next"'} if page else {}
        return Answer([self.status(item) for item in page], headers=link)

    # An empty page is this API's end, and its tokens do not expire.
    fault_empty = fault_expired = Network.fault_short

    def status(self, item):
        return {
            "id": self.spell(item.number),
            "uri": f"https://far.example/statuses/{item.number}",
            "created_at": item.at.isoformat(),
            "content": f"<p>{item.text}</p>",
            "spoiler_text": "",
            "language": "en",
            "reblog": None,
            "account": {"acct": f"user{item.number % 97}"},
        }

    def rate_headers(self, remaining, seconds):
        reset = self.reset_at(seconds).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        return {"X-RateLimit-Remaining": remaining, "X-RateLimit-Reset": reset}


class Pleroma(Mastodon):
    digits = string.digits + string.ascii_uppercase + string.ascii_lowercase

    def number_at(self, milliseconds):
        return milliseconds << 64

    def spell(self, number):
        return "".join(self.digits[number // 62**place % 62] for place in reversed(range(18)))

    def read(self, text):
        return sum(self.digits.index(digit) * 62**place for place, digit in enumerate(reversed(text)))


class X(Network):
    settings: ClassVar = {"type": "x", "query": "tea", "max_posts": 50_000, "max_posts_per_day": 500_000}
    spelling, paid_for = "tweet", frozenset()

    @property
    def billed(self):
        return len(self.paid_for)

    def is_listing(self, call):
        return call.path == "/2/tweets/search/recent"

    def listing(self, call, size):
        query, now = call.query, self.timer.now()
        if not self.bears(call, CREDENTIALS["X_TOKEN"]):
            return Answer({"title": "Unauthorized", "detail": call.headers["Authorization"]}, 401)
        if "created_at" not in query.get(f"{self.spelling}.fields", ""):
            return self.invalid("The query parameter [tweet.fields] is not one of [query,post.fields]")
        since, until = map(datetime.fromisoformat, (query["start_time"], query["end_time"]))
        if not now - timedelta(days=7) <= since < until <= now - timedelta(seconds=10):
            return self.invalid("Invalid 'start_time' or 'end_time'")
        if not 10 <= int(query["max_results"]) <= 100 or "since_id" in query:
            return self.invalid("Invalid 'max_results' or 'since_id'")
        window, _, below = query.get("next_token", f"{since}{until}/{1 << 64}").partition("/")
        if window != f"{since}{until}":
            return self.invalid("The token belongs to another request")
        hits = [item for item in self.newest_first() if since <= item.at < until and item.number < int(below)]
        page = hits[: min(size, int(query["max_results"]))]
        more = (
            {"next_token": f"{window}/{page[-1].number if page else below}"} if len(page) < len(hits) else {}
        )
        data = {"data": [self.tweet(item) for item in page]} if page else {}
        self.paid_for |= {(now.date(), item.number) for item in page}
        return Answer({**data, "meta": {"result_count": len(page), **more}})

    fault_expired = Network.fault_short  # an app's bearer token does not expire

    def invalid(self, message):
        return Answer({"title": "Invalid Request", "errors": [{"message": message}]}, 400)

    def tweet(self, item):
        return {
            "id": str(item.number),
            f"edit_history_{self.spelling}_ids": [str(item.number)],
            "created_at": f"{item.at:%Y-%m-%dT%H:%M:%S}.000Z",
            "author_id": str(item.number % 97),
            "text": item.text,
            "lang": "en",
        }

    def rate_headers(self, remaining, seconds):
        return {
            "x-rate-limit-remaining": remaining,
            "x-rate-limit-reset": int(self.reset_at(seconds).timestamp()),
        }


class Reddit(Network):
    settings: ClassVar = {"type": "reddit", "subreddit": "tea"}
    depth = 1000
    archive = (Item(1, datetime(2020, 1, 1, tzinfo=UTC), "Welcome to the subreddit"),)

    def is_listing(self, call):
        return call.method == "GET"

    def other(self, call):
        basic = base64.b64encode(f"app:{CREDENTIALS['REDDIT_SECRET']}".encode()).decode()
        if call.headers["Authorization"] != f"Basic {basic}" or call.body != b"grant_type=client_credentials":
            return Answer({"message": "Unauthorized", "error": 401}, 401)
        self.logins += 1
        return Answer({"access_token": self.new_token(), "expires_in": 86_400})

    def listing(self, call, size):
        if not self.bears(call, self.token):
            return Answer({"message": "Unauthorized", "error": 401}, 401)
        held = [*self.newest_first(), *self.archive][: self.depth]
        names, after = [f"t3_{item.number:x}" for item in held], call.query.get("after")
        start = 0 if after is None else names.index(after) + 1 if after in names else len(held)
        end = start + size
        children = [{"kind": "t3", "data": self.link(item)} for item in held[start:end]]
        after = names[end - 1] if end < len(held) else None
        return Answer({"kind": "Listing", "data": {"children": children, "after": after}})

    def fault_empty(self, call):
        """A page whose posts were all hidden still leads on."""
        if "after" not in call.query or not self.bears(call, self.token):
            return self.fault_short(call)
        return Answer({"kind": "Listing", "data": {"children": [], "after": call.query["after"]}})

    def link(self, item):
        return {
            "id": f"{item.number:x}",
            "created_utc": float(int(item.at.timestamp())),
            "title": item.text,
            "selftext": "",
            "author": f"user{item.number % 97}",
        }

    def rate_headers(self, remaining, seconds):
        return {"X-Ratelimit-Remaining": f"{remaining}.0", "X-Ratelimit-Reset": seconds}


class HackerNews(Network):
    settings: ClassVar = {"type": "hackernews"}
    ceiling = 1000

    def is_listing(self, call):
        return call.path == "/api/v1/search_by_date"

    def listing(self, call, size):
        query = call.query
        start = int(query.get("page", 0)) * int(query["hitsPerPage"])
        if start >= self.ceiling:
            return Answer(
                {"hits": [], "nbHits": 0, "message": "you can only fetch the 1000 hits for this query"}
            )
        bounds = re.findall(r"created_at_i([<>]=?)(\d+)(?:,|$)", query["numericFilters"])
        compare = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
        hits = [
            item
            for item in self.newest_first()
            if all(compare[sign](int(item.at.timestamp()), int(second)) for sign, second in bounds)
            and query.get("query", "").lower() in item.text.lower()
        ]
        page = hits[start : min(start + min(size, int(query["hitsPerPage"])), self.ceiling)]
        return Answer({"hits": [self.hit(item) for item in page], "nbHits": len(hits)})

    fault_expired = Network.fault_short  # there is no token

    def hit(self, item):
        return {
            "objectID": str(item.number),
            "created_at_i": int(item.at.timestamp()),
            "author": f"user{item.number % 97}",
            "title": None,
            "story_title": "Not what this comment says",
            "comment_text": html.escape(item.text),
        }

    def rate_headers(self, remaining, seconds):
        return {} if remaining else {"Retry-After": seconds}


class Feed(Network):
    settings: ClassVar = {"type": "feed"}
    page_size, dates, guids = 20, "fixed", True

    def answer(self, call, size=None):
        entries = "".join(map(self.entry, self.newest_first()[: self.page_size]))
        body = f'<?xml version="1.0"?><rss version="2.0"><channel><title>T</title>{entries}</channel></rss>'
        validators = {"ETag": f'"{hash(body)}"', "Last-Modified": "Tue, 04 Mar 2025 09:15:00 GMT"}
        if call.headers.get("If-None-Match") == validators["ETag"]:
            return Answer(status=304)
        return Answer(body.encode(), headers=validators)

    def entry(self, item):
        at = {"fixed": item.at, "moving": self.timer.now(), "absent": None}[self.dates]
        date = f"<pubDate>{at:%a, %d %b %Y %H:%M:%S} GMT</pubDate>" if at else ""
        guid = f"<guid>https://news.example/{item.number}</guid>" if self.guids else ""
        return f"<item><title>{item.text}</title>{guid}{date}</item>"


PAGED = [Bluesky, Mastodon, X, Reddit, HackerNews]
