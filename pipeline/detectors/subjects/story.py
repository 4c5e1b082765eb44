"""One subject: its words, and how many posts it has taken."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.subjects.surprise import Floats, Ints
from pipeline.durations import WEEK
from pipeline.jit import kernel

MOST_TERMS = 8
# It is over once its first word has fallen this many posts behind the pace between its own and the usual.
FADED = 5.0
# What is still said after this long has become part of the conversation.
LONGEST = 2 * WEEK

# Places in a tally. The first four are totals; each is followed by its value when the word was most ahead.
_POSTS, _ALL, _SCORED, _SCORES, _AHEAD, _AT_BEST, _LAST_AT, _OVER = 0, 1, 2, 3, 4, 5, 10, 11


@dataclass
class Word:
    """`before` is the word that mostly came before it, by a majority vote whose lead is `votes`."""

    slot: int
    surprise: float = 0.0
    term: str | None = None
    spelt_alike: int = 0
    before: str | None = None
    votes: int = 0

    def hear(self, term: str | None, spelt_alike: int, before: str | None) -> None:
        if term and spelt_alike >= self.spelt_alike:
            self.term, self.spelt_alike = term, spelt_alike
        if not self.votes:
            self.before = before
        if before or not _is_number(term or ""):
            self.votes += 1 if before == self.before else -1


@dataclass
class Subject:
    """Posts are numbered from the topic's first, and times are seconds since 1970.

    Attributes:
        first: The post at which it began.
        risen: The last post that made it more surprising. A word that rose later is another story.
        lead: The slot of the word whose posts are counted.
        doublings: Of the lead word's share during its rise, over its usual share.
        pace: The share of posts above which the lead word is still rising rather than usual.
        counted: The first post that is not in `tally`.
    """

    number: int
    started_at: int
    detected_at: int
    threshold: float
    first: int
    risen: int
    surprise: float = 0.0
    outstanding_at: int | None = None
    words: list[Word] = field(default_factory=list)
    lead: int = -1
    usual_share: float = 0.0
    doublings: float = 0.0
    pace: float = 0.0
    counted: int = 0
    tally: list[float] = field(default_factory=list)

    def follow(self, lead: int, share: float, usual_share: float) -> None:
        """Count the posts of `lead`, from the start."""
        low = min(max(usual_share, share / 100), share / 2)
        self.lead, self.usual_share, self.pace = lead, usual_share, (share - low) / math.log(share / low)
        self.doublings = math.log2(share / low)
        self.counted, self.tally = self.first, [0.0] * (_OVER + 1)

    def count(
        self, gone: int, bounds: Ints, slots: Ints, stands_for: Floats, scores: Floats, times: Ints
    ) -> None:
        """Bring the tally up to the last of these posts, the first of which has the number `gone`."""
        tally, posts = np.array(self.tally), (bounds, slots, stands_for, scores, times)
        rule = (self.lead, self.pace, float(FADED), self.started_at + LONGEST)
        _count(tally, self.counted - gone, self.risen - gone, *rule, *posts)
        self.counted, self.tally = gone + len(times), tally.tolist()

    @property
    def margin(self) -> float:
        return self.surprise / self.threshold

    @property
    def ended_at(self) -> int | None:
        return int(self.tally[_LAST_AT]) if self.tally[_OVER] else None

    @property
    def posts(self) -> int:
        return round(self.tally[_AT_BEST + _POSTS])

    @property
    def share(self) -> float:
        return self.tally[_AT_BEST + _POSTS] / self.tally[_AT_BEST + _ALL]

    @property
    def score(self) -> float | None:
        scored = self.tally[_AT_BEST + _SCORED]
        return self.tally[_AT_BEST + _SCORES] / scored if scored else None

    @property
    def terms(self) -> list[str]:
        """The lead and then the strongest, with those that mostly stood together as pairs."""
        words = [word for word in sorted(self.words, key=lambda word: word.slot != self.lead) if word.term]
        spelt = {word.term for word in words}
        pairs = [
            f"{word.before} {word.term}"
            for word in words
            if word.before and word.votes and (word.before in spelt or _is_number(word.term or ""))
        ]
        terms = (next((pair for pair in pairs if word.term in pair.split()), word.term) for word in words)
        return [term for term in dict.fromkeys(terms) if term][:MOST_TERMS]


def _is_number(term: str) -> bool:
    return term.replace(".", "").isdecimal()


@kernel
def _count(
    tally: NDArray[np.float64],
    start: int,
    risen: int,
    lead: int,
    pace: float,
    faded: float,
    deadline: int,
    bounds: Ints,
    slots: Ints,
    stands_for: Floats,
    scores: Floats,
    times: Ints,
) -> None:
    """A CUSUM from the post `risen` on finds where the subject ends. The totals run on: it may rise again."""
    for post in range(start, len(times)):
        holds = False
        for token in range(bounds[post], bounds[post + 1]):
            holds |= slots[token] == lead
        tally[_ALL] += stands_for[post]
        tally[_AHEAD] += holds - pace
        if holds:
            tally[_POSTS] += stands_for[post]
            if not math.isnan(scores[post]):
                tally[_SCORED] += stands_for[post]
                tally[_SCORES] += stands_for[post] * scores[post]
        if post > risen and (tally[_AHEAD] < tally[_AT_BEST + _AHEAD] - faded or times[post] > deadline):
            tally[_OVER] = 1
        if post == risen or (not tally[_OVER] and tally[_AHEAD] > tally[_AT_BEST + _AHEAD]):
            tally[_AT_BEST:_LAST_AT] = tally[:_AT_BEST]
            tally[_LAST_AT], tally[_OVER] = times[post], 0
