"""How much each post counts: as a person who is posting, and as an opinion."""

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.points import Floats, Ints
from pipeline.durations import HOUR
from pipeline.jit import kernel

# A post is compared with this many before it. An author starts afresh after this many seconds.
RECENT_POSTS, RECENT_SECONDS = 100, 6 * HOUR
# A text may be this many times as common as the usual one before its copies count for less.
_COMMON = 2.5
# Where fewer new texts than this are about, people speak in stock phrases, and each is an opinion.
_FEWEST_TEXTS = 5
# People who post in the same few seconds react to the same thing, so more of them than this add nothing.
_CROWD = 15
NO_AUTHOR = -1
TIME, AUTHOR, TEXT, COPY = range(4)


def nobody_yet() -> Ints:
    recent = np.zeros((4, RECENT_POSTS + 1), dtype=np.int64)
    recent[TIME, :-1] = np.iinfo(np.int64).min
    return recent


@kernel
def weigh(
    recent: Ints, times: Ints, authors: Ints, texts: Ints, reposts: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """Each post's weight as a person and as an opinion. `recent` is the state, and is brought up to date.

    An author's n-th recent post counts 1/n², so that a flood from one account is less than two people.
    Many people who repost a text all count, but their opinion counts little: they did not write it.
    """
    people, opinions = np.ones(len(times)), np.ones(len(times))
    for post in range(len(times)):
        since, author, text = times[post] - RECENT_SECONDS, authors[post], texts[post]
        by_author = copies = 1
        other_posts = other_texts = 0
        for place in range(RECENT_POSTS):
            same = recent[TEXT, place] == text
            copies += same
            other_posts += (not same) & (recent[COPY, place] > 0)
            other_texts += (not same) & (recent[COPY, place] == 1)
            by_author += (recent[TIME, place] > since) & (recent[AUTHOR, place] == author)
        if author != NO_AUTHOR:
            people[post] = opinions[post] = 1 / by_author**2
        if reposts[post] or other_texts >= _FEWEST_TEXTS:
            opinions[post] *= min(1.0, _COMMON * (other_posts + 1) / (other_texts + 1) / copies) ** 2
        place = recent[TIME, RECENT_POSTS]  # the last column only says where the next post goes
        recent[TIME, place], recent[AUTHOR, place], recent[TEXT, place] = times[post], author, text
        recent[COPY, place], recent[TIME, RECENT_POSTS] = copies, (place + 1) % RECENT_POSTS
    return people, opinions


def independent(ticks: Ints, opinions: Floats) -> NDArray[np.bool_]:
    """The posts whose scores may be taken as separate evidence, for a method that has no weights."""
    whole = opinions > 0.5
    counted = np.cumsum(whole)
    return np.asarray(whole & (counted - (counted - whole)[np.searchsorted(ticks, ticks)] <= _CROWD))
