"""A stretch of a topic's posts as arrays, with how much each one counts."""

from dataclasses import dataclass

import numpy as np

from pipeline.detectors import people
from pipeline.detectors.points import Floats, Ints
from pipeline.monitor.grid import TICK, to_moment
from pipeline.warehouse.session import Connection, query


@dataclass(frozen=True)
class Posts:
    """In order of posting.

    Attributes:
        ticks: The start of the tick that holds each post.
        scores: NaN for a post with no text.
        grains: The seconds to which its time was rounded, or 0.
    """

    ticks: Ints
    scores: Floats
    people: Floats
    opinions: Floats
    grains: Floats

    def between(self, since: int, until: int) -> "Posts":
        rows = slice(*np.searchsorted(self.ticks, [since, until]))
        return Posts(*(column[rows] for column in vars(self).values()))


def read_posts(con: Connection, topic: str, since: int, until: int, recent: Ints) -> Posts:
    """`recent` is the state of `people.weigh`, and is brought up to date."""
    stretch = {"since": to_moment(since), "until": to_moment(until)}
    columns = query(con, "monitor/posts", topic=topic, tick=TICK, nobody=people.NO_AUTHOR, **stretch).pl()
    ticks, scores, authors, texts, reposts, grains = (column.to_numpy(writable=True) for column in columns)
    return Posts(ticks, scores, *people.weigh(recent, ticks, authors, texts, reposts), grains)
