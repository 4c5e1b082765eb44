"""Which posts explain a change: a sample of its own, and a sample of what is usual for the topic.

Each post has a fixed draw, and a sample is the lowest draws of a stretch. So it is the same however the
posts arrived, and neighbouring changes share most of their usual posts, which are then read only once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from hashlib import sha256

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.clock import EPOCH
from pipeline.explain.change import OPENING_TIME, Change
from pipeline.warehouse.session import Connection, query, registered
from pipeline.words import MAX_CHARACTERS

Places = NDArray[np.int64]

# Enough to see a term in one post of a hundred, and to tell it from one that is usual at one in a thousand.
OWN_POSTS = 800
USUAL_POSTS = 3000
EARLIER_POSTS = 200
# What is usual is read from four weeks, or from further back if that takes more posts to fill the sample.
USUAL_TIME = timedelta(weeks=4)
# The last part of that past is left out: there, people were already looking forward to the event.
RUN_UP = 0.1
# The past is cut into so many equal times, and none gives more than this many times the posts of a middling
# one. So the last outage is not what is usual, though it may hold most of the posts.
USUAL_PARTS = 30
BUSIEST_PART = 2
# On a very busy topic, neither side reaches further than the hour in which it has this many posts.
REACH_POSTS = 250_000
# Changes are read together up to these sizes, which bound the memory.
GROUP_POSTS = 2_000_000
GROUP_CHANGES = 80

_HOUR = timedelta(hours=1)
_MICROSECOND = timedelta(microseconds=1)
_PLACE_BITS = 32


@dataclass(frozen=True)
class Reach:
    """A change, and the time from which and to which its posts are read."""

    change: Change
    since: datetime
    until: datetime


@dataclass(frozen=True)
class Sample:
    """Places in an Index, each list in the order of the draws."""

    own: Places
    usual: Places
    earlier: Places  # of the change that runs up to this one
    usual_from: datetime
    usual_posts: int
    new_authors: NDArray[np.bool_]  # for each of `own`: its author is not among those of the usual time
    usually_new: float | None  # the same share in ordinary posts
    author_posts: Places  # for each of `own`: how many posts its author has in the change, sampled or not
    digest: str


def groups(con: Connection, topic: str, changes: Sequence[Change]) -> Iterator[list[Reach]]:
    """The changes, which are in order of their onsets, in groups that can be read together."""
    hours = query(con, "explain/hours", topic=topic).pl()
    starts = hours["hour"].to_numpy()
    before = np.concatenate([[0], hours["posts"].to_numpy().cumsum()])

    def posts_before(moment: datetime) -> int:
        return int(before[np.searchsorted(starts, (moment - EPOCH) // _HOUR)])

    def hour_of(post: int) -> datetime:
        return EPOCH + _HOUR * int(starts[np.searchsorted(before, max(post, 0), "right") - 1])

    group: list[Reach] = []
    for change in changes:
        since, until = (
            change.started_at - USUAL_TIME,
            min(change.after_until, change.started_at + OPENING_TIME),
        )
        if past := posts_before(change.started_at):
            since = max(min(since, hour_of(past - USUAL_POSTS)), hour_of(past - REACH_POSTS))
        if posts_before(until) > (last := posts_before(change.started_at + _HOUR) + REACH_POSTS):
            until = hour_of(last) + _HOUR
        if group and (
            len(group) == GROUP_CHANGES or posts_before(until) - posts_before(group[0].since) > GROUP_POSTS
        ):
            yield group
            group = []
        group.append(Reach(change, since, until))
    if group:
        yield group


class Index:
    """The time, draw and author of every post that a group of changes may need, in order of time."""

    def __init__(self, con: Connection, topic: str, group: Sequence[Reach]) -> None:
        self._con = con
        self._scope = {
            "topic": topic,
            "since": min(reach.since for reach in group),
            "until": max(reach.until for reach in group),
        }
        posts = query(con, "explain/index", **self._scope).pl()
        self._posts = posts if posts["time"].is_sorted() else posts.sort("time")
        self._times = self._posts["time"].to_numpy()
        self._draws = _mixed(self._posts["tiebreak"].to_numpy() ^ _mixed(self._times.view(np.uint64)))
        # An author's key above a place: sorted, these tell how often someone posted between two places.
        self._authors = self._posts["author"].to_numpy() << _PLACE_BITS
        signed = np.flatnonzero(self._authors)
        self._signatures = np.sort(self._authors[signed] | signed.view(np.uint64))

    def sample(self, reach: Reach) -> Sample:
        change = reach.change
        first, onset, end = map(self._place, (reach.since, change.started_at, reach.until))
        run_up = self._start_of(onset - int(RUN_UP * (onset - first))) if onset > first else onset
        run_up = run_up if run_up > first else onset
        own, usual = self._lowest(onset, end, OWN_POSTS), self._usual(first, run_up)
        earlier_from = self._place(max(change.earlier_from or change.started_at, reach.since))
        earlier = self._lowest(earlier_from, onset, EARLIER_POSTS)
        lately = self._lowest(run_up, onset, EARLIER_POSTS)
        lately = lately[self._authors[lately] > 0]
        drawn = b"|".join(self._draws[places].tobytes() for places in (own, usual, earlier, lately))
        return Sample(
            own,
            usual,
            earlier,
            EPOCH + _MICROSECOND * int(self._times[first]) if onset > first else change.started_at,
            run_up - first,
            self._author_posts(own, first, onset) == 0,
            float(np.mean(self._author_posts(lately, first, run_up) == 0)) if len(lately) else None,
            np.maximum(self._author_posts(own, onset, end), 1),
            sha256(drawn + repr(run_up - first).encode()).hexdigest(),
        )

    def read(self, places: Places) -> pl.DataFrame:
        """The posts at these places, which are in order. A text that is not `quotable` is a list of words."""
        wanted = self._posts[places].select("time", "tiebreak").with_row_index("row")
        with registered(self._con, "wanted_posts", wanted):
            found = query(self._con, "explain/posts", characters=MAX_CHARACTERS + 1, **self._scope).pl()
        posts: pl.DataFrame = found.unique("row")
        if posts["text"].has_nulls():
            without_text = posts.filter(~pl.col("quotable")).select("row", "posted_at", "text_key")
            with registered(self._con, "posts_without_text", without_text):
                stand_ins = query(self._con, "explain/stand_ins", topic=self._scope["topic"]).pl()
            posts = posts.join(stand_ins, "row", "left").with_columns(text=pl.coalesce("text", "stand_in"))
        return posts.sort("row").rechunk()

    def _place(self, moment: datetime) -> int:
        return int(np.searchsorted(self._times, (moment - EPOCH) // _MICROSECOND))

    def _start_of(self, place: int) -> int:
        """Posts of one instant are in no fixed order, so no stretch may end among them."""
        return int(np.searchsorted(self._times, self._times[place])) if place < len(self._times) else place

    def _usual(self, start: int, end: int) -> Places:
        if start == end:
            return np.zeros(0, np.int64)
        times = self._times[start:end]
        cuts = np.searchsorted(times, np.linspace(times[0], times[-1], USUAL_PARTS, endpoint=False))
        sizes = np.diff(cuts, append=len(times))
        most = max(BUSIEST_PART * int(np.median(sizes[sizes > 0])), USUAL_POSTS // USUAL_PARTS // 4)
        share = min(USUAL_POSTS / np.minimum(sizes, most).sum(), 1)
        parts = zip(start + cuts, sizes, strict=True)
        drawn = np.concatenate(
            [self._lowest(at, at + size, round(share * min(size, most))) for at, size in parts]
        )
        return np.asarray(drawn[np.argsort(self._draws[drawn])])

    def _lowest(self, start: int, end: int, size: int) -> Places:
        draws = self._draws[start:end]
        # Draws are spread evenly, so a cut well above the expected one saves sorting them all.
        cut = np.uint64(min(2**64 - 1, 2**64 * 2 * size // max(len(draws), 1)))
        low = np.flatnonzero(draws <= cut)
        return start + low[np.argsort(draws[low])[:size]]

    def _author_posts(self, places: Places, start: int, end: int) -> Places:
        """How many posts the author of each of these has between the places `start` and `end`."""
        authors = self._authors[places]
        bounds = [np.searchsorted(self._signatures, authors | np.uint64(place)) for place in (start, end)]
        return np.asarray(bounds[1] - bounds[0])


def _mixed(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Spread every bit over all the others: copies of one text have much of their tiebreak in common."""
    values = (values ^ values >> 32) * np.uint64(0x9E3779B97F4A7C15)
    return (values ^ values >> 29) * np.uint64(0xBF58476D1CE4E5B9)
