"""The topics that share one Jetstream connection, each with its own keywords, cursor and coverage."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import polars as pl

from pipeline.clock import EPOCH
from pipeline.connectors.outcome import Outcome, Wish
from pipeline.durations import DAY
from pipeline.intake.keywords import mentions
from pipeline.settings.sources import JetstreamSource
from pipeline.sources.chunk import Chunk
from pipeline.sources.networks import bluesky
from pipeline.sources.networks.records import Record, as_strings, build_chunk, part

VERSION = 1
SECOND = 1_000_000

# Keywords are matched in this many posts at a time.
_BLOCK_POSTS = 10_000
# A replay that begins this much later than it was asked to has lost what lay between.
_LATE_START = 10 * SECOND
# People import their archives under the old dates. That is no part of today's conversation.
_BACKDATED = DAY * SECOND
_BEYOND_REPLAY = "The service no longer replays posts this old."


class TopicFeeds:
    """Hands the stream's events to the topics. All times are the server's, in microseconds."""

    def __init__(self, wishes: Sequence[Wish], now: int) -> None:
        self._now = now
        self._feeds = [_TopicFeed(wish, now) for wish in wishes]
        self._overlap = max(feed.overlap for feed in self._feeds)
        self.position = min(feed.position for feed in self._feeds)
        self.furthest = max(feed.position for feed in self._feeds)
        self.has_begun = False
        keywords = [word for feed in self._feeds for word in feed.keywords]
        self._wanted_by_any = _mentioning(keywords if all(feed.keywords for feed in self._feeds) else [])
        self._posts: list[Record] = []
        self._others = 0
        self._deleted_posts: list[str] = []
        self._deleted_authors: list[str] = []

    def resume_from(self) -> int:
        """The cursor for a new connection. Its first event will show whether anything was lost."""
        self._hand_out()
        self.has_begun = False
        return self.position - self._overlap

    def add(self, event: Record, *, moves: bool) -> None:
        if moves:
            if not self.has_begun:
                self._begin_at(event["time_us"])
            self.position = max(self.position, event["time_us"])
        commit = part(event, "commit")
        if commit.get("collection") == bluesky.COLLECTION:
            if commit.get("operation") == "create":
                self._posts.append(event)
                if len(self._posts) == _BLOCK_POSTS:
                    self._hand_out()
                return
            if commit.get("operation") == "delete":
                self._deleted_posts.append(bluesky.address(event))
        elif part(event, "account").get("status") == "deleted" and not event["account"].get("active"):
            self._deleted_authors.append(str(event["did"]))
        self._others += 1

    def pass_over(self) -> None:
        self._others += 1

    def outcomes(self, behind: str | None = None, *, failed: bool = False) -> list[Outcome]:
        """`behind` is the reason why the time after the last event was not seen."""
        self._hand_out()
        for feed in self._feeds:
            feed.flush()
            outcome = feed.outcome
            outcome.cursor = {"version": VERSION, "time_us": feed.position}
            outcome.deleted_posts, outcome.deleted_authors = self._deleted_posts, self._deleted_authors
            outcome.error = behind if failed else None
            if behind and feed.position < self._now:
                outcome.missed.append((moment(feed.position), moment(self._now), behind))
        return [feed.outcome for feed in self._feeds]

    def _begin_at(self, first: int) -> None:
        self.has_begun = True
        for feed in self._feeds:
            if first > feed.position + _LATE_START:
                if feed.wish.cursor or feed.outcome.covered:
                    feed.outcome.missed.append((moment(feed.position), moment(first), _BEYOND_REPLAY))
                feed.position = first

    def _hand_out(self) -> None:
        events, others, self._posts, self._others = self._posts, self._others, [], 0
        texts = as_strings([part(event["commit"], "record").get("text") for event in events])
        times = pl.Series([_within_a_column(event["time_us"]) for event in events], dtype=pl.Int64)
        block = pl.DataFrame({"text": texts, "time": times}).with_row_index()
        # One search of all the posts, and then each topic's of the few that it found.
        candidates = block.filter(self._wanted_by_any)
        for feed in self._feeds:
            feed.take(events, candidates, others + int((times >= feed.due_from).sum()))
            feed.advance(self.position)


class _TopicFeed:
    def __init__(self, wish: Wish, now: int) -> None:
        source = wish.source
        assert isinstance(source, JetstreamSource)
        self.wish, self.outcome, self.overlap = wish, Outcome(None), source.overlap * SECOND
        self.position: int = wish.cursor["time_us"] if wish.cursor else now - source.lookback * SECOND
        self.keywords = source.keywords or wish.keywords
        self.due_from = self.position - self.overlap
        self._wanted = _mentioning(self.keywords) & (pl.col("time") >= self.due_from)
        self._waiting: list[Record] = []
        self._messages = self._lines = 0

    def take(self, events: list[Record], candidates: pl.DataFrame, messages: int) -> None:
        self._waiting += [events[row] for row in candidates.filter(self._wanted)["index"]]
        self._messages += messages
        if len(self._waiting) >= _BLOCK_POSTS:
            self.flush()

    def flush(self) -> None:
        events, messages, self._waiting, self._messages = self._waiting, self._messages, [], 0
        if not events:
            self.wish.emit(Chunk(skipped=messages))
            return
        first, self._lines = self._lines + 1, self._lines + len(events)
        chunk = build_chunk([bluesky.posts(event)[0] for event in events], range(first, self._lines + 1))
        seen_at = pl.Series([_within_a_column(event["time_us"]) for event in events], dtype=pl.Int64)
        age = seen_at.gather(chunk.posts["line"] - first) - chunk.posts["time"].dt.epoch("us")
        recent = chunk.posts.filter(age <= _BACKDATED)
        self.wish.emit(Chunk(recent, chunk.rejects, messages - len(recent) - len(chunk.rejects)))

    def advance(self, position: int) -> None:
        if position <= self.position:
            return
        covered, since = self.outcome.covered, moment(self.position)
        if covered and covered[-1][1] == since:
            since = covered.pop()[0]
        covered.append((since, moment(position)))
        self.position = position


def _mentioning(keywords: Sequence[str]) -> pl.Expr:
    return mentions(pl.col("text"), keywords) if keywords else pl.lit(True)


def _within_a_column(time: int) -> int:
    """A time too large for a column is beyond any cursor all the same."""
    return min(max(time, 0), 1 << 62)


def microseconds(time: datetime) -> int:
    return (time - EPOCH) // timedelta(microseconds=1)


def moment(time: int) -> datetime:
    return EPOCH + timedelta(microseconds=time)
