"""Looking up which posts hold a word."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pipeline.detectors.subjects import surprise
from pipeline.detectors.subjects.posts import Posts
from pipeline.detectors.subjects.story import Subject
from pipeline.detectors.subjects.surprise import Surprises


class Rise(NamedTuple):
    """One row of `Surprises`, with posts numbered from the topic's first."""

    post: int
    slot: int
    surprise: float
    since: int
    usual_share: float
    spelt_alike: int
    paired: float


class Piece:
    """The posts of one `feed` and those held before it, by their numbers: `gone` came before these."""

    def __init__(self, posts: Posts, found: Surprises, gone: int) -> None:
        self.posts, self.found, self.gone = posts, found, gone
        self._uses = np.sort(found.slot * len(posts) + found.post)  # by slot, then by post

    def rise(self, token: int) -> Rise:
        post, slot, strength, since, *rest = (column[token].item() for column in self.found)
        return Rise(self.gone + post, slot, strength, self.gone + since, *rest)

    def starts(self, post: int) -> int:
        return int(self.posts.starts[post - self.gone])

    def known(self, post: int) -> int:
        return int(self.posts.known[post - self.gone])

    def oldest(self, post: int) -> int:
        """The first post that is sure to be held when this one comes."""
        return max(post - int(surprise.HELD), 0)

    def holding(self, slots: Iterable[int], first: int, last: int) -> set[int]:
        """Those of the posts from `first` to `last` that are still held, and have one of these words."""
        return {post for slot in slots for post in self._holding(slot, max(first, self.oldest(last)), last)}

    def people(self, subject: Subject, last: int) -> int:
        """How many have written on the subject. Where authors are not known, each post is a person."""
        rows = [post - self.gone for post in self.holding(subject.telling, subject.first, last)]
        return len({self.posts.people[row] if self.posts.people[row] >= 0 else -1 - row for row in rows})

    def count(self, subject: Subject, last: int) -> None:
        while subject.closed_at is None and subject.counted <= last:
            numbers = range(subject.counted, min(last + 1, subject.counted + int(surprise.REACH)))
            holding = set(self._holding(subject.lead, numbers[0], numbers[-1]))
            rows = slice(numbers.start - self.gone, numbers.stop - self.gone)
            columns = (self.posts.stands_for, self.posts.scores, self.posts.known)
            holds = (number in holding for number in numbers)
            subject.count(zip(holds, *(column[rows].tolist() for column in columns), strict=True))

    def _holding(self, slot: int, first: int, last: int) -> list[int]:
        offset = slot * len(self.posts) - self.gone
        low, high = self._uses.searchsorted((offset + first, offset + last + 1))
        return [use - offset for use in self._uses[low:high].tolist()]
