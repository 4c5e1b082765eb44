"""How surprising each word of each post is, given how often the topic used it before.

Everything is counted in posts and words, not in time, so it needs no bin and no rhythm. After Kleinberg,
"Bursty and Hierarchical Structure in Streams"; the hashed table is from Schubert, Weiler and Kriegel,
"SigniTrend".
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.subjects.posts import Floats, Ints, Posts
from pipeline.durations import WEEK
from pipeline.jit import kernel
from pipeline.words.layout import (
    HANDLE,
    LANGUAGE_NUMBERS,
    PREVIOUS,
    SLOTS,
    SPELLING_BITS,
    SPELT_ALIKE,
    SPELT_WORD,
    WORD,
)

# A word's rise is sought in this many of the latest posts: days of a forum, minutes of a match.
REACH = 200
# What takes longer than this to rise is drift, and what lasts longer has become part of the conversation.
LONGEST = 2 * WEEK
# This many posts are held to compare it with. Older ones are only counted, and halved every twice as many.
HELD = 4 * REACH
# A word that fewer people use has not risen, however often they use it.
PEOPLE = 5
# This many are proof enough. Counting on would only let a long, mild rise outrank a sudden one.
CROWD = 60
# A post that shares this part of its words with an earlier one is a copy of it.
ALIKE = 0.7
# A copy counts as this part of a post: a ring of 20 accounts is 3 people, and 400 reposts are 40.
COPY = 0.1
# People answer each other, so a few posts in a row on one thing are no proof: a rise is taken to have
# needed this many words more than it did.
REPLIES = 30

_POST = 64  # weights are whole numbers, so that no sum depends on where a run began
_LEAST_RISE = 2  # which spares the logarithms for nearly every word
_STRIDE = 40503  # each language counts its words in slots of its own


@dataclass
class Usual:
    """What the posts that are no longer held said, in `_POST`ths.

    Attributes:
        uses: For each slot, the posts that held its word.
        totals: The words of each language, and last the posts.
    """

    uses: Ints
    totals: Ints

    @classmethod
    def empty(cls) -> "Usual":
        return cls(np.zeros(SLOTS, np.int64), np.zeros(LANGUAGE_NUMBERS + 1, np.int64))


class Surprises(NamedTuple):
    """For each word of each post."""

    post: Ints
    slot: Ints  # -1 for a handle
    surprise: Floats  # a log likelihood ratio
    since: Ints  # the post at which its rise began
    usual_share: Floats
    spelt_alike: Ints  # people who spelt it this way lately, in posts of their own
    paired: Floats  # the part of them who put the same word before it, if they are several


def surprises(posts: Posts, usual: Usual, *, fresh: int, gone: int) -> Surprises:
    """Take in the posts from `fresh` on, and fill in `copies`, `repeats` and unknown `languages`.

    `gone` posts came before the first.
    """
    earliest = np.maximum(
        np.arange(len(posts)) - int(REACH) + 1, posts.known.searchsorted(posts.known - LONGEST)
    )
    people = posts.people.astype(np.int64)
    said = posts.bounds, posts.codes, people, posts.brief, posts.languages, posts.copies, posts.repeats
    settings = int(HELD), float(PEOPLE), float(CROWD), float(ALIKE), float(COPY), float(REPLIES)
    return Surprises(*_scan(*said, earliest, usual.uses, usual.totals, fresh, gone, *settings))


@kernel
def _scan(
    bounds: Ints,
    codes: Ints,
    people: Ints,
    brief: NDArray[np.bool_],
    languages: Ints,
    copies: NDArray[np.bool_],
    repeats: NDArray[np.bool_],
    earliest: Ints,
    usual: Ints,
    totals: Ints,
    fresh: int,
    gone: int,
    held_posts: int,
    fewest: float,
    most: float,
    alike: float,
    copy: float,
    replies: float,
) -> tuple[Ints, Ints, Floats, Ints, Floats, Ints, Floats]:
    posts, tokens = len(people), len(codes)
    words = (codes & WORD) >> SPELLING_BITS
    post_of, slots = np.zeros(tokens, np.int64), np.full(tokens, -1)
    earlier, latest = np.full(tokens, -1), np.full(SLOTS, -1)  # chains of each slot's uses
    held, handles = np.zeros(SLOTS, np.int64), np.zeros(SLOTS, np.int64)
    weights, sizes = np.zeros(posts, np.int64), np.zeros(posts, np.int64)
    # Running totals, laid out as `totals`: of all posts so far, and of those let go.
    said, let_go = np.zeros(len(totals), np.int64), np.zeros(len(totals), np.int64)
    words_before, posts_before = np.zeros(posts, np.int64), np.zeros(posts, np.int64)
    surprise, usual_share, paired = np.zeros(tokens), np.zeros(tokens), np.zeros(tokens)
    since, spelt_alike = np.zeros(tokens, np.int64), np.zeros(tokens, np.int64)

    for post in range(posts):
        old = post - held_posts
        if old >= 0:
            for token in range(bounds[old], bounds[old + 1]):
                if slots[token] < 0:
                    handles[words[token]] -= _POST
                elif not repeats[token]:
                    held[slots[token]] -= weights[old]
                    usual[slots[token]] += weights[old]
            for total in (let_go, totals):
                total[languages[old]] += weights[old] * sizes[old]
                total[-1] += weights[old]
            if (gone + old + 1) % (2 * held_posts) == 0:
                _halve(usual, totals)

        if languages[post] < 0:
            languages[post] = _commonest(totals, said, let_go)
        language = languages[post]
        for token in range(bounds[post], bounds[post + 1]):
            post_of[token] = post
            if codes[token] & HANDLE:
                handles[words[token]] += _POST
            else:
                slot = slots[token] = (words[token] + language * _STRIDE) % SLOTS
                earlier[token], latest[slot] = latest[slot], token
                sizes[post] += 1

        if post >= fresh and not brief[post]:
            for token in range(bounds[post], bounds[post + 1]):
                # A copy was mostly the last post to use one of the same words.
                twin = post_of[earlier[token]]
                if earlier[token] >= 0 and twin > old and not copies[post]:
                    shared = 0
                    for other in range(bounds[twin], bounds[twin + 1]):
                        shared += slots[other] >= 0 and latest[slots[other]] >= bounds[post]
                    copies[post] = shared >= alike * max(sizes[post], sizes[twin])
        weights[post] = int(_POST * copy) if copies[post] else _POST
        words_before[post], posts_before[post] = said[language], said[-1]
        said[language] += weights[post] * sizes[post]
        said[-1] += weights[post]

        for token in range(bounds[post], bounds[post + 1]):
            slot = slots[token]
            if slot < 0:
                continue
            # What is usual is counted in people too, or one who harps on a word would hide its rise.
            other = earlier[token] if post >= fresh and people[post] >= 0 else -1
            while other >= 0 and post_of[other] >= earliest[post] and not repeats[token]:
                repeats[token], other = people[post_of[other]] == people[post], earlier[other]
            held[slot] += 0 if repeats[token] else weights[post]
            if post < fresh or handles[words[token]] >= held[slot]:  # a nickname
                continue
            other, used, users, same_spelling, same_pair, best = token, 0, 0, 0, 0, 0.0
            while other >= 0 and post_of[other] >= earliest[post] and used < most * _POST:
                start = post_of[other]
                if languages[start] != language:  # another word in the same slot
                    other = earlier[other]
                    continue
                # Counted as the past is, or any word that the regulars keep using would seem to rise.
                if not repeats[other]:
                    used, users = used + weights[start], users + 1
                    same_spelling += (codes[other] ^ codes[token]) & SPELT_WORD == 0 and not copies[start]
                    same_pair += (codes[other] ^ codes[token]) & PREVIOUS == 0 and not copies[start]
                other = earlier[other]
                lately = words_before[start] - let_go[language]
                if users < fewest or lately <= 0:
                    continue
                past, before = lately + totals[language], held[slot] - used
                # The higher of its long and its late rate: a word that stays is news only once.
                past_uses = max(before + usual[slot], before * past / lately)
                during = said[language] - words_before[start] + replies * _POST
                now = used - _POST  # the first use only marks where the rise began
                if now * past <= _LEAST_RISE * past_uses * during:
                    continue
                evidence = _likelihood_ratio(now / _POST, past_uses / _POST, during / (during + past))
                if evidence > best:
                    best, since[token] = evidence, start
                    usual_share[token] = past_uses / (posts_before[start] - let_go[-1] + totals[-1])
                    paired[token] = same_pair / users if same_pair >= SPELT_ALIKE else 0.0
            if same_spelling >= SPELT_ALIKE:
                surprise[token], spelt_alike[token] = best, same_spelling
    return post_of, slots, surprise, since, usual_share, spelt_alike, paired


@kernel
def _commonest(totals: Ints, said: Ints, let_go: Ints) -> int:
    best = 0
    for language in range(LANGUAGE_NUMBERS):
        if totals[language] + said[language] - let_go[language] > totals[best] + said[best] - let_go[best]:
            best = language
    return best


@kernel
def _halve(usual: Ints, totals: Ints) -> None:
    for place in range(len(totals)):
        totals[place] //= 2
    for slot in range(len(usual)):
        usual[slot] = usual[slot] // 2 if usual[slot] >= _POST else 0  # rare words drop out of the state


@kernel
def _likelihood_ratio(now: float, before: float, part: float) -> float:
    """For a rise, when `part` of all uses would fall now. With little past, nothing is very surprising."""
    both = now + before
    return now * math.log(now / both / part) + (before and before * math.log(before / both / (1 - part)))
