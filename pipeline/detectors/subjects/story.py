"""One subject: its words, how many posts it has taken, and when it is over."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.detectors.subjects import surprise
from pipeline.words import fold, release_of

# A word this surprising begins a subject, which shuffled posts do about once in two months.
FLOOR = 10.0
# It is over once its lead word has fallen this many posts behind the pace between its own and the usual.
FADED = 5.0
MOST_TERMS = 8
_TELLING = 4


@dataclass
class Word:
    """`term` is its commonest spelling, and `before` the word that `paired` of its uses followed."""

    slot: int
    surprise: float = 0.0
    usual_share: float = 0.0
    term: str | None = None
    spelt_alike: int = 0
    before: str | None = None
    paired: float = 0.0

    def spell(self, term: str | None, spelt_alike: int, before: str | None, paired: float) -> None:
        if term and spelt_alike >= self.spelt_alike:
            # Its posts are counted by the release, so a patch's number would claim too many.
            is_version = term.count(".") > 1 or term.endswith(".0")
            self.term, self.spelt_alike = release_of(term) if is_version else term, spelt_alike
        if before and paired and (before == self.before or paired > self.paired):
            self.before, self.paired = before, paired


@dataclass
class Tally:
    """Of all posts from a subject's start to the time `until`, those that hold its lead word."""

    all_posts: float = 0.0
    posts: float = 0.0
    scored: float = 0.0
    scores: float = 0.0
    until: int = 0


@dataclass
class Subject:
    """Posts are numbered from the topic's first, and times are seconds since 1970.

    Attributes:
        first: The post at which it began.
        risen: The last post that made it more surprising.
        before_from: Where the posts begin that it was compared with.
        closed_at: When it was known to be over.
        revised_at: When its words or its end last changed.
        words: The most surprising first.
        lead: The slot of the word whose posts are counted.
        pace: The share of posts above which the lead word is still raised rather than usual.
        counted: The first post that is not in `running`.
        behind: How many posts the lead word has fallen behind its pace since `tally` was taken.
    """

    number: int
    started_at: int
    detected_at: int
    before_from: int
    first: int
    risen: int
    surprise: float = 0.0
    threshold: float = 1.0
    outstanding_at: int | None = None
    closed_at: int | None = None
    revised_at: int = 0
    words: list[Word] = field(default_factory=list)
    lead: int = -1
    usual_share: float = 0.0
    doublings: float = 0.0
    pace: float = 0.0
    counted: int = 0
    behind: float = 0.0
    running: Tally = field(default_factory=Tally)
    tally: Tally = field(default_factory=Tally)

    @classmethod
    def restored(cls, saved: dict[str, Any]) -> "Subject":
        tallies = {name: Tally(**saved[name]) for name in ("running", "tally")}
        return cls(**{**saved, **tallies, "words": [Word(**word) for word in saved["words"]]})

    def word(self, slot: int) -> Word | None:
        return next((word for word in self.words if word.slot == slot), None)

    @property
    def telling(self) -> list[int]:
        """The slots of the words by which its posts are known."""
        return [word.slot for word in self.words[:_TELLING]]

    @property
    def raised_until(self) -> int:
        """The last post at which the lead word is taken to be raised. One that never faded becomes usual."""
        return self.counted + (0 if self.behind > FADED else int(surprise.HELD))

    def holds_on(self, slot: int, since: int) -> bool:
        """Whether a rise of this word from the post `since` is only more of the same."""
        return slot == self.lead and since <= self.raised_until

    def absorb(self, other: "Subject") -> None:
        """Take the words of `other`, which is then no more."""
        self.words += [word for word in other.words if not self.word(word.slot)]
        self.words.sort(key=lambda word: -word.surprise)
        other.words, self.revised_at = [], other.revised_at

    def follow(self, word: Word, share: float) -> None:
        """Count the posts of `word` afresh, which has risen to this share."""
        low = min(max(word.usual_share, share / 100), share / 2)
        self.lead, self.usual_share, self.doublings = word.slot, word.usual_share, math.log2(share / low)
        self.pace = (share - low) / math.log(share / low)  # where the two explain the posts equally well
        self.counted, self.running, self.behind, self.closed_at = self.first, Tally(), 0.0, None

    def count(self, posts: Iterable[tuple[bool, float, float, int]]) -> None:
        """Take in the next posts: whether each holds the lead word, what it stands for, its score, its time.

        A CUSUM from the post `risen` on finds where the subject ends.
        """
        running = self.running
        for holds, stands_for, score, known in posts:
            running.all_posts += stands_for
            if holds:
                running.posts += stands_for
                if not math.isnan(score):
                    running.scored += stands_for
                    running.scores += stands_for * score
            self.behind = 0.0 if self.counted <= self.risen else max(self.behind + self.pace - holds, 0.0)
            if self.counted > self.risen and (
                self.behind > FADED or known > self.started_at + surprise.LONGEST
            ):
                self.closed_at = self.revised_at = known
                return
            if self.counted >= self.risen and not self.behind:
                self.tally = replace(running, until=known)
            self.counted += 1

    @property
    def margin(self) -> float:
        return self.surprise / self.threshold

    @property
    def ended_at(self) -> int | None:
        return self.closed_at and self.tally.until

    @property
    def posts(self) -> int:
        return round(self.tally.posts)

    @property
    def share(self) -> float:
        return self.tally.posts / (self.tally.all_posts or 1)

    @property
    def score(self) -> float | None:
        return self.tally.scores / self.tally.scored if self.tally.scored else None

    @property
    def terms(self) -> list[str]:
        """The lead and then the strongest. Two that mostly stood together are one term, as is "version 4"."""
        words = sorted(self.words, key=lambda word: word.slot != self.lead)
        # Beside a strong word, a weak one is as likely as not there by chance.
        least = min(self.words[0].surprise / 3, FLOOR) if words else 0
        spelt = [word.term for word in words if word.term and word.surprise >= least]
        pairs = [
            f"{word.before} {word.term}"
            for word in words
            if word.term and word.before
            if (word.before in spelt and word.paired >= 0.5) or word.term.replace(".", "").isdecimal()
        ]
        terms: list[str] = []
        for term in spelt:
            said = _keys(" ".join(terms))
            if not _keys(term) & said:
                fitting = (pair for pair in pairs if term in pair.split() and not _keys(pair) & said)
                terms.append(next(fitting, term))
        return terms[:MOST_TERMS]


def _keys(terms: str) -> set[str]:
    return {*map(fold, terms.split())}
