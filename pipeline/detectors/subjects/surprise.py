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

from pipeline.jit import kernel
from pipeline.words.layout import HANDLE, SPELLING_BITS, SPELT_ALIKE, WORDS

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

# A word's rise is sought in this many of the latest posts: over a week of a forum, minutes of a match. As
# many again are held to compare it with, and what is usual is halved after every four times as many.
REACH = 400
# Fewer people than this are having a chat.
PEOPLE = 5
# A post that shares this part of its words with an earlier one is a copy of it.
ALIKE = 0.7
# The nth copy of a text counts n to the power of minus this: a ring of 15 is 4 people, 400 reposts are 14.
DAMPING = 0.8
# People answer each other, so a few posts in a row on one thing are no proof: a rise is taken to have
# needed this many words more than it did.
REPLIES = 100

_POST = 64  # weights are whole numbers, so that no sum depends on where a run began
_LANGUAGES = 32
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
        return cls(np.zeros(WORDS, np.int64), np.zeros(_LANGUAGES + 1, np.int64))


class Surprises(NamedTuple):
    """For each word of each post."""

    post: Ints
    slot: Ints  # -1 for a handle
    surprise: Floats  # a log likelihood ratio
    since: Ints  # the post at which its rise began
    usual_share: Floats
    spelt_alike: Ints  # people who spelt it this way during the rise


def surprises(
    bounds: Ints,
    codes: Ints,
    people: Ints,
    brief: NDArray[np.bool_],
    languages: Ints,
    copies: Ints,
    usual: Usual,
    *,
    fresh: int,
    gone: int,
) -> Surprises:
    """Take in the posts from `fresh` on, and fill in their `copies` and unknown `languages`.

    Post i has codes[bounds[i]:bounds[i + 1]]. `people` is -1 for an unknown author. `gone` posts came
    before the first.
    """
    people = np.where(people < 0, -1, np.unique(people, return_inverse=True)[1])
    posts = bounds, codes, people, brief, languages, copies
    settings = int(REACH), float(PEOPLE), float(ALIKE), float(DAMPING), float(REPLIES)
    return Surprises(*_scan(*posts, usual.uses, usual.totals, fresh, gone, *settings))


@kernel
def _scan(
    bounds: Ints,
    codes: Ints,
    people: Ints,
    brief: NDArray[np.bool_],
    languages: Ints,
    copies: Ints,
    usual: Ints,
    totals: Ints,
    fresh: int,
    gone: int,
    reach: int,
    fewest: float,
    alike: float,
    damping: float,
    replies: float,
) -> tuple[Ints, Ints, Floats, Ints, Floats, Ints]:
    posts, tokens = len(people), len(codes)
    post_of, slots = np.zeros(tokens, np.int64), np.full(tokens, -1)
    earlier, latest = np.full(tokens, -1), np.full(WORDS, -1)  # chains of each slot's uses
    held, handles = np.zeros(WORDS, np.int64), np.zeros(WORDS, np.int64)
    weights, sizes = np.zeros(posts, np.int64), np.zeros(posts, np.int64)
    # Running totals, laid out as `totals`: of all posts so far, and of those let go.
    said, let_go = np.zeros_like(totals), np.zeros_like(totals)
    words_before, posts_before = np.zeros(posts, np.int64), np.zeros(posts, np.int64)
    shared, compared, heard = np.zeros(posts, np.int64), np.full(posts, -1), np.full(posts, -1)
    surprise, usual_share = np.zeros(tokens), np.zeros(tokens)
    since, spelt_alike = np.zeros(tokens, np.int64), np.zeros(tokens, np.int64)

    for post in range(posts):
        old = post - 2 * reach
        if old >= 0:
            for token in range(bounds[old], bounds[old + 1]):
                if slots[token] < 0:
                    handles[(codes[token] >> SPELLING_BITS) % WORDS] -= _POST
                else:
                    held[slots[token]] -= weights[old]
                    usual[slots[token]] += weights[old]
            for total in (let_go, totals):
                total[languages[old]] += weights[old] * sizes[old]
                total[-1] += weights[old]
            if (gone + old + 1) % (4 * reach) == 0:
                _halve(usual, totals)

        if languages[post] < 0:
            languages[post] = np.argmax((totals + said - let_go)[:-1])
        language = languages[post]
        for token in range(bounds[post], bounds[post + 1]):
            post_of[token], word = post, (codes[token] >> SPELLING_BITS) % WORDS
            if codes[token] & HANDLE:
                handles[word] += _POST
            else:
                slot = slots[token] = (word + language * _STRIDE) % WORDS
                earlier[token], latest[slot] = latest[slot], token
                sizes[post] += 1

        if post >= fresh and not brief[post]:
            for token in range(bounds[post], bounds[post + 1]):
                other = earlier[token]
                while other >= 0 and post_of[other] > old:
                    twin, other = post_of[other], earlier[other]
                    shared[twin] = shared[twin] + 1 if compared[twin] == post else 1
                    compared[twin] = post
                    if twin < post and shared[twin] >= alike * max(sizes[post], sizes[twin]):
                        copies[post] = max(copies[post], copies[twin] + 1)
        weights[post] = max(int(_POST / (copies[post] + 1) ** damping), 1)
        words_before[post], posts_before[post] = said[language], said[-1]
        said[language] += weights[post] * sizes[post]
        said[-1] += weights[post]

        for token in range(bounds[post], bounds[post + 1]):
            slot = slots[token]
            if slot < 0:
                continue
            held[slot] += weights[post]
            if post < fresh or handles[codes[token] >> SPELLING_BITS] >= held[slot]:  # a nickname
                continue
            other, uses, voiced, voices, alike_voices, best = token, 0, 0, 0, 0, 0.0
            while other >= 0 and post_of[other] > post - reach:
                start = post_of[other]
                uses += weights[start]
                if people[start] < 0 or heard[people[start]] != token:
                    if people[start] >= 0:
                        heard[people[start]] = token
                    voiced, voices = voiced + weights[start], voices + 1
                    alike_voices += codes[other] == codes[token]
                other = earlier[other]
                lately = words_before[start] - let_go[language]
                if voices < fewest or lately <= 0:
                    continue
                past, before = lately + totals[language], held[slot] - uses
                # The higher of its long and its late rate: a word that stays is news only once.
                past_uses = max(before + usual[slot], before * past / lately)
                during = said[language] - words_before[start] + replies * _POST
                evidence = _likelihood_ratio(voiced / _POST, past_uses / _POST, during / (during + past))
                if evidence > best:
                    best, since[token] = evidence, start
                    usual_share[token] = past_uses / (posts_before[start] - let_go[-1] + totals[-1])
            if alike_voices >= SPELT_ALIKE:
                surprise[token], spelt_alike[token] = best, alike_voices
    return post_of, slots, surprise, since, usual_share, spelt_alike


@kernel
def _halve(usual: Ints, totals: Ints) -> None:
    totals //= 2
    for slot in range(len(usual)):
        usual[slot] = usual[slot] // 2 if usual[slot] >= _POST else 0  # rare words drop out of the state


@kernel
def _likelihood_ratio(now: float, before: float, part: float) -> float:
    """For a rise, when `part` of all uses would fall now. With little past, nothing is very surprising."""
    both = now + before
    if now <= both * part:
        return 0.0
    return now * math.log(now / both / part) + (before and before * math.log(before / both / (1 - part)))
