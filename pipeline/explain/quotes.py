"""Posts that are typical of what was said in a change, and unlike each other."""

from itertools import zip_longest
from typing import Any

import numpy as np

from pipeline.explain.change import Change
from pipeline.explain.corpus import Side, spread
from pipeline.explain.reasons import Reasons

QUOTES = 20
# So many lead the card, and have the least in common.
LEADING = 3
SHORTLIST = 120
MAX_CHARACTERS = 320
# A post of about this many terms reads best: neither a bare shout nor a list of hashtags.
USUAL_TERMS = 16


def typical_posts(change: Change, own: Side, reasons: Reasons) -> list[dict[str, Any]]:
    """The best of each story in turn. No text is given twice, and no author while there are others."""
    story = np.zeros(len(own), np.int64)
    for number, told in enumerate(reasons.stories, start=1):
        story[told.held] = number
    best = _by_fit(change, own, reasons)
    turns = zip_longest(
        *(best[story[best] == number].tolist() for number in range(1, story.max(initial=0) + 1))
    )
    shortlist = [post for turn in turns for post in turn if post is not None] + best[
        story[best] == 0
    ].tolist()
    chosen = _varied(own, shortlist[:SHORTLIST])
    posts = own.corpus.posts.select("posted_at", "text_key", "author", "text", "score", "url")[
        own.rows[chosen]
    ]
    return [
        {
            **post,
            "rank": rank,
            "text": _shorten(post["text"]),
            "share": round(own.copies[place] / len(own), 4) if own.copies[place] > 1 else None,
            "story": int(story[place]) or None,
        }
        for rank, (place, post) in enumerate(zip(chosen, posts.iter_rows(named=True), strict=True), start=1)
    ]


def _by_fit(change: Change, own: Side, reasons: Reasons) -> np.ndarray:
    """One post of each message: those that hold most of what stands out, or else of what most say."""
    lengths = np.bincount(own.use_posts, minlength=len(own))
    if reasons.terms:
        worth = sum(term.held * term.rank**0.5 for term in reasons.terms)
    else:
        worth = np.bincount(own.use_posts, np.floor(np.log2(1 + own.counts[own.use_keys])), len(own))
    fit = (1 + worth) / np.sqrt(np.maximum(lengths, USUAL_TERMS))
    in_mood = np.nan_to_num(own.scores - (change.sentiment_before or 0)) * change.shift > 0
    earliest = np.argsort(own.rows, kind="stable")
    posts = np.sort(earliest[np.unique(own.message[earliest], return_index=True)[1]])
    posts = posts[own.column("quotable").to_numpy()[posts] & (lengths[posts] > 0)]
    return np.asarray(posts[np.lexsort((-fit[posts], ~in_mood[posts] & (change.signal == "sentiment")))])


def _varied(own: Side, shortlist: list[int]) -> list[int]:
    """Three rounds, each asking less: the leading posts, those of other authors, and any that differ."""
    posts, uses = spread(own.corpus.term_starts, own.corpus.text_of[own.rows[shortlist]])
    keys, columns = np.unique(own.corpus.term_keys[uses], return_inverse=True)
    said = np.zeros((len(shortlist), len(keys)), np.float32)
    said[posts, columns] = 1
    shared = said @ said.T
    overlap = shared / np.minimum.outer(shared.diagonal(), shared.diagonal())
    same_author = np.equal.outer(own.author[shortlist], own.author[shortlist])
    chosen: list[int] = []
    for most, alike in (
        (LEADING, (overlap > 0.4) | same_author),
        (QUOTES, (overlap > 0.7) | same_author),
        (QUOTES, overlap > 0.7),
    ):
        free = ~alike[chosen].any(axis=0)
        while len(chosen) < most and free.any():
            chosen.append(int(free.argmax()))
            free &= ~alike[chosen[-1]]
    return [shortlist[place] for place in chosen]


def _shorten(text: str) -> str:
    return text if len(text) <= MAX_CHARACTERS else text[: MAX_CHARACTERS - 1].rstrip() + "…"
