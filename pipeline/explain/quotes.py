"""A few posts that are typical of what was said after a change, and unlike each other."""

from typing import Any

import polars as pl

from pipeline.explain.corpus import Corpus
from pipeline.explain.ranking import Term
from pipeline.explain.sampling import Change

QUOTES = 20
SHORTLIST = 200
MAX_CHARACTERS = 320
# A post of about this many terms reads best: neither a bare shout nor a list of hashtags.
USUAL_TERMS = 10


def typical_posts(corpus: Corpus, change: Change, rising: list[Term]) -> list[dict[str, Any]]:
    shortlist = _shortlist(corpus, change, rising)
    posts_after = corpus.posts["after"].sum()
    chosen: list[dict[str, Any]] = []
    for post in shortlist.iter_rows(named=True):
        if len(chosen) < QUOTES and not any(_alike(post["terms"], other["terms"]) for other in chosen):
            chosen.append(post)
    return [
        {
            **{column: post[column] for column in ("posted_at", "text_key", "author", "score")},
            "rank": rank,
            "text": _shorten(post["text"]),
            "share": round(post["copies"] / posts_after, 4) if post["copies"] > 1 else None,
        }
        for rank, post in enumerate(chosen, start=1)
    ]


def _shortlist(corpus: Corpus, change: Change, rising: list[Term]) -> pl.DataFrame:
    # Whole numbers, so that their sum does not depend on the order of the rows.
    worth = {entry["term"]: round(entry["strength"] ** 0.5) for entry in rising}
    said = corpus.uses.group_by("message").agg(
        terms="term", worth=pl.col("term").replace_strict(worth, default=0, return_dtype=pl.Int64).sum()
    )
    fit = (1 + pl.col("worth")) * (1 + pl.col("copies").log() / 2)
    fit /= pl.col("terms").list.len().clip(lower_bound=USUAL_TERMS).sqrt()
    order = [fit]
    if change.signal == "sentiment":
        moved = (pl.col("score") - (change.sentiment_before or 0)) * change.mood_sign
        order.insert(0, (moved > 0).fill_null(False))
    return (
        corpus.messages.filter("after")
        .join(said, on="message")
        .sort(*order, "message", descending=True)
        # Posts of equal worth mostly hold the same terms. A few of each leave room for other voices.
        .filter(pl.int_range(pl.len()).over("worth") < 2 * QUOTES)
        .head(SHORTLIST)
    )


def _alike(terms: list[str], others: list[str]) -> bool:
    return len(set(terms) & set(others)) > 0.5 * min(len(terms), len(others))


def _shorten(text: str) -> str:
    return text if len(text) <= MAX_CHARACTERS else text[: MAX_CHARACTERS - 1].rstrip() + "…"
