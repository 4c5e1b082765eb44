"""The topics that share one Jetstream connection, each with its own keywords, cursor and coverage."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import polars as pl

from pipeline.clock import EPOCH
from pipeline.connectors.outcome import Outcome, Wish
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
_BACKDATED = timedelta(days=1)
_BEYOND_REPLAY = "The service no longer replays posts this old."


class Audience:
    """Hands the stream's events to the topics. All times are the server's, in microseconds."""

    def __init__(self, wishes: Sequence[Wish], now: int) -> None:
        self._now = now
        self._seats = [_Seat(wish, now) for wish in wishes]
        self._overlap = max(seat.overlap for seat in self._seats)
        self.position = min(seat.position for seat in self._seats)
        self.furthest = max(seat.position for seat in self._seats)
        self.joined = False
        self._posts: list[Record] = []
        self._others = 0
        self._deleted_posts: list[str] = []
        self._deleted_authors: list[str] = []

    def rejoin(self) -> int:
        """The cursor for a new connection. Its first event will show whether anything was lost."""
        self._hand_out()
        self.joined = False
        return self.position - self._overlap

    def hear(self, event: Record, *, moves: bool) -> None:
        if moves:
            if not self.joined:
                self._join(event["time_us"])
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

    def leave(self, behind: str | None = None, *, failed: bool = False) -> list[Outcome]:
        """`behind` is the reason why the time after the last event was not seen."""
        self._hand_out()
        for seat in self._seats:
            outcome = seat.outcome
            outcome.cursor = {"version": VERSION, "time_us": seat.position}
            outcome.deleted_posts, outcome.deleted_authors = self._deleted_posts, self._deleted_authors
            outcome.error = behind if failed else None
            if behind and seat.position < self._now:
                outcome.missed.append((moment(seat.position), moment(self._now), behind))
        return [seat.outcome for seat in self._seats]

    def _join(self, first: int) -> None:
        self.joined = True
        for seat in self._seats:
            if first > seat.position + _LATE_START:
                if seat.wish.cursor or seat.outcome.covered:
                    seat.outcome.missed.append((moment(seat.position), moment(first), _BEYOND_REPLAY))
                seat.position = first

    def _hand_out(self) -> None:
        events, others, self._posts, self._others = self._posts, self._others, [], 0
        texts = as_strings([part(event["commit"], "record").get("text") for event in events])
        # A time too large for a column is beyond any cursor all the same.
        times = pl.Series([min(max(event["time_us"], 0), 1 << 62) for event in events], dtype=pl.Int64)
        block = pl.DataFrame({"text": texts, "time": times}).with_row_index()
        for seat in self._seats:
            seat.take(events, block, others)
            seat.advance(self.position)


class _Seat:
    def __init__(self, wish: Wish, now: int) -> None:
        source = wish.source
        assert isinstance(source, JetstreamSource)
        self.wish, self.outcome, self.overlap = wish, Outcome(None), source.overlap * SECOND
        self.position: int = wish.cursor["time_us"] if wish.cursor else now - source.lookback * SECOND
        keywords = source.keywords or wish.keywords
        self._wanted = mentions(pl.col("text"), keywords) if keywords else pl.lit(True)
        self._due_from = self.position - self.overlap
        self._lines = 0

    def take(self, events: list[Record], block: pl.DataFrame, others: int) -> None:
        due = block.filter(pl.col("time") >= self._due_from)
        posts = [post for row in due.filter(self._wanted)["index"] for post in bluesky.posts(events[row])]
        if not posts:
            self.wish.emit(Chunk(skipped=others + len(due)))
            return
        chunk = build_chunk(posts, range(self._lines + 1, self._lines + len(posts) + 1))
        self._lines += len(posts)
        recent = chunk.posts.filter(pl.col("time") >= moment(self.position) - _BACKDATED)
        skipped = others + len(due) - len(recent) - len(chunk.rejects)
        self.wish.emit(Chunk(recent, chunk.rejects, skipped))

    def advance(self, position: int) -> None:
        if position <= self.position:
            return
        covered, since = self.outcome.covered, moment(self.position)
        if covered and covered[-1][1] == since:
            since = covered.pop()[0]
        covered.append((since, moment(position)))
        self.position = position


def microseconds(time: datetime) -> int:
    return (time - EPOCH) // timedelta(microseconds=1)


def moment(time: int) -> datetime:
    return EPOCH + timedelta(microseconds=time)
