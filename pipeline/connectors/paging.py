"""The one paging loop.

Every network lists its newest posts first, so a pull that breaks off has the end of a stretch and lacks its
start. What it lacks stays in the cursor, and later pulls fetch it after their own new posts.
"""

import logging
from collections import Counter, deque
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from pipeline.connectors.backlog import Backlog, Stretch
from pipeline.connectors.client import RefusedError
from pipeline.connectors.connector import CapReachedError, Connector, Listed, Page, Request
from pipeline.connectors.outcome import Cursor, Outcome
from pipeline.connectors.reply import ServiceError
from pipeline.sources.chunk import Chunk
from pipeline.sources.networks.records import Post, build_chunk

log = logging.getLogger(__name__)

CHUNK_POSTS = 5000
MAX_OWED = 200
MAX_IDLE_PAGES = 200
MAX_REPEATS = 4
SECOND = timedelta(seconds=1)


def catch_up(connector: Connector[Any], cursor: Cursor | None, emit: Callable[[Chunk], None]) -> Outcome:
    source = connector.source
    now = connector.client.timer.now().replace(microsecond=0) - connector.lag
    start = now - timedelta(seconds=source.lookback)
    backlog = Backlog.restore(cursor) if cursor else Backlog(start, start)
    backlog.extend_to(now)
    outcome, harvest = Outcome(None), _Harvest(lambda chunk: emit(connector.sift(chunk)), source.max_posts)
    horizon = max(backlog.began, now - connector.reach) if connector.reach else backlog.began
    _give_up_old(backlog, horizon, outcome)
    try:
        while backlog.owed:
            stretch = backlog.owed[0]
            floor = max(stretch.since - timedelta(seconds=source.overlap), horizon)
            _fetch(_Walk(connector, stretch, floor, harvest), stretch, outcome)
            del backlog.owed[0]
    except (ServiceError, CapReachedError) as stop:
        backlog.owed = [stretch for stretch in backlog.owed if stretch.since < stretch.until]
        # Older stretches have their reason from the run that first missed them.
        outcome.missed += [(stretch.since, stretch.until, str(stop)) for stretch in backlog.owed[:1]]
        if isinstance(stop, ServiceError):
            outcome.error = str(stop)
        elif backlog.owed:
            log.warning("%s: %s What is left counts as not covered until it is fetched.", source.name, stop)
    harvest.flush()
    if outcome.covered:
        outcome.covered = backlog.settle(outcome.covered, now - connector.delivery_delay())
    outcome.cursor = backlog.cursor()
    return outcome


def _give_up_old(backlog: Backlog, horizon: datetime, outcome: Outcome) -> None:
    for stretch in backlog.owed:
        if stretch.since < horizon:
            reason = "The service no longer lists posts this old."
            outcome.missed.append((stretch.since, min(stretch.until, horizon), reason))
            stretch.since, stretch.bookmark = horizon, None
    backlog.owed = [stretch for stretch in backlog.owed if stretch.since <= stretch.until][:MAX_OWED]


def _fetch(walk: "_Walk", stretch: Stretch, outcome: Outcome) -> None:
    until = stretch.until
    try:
        walk.run()
    finally:
        if stretch.until < until:
            outcome.covered.append((stretch.until, until))
    if stretch.since < stretch.until:
        outcome.missed.append((stretch.since, stretch.until, "The listing does not reach this far back."))


class _Harvest:
    """The posts of one pull, each once, handed on in chunks."""

    def __init__(self, emit: Callable[[Chunk], None], cap: int) -> None:
        self.room = cap
        self._emit = emit
        self._ids: set[str] = set()
        self._waiting: list[Post] = []
        self._handed_on = 0

    def take(self, posts: list[Post], billed: int | None) -> None:
        before = len(self._waiting)
        for post in posts:
            if not post.id or str(post.id) not in self._ids:
                self._ids.add(str(post.id))
                self._waiting.append(post)
        self.room -= len(self._waiting) - before if billed is None else billed
        if len(self._waiting) >= CHUNK_POSTS:
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            first, self._handed_on = self._handed_on + 1, self._handed_on + len(self._waiting)
            self._emit(build_chunk(self._waiting, range(first, self._handed_on + 1)))
            self._waiting = []


class _Walk:
    """Reads one stretch back to `floor`, shrinking it page by page, so that it is true at any stop."""

    def __init__(
        self, connector: Connector[Any], stretch: Stretch, floor: datetime, harvest: _Harvest
    ) -> None:
        self._connector = connector
        self._stretch = stretch
        self._floor = floor
        self._harvest = harvest
        self._token = stretch.bookmark[0] if stretch.bookmark else None
        self._until = stretch.bookmark[1] if stretch.bookmark else stretch.until
        self._ids: set[str] = set()
        self._last_times: deque[datetime] = deque(maxlen=connector.witnesses)
        self._entered = connector.filters_by_time or stretch.bookmark is not None
        self._too_old: list[Post] = []

    def run(self) -> None:
        idle, narrowed_at = 0, 0
        tokens: Counter[str | None] = Counter()
        while self._floor < self._until:
            page, known = self._next_page(), len(self._ids)
            self._harvest.take(self._inside(page.posts), page.billed)
            if self._advance(page):
                break
            if page.token is None:
                if not page.cut_short or self._too_old or len(self._ids) == narrowed_at:
                    break
                if not self._connector.filters_by_time:
                    self._shrink_to(max(self._last_times, default=self._stretch.until))
                    return
                # A search that stops at so many hits goes on once the time range is narrowed.
                self._until, narrowed_at = min(self._until, self._position() + SECOND), len(self._ids)
                tokens.clear()
            idle = idle + 1 if len(self._ids) == known else 0
            tokens[page.token] += 1
            if idle == MAX_IDLE_PAGES or (idle and page.token and tokens[page.token] > MAX_REPEATS):
                self._stretch.bookmark = None
                raise ServiceError("The service's pages go round in a circle.")
            self._token = page.token
        self._stretch.until = self._stretch.since

    def _next_page(self) -> Page:
        if self._harvest.room <= 0:
            raise CapReachedError(f"The cap of {self._connector.source.max_posts:,} posts a run was reached.")
        try:
            return self._connector.page(Request(self._floor, self._until, self._token, self._harvest.room))
        except RefusedError as error:
            if error.reply.status == 400:  # the token may be the cause; the next run goes by time alone
                self._stretch.bookmark = None
            raise

    def _inside(self, listing: list[Listed]) -> list[Post]:
        """Drops the listing's too-new head and too-old tail. A stray date between them drops nothing."""
        posts: list[Post] = []
        for post, at in listing:
            self._ids.add(str(post.id))
            if at is None:
                posts.append(post)
            elif at < self._floor:
                self._too_old.append(post)
            elif self._entered or at < self._until:
                posts += [*self._too_old, post]
                self._entered, self._too_old = True, []
        return posts

    def _advance(self, page: Page) -> bool:
        """Note how far the page went. True once the listing is past the floor."""
        self._last_times.extend(at for _, at in page.posts if at)
        if page.token and self._connector.tokens_keep and self._entered and not self._too_old:
            self._stretch.bookmark = (page.token, self._until)
        if len(self._last_times) < self._connector.witnesses:
            return False
        self._shrink_to(self._position())
        return self._position() < self._floor

    def _position(self) -> datetime:
        return max(self._last_times, default=self._until)

    def _shrink_to(self, position: datetime) -> None:
        # The next page may hold more posts of the same second.
        seen_from = min(position, self._stretch.until).replace(microsecond=0) + SECOND
        self._stretch.until = max(self._stretch.since, min(self._stretch.until, seen_from))
