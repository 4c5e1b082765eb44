"""Keeping every change's stored explanation in step with its posts."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from functools import partial
from hashlib import sha256
from typing import Any

import polars as pl

from pipeline.explain import ranking
from pipeline.explain.concentration import concentration_note
from pipeline.explain.corpus import Corpus, Counts
from pipeline.explain.quotes import typical_posts
from pipeline.explain.sampling import Change, Side, census, sample
from pipeline.explain.sketch import counted_terms
from pipeline.explain.stopwords import VAGUE_WORDS
from pipeline.explain.summary import summarise
from pipeline.explain.tokens import own_terms
from pipeline.scoring.base import Scorer
from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, records, registered, run

# Where no term sets a change apart, its terms are this many of the words that were used most.
USUAL_WORDS = 5
_THREADS = 2


def _list_of(**fields: Any) -> pl.List:
    return pl.List(pl.Struct(fields))


_SHARES = {"term": pl.String, "before": pl.Float64, "after": pl.Float64}
_SCHEMA: dict[str, Any] = {
    **dict.fromkeys(("change_id", "summary", "note", "basis", "headline"), pl.String),
    "importance": pl.Float64,
    **dict.fromkeys(("posts_before", "posts_after"), pl.Int64),
    **dict.fromkeys(("rising", "fading"), _list_of(**_SHARES, strength=pl.Float64)),
    **dict.fromkeys(("cloud_before", "cloud_after"), _list_of(term=pl.String, weight=pl.Float64)),
    "before_from": pl.Datetime("us", "UTC"),
    "terms": pl.List(pl.String),
    "score_words": _list_of(**_SHARES, weight=pl.Float64),
    "quotes": _list_of(
        rank=pl.Int32,
        posted_at=pl.Datetime("us", "UTC"),
        text_key=pl.UInt64,
        author=pl.String,
        text=pl.String,
        score=pl.Float64,
        share=pl.Float64,
    ),
}


def explain_changes(con: Connection, topic: Topic, scorer: Scorer, since: datetime | None) -> None:
    """Explain the changes that are new, or whose posts or sizes changed from `since` on (None: ever)."""
    run(con, "explain/drop_orphans", topic=topic.name)
    begun: list[tuple[str, Future[dict[str, Any]]]] = []
    with ThreadPoolExecutor(_THREADS) as pool:
        for row in records(con, "explain/candidates", topic=topic.name, since=since):
            stored_basis = row.pop("basis")
            change = Change(**row)
            sides = census(con, topic.name, change, change.words_from)
            inputs = (*map(_plain, row.values()), sides)
            basis = sha256(repr((inputs, scorer.fingerprint, topic.keywords)).encode()).hexdigest()[:16]
            if basis != stored_basis:
                begun.append((basis, pool.submit(_explainer(con, topic, scorer, change, sides))))
            if len(begun) > _THREADS:
                begun[-_THREADS - 1][1].result()  # keeps few samples in memory
    if explanations := [{**future.result(), "basis": basis} for basis, future in begun]:
        with registered(con, "new_explanations", pl.DataFrame(explanations, schema=_SCHEMA)):
            run(con, "explain/save", topic=topic.name)


def _plain(value: object) -> object:
    return value.timestamp() if isinstance(value, datetime) else value


def _explainer(
    con: Connection, topic: Topic, scorer: Scorer, change: Change, sides: tuple[Side, Side]
) -> Callable[[], dict[str, Any]]:
    """Read what the explanation needs. The rest of the work is returned, and may run on any thread."""
    posts = sample(con, topic.name, change, *sides)
    expired = change.posts_expired or (posts["text"].is_null() & posts["score"].is_not_null()).any()
    has_text = topic.keeps_text and not expired and posts.height
    fallback = None if has_text else _without_whole_text(con, topic, scorer, change, posts)
    measured = (
        sides
        if change.before_from == change.words_from
        else census(con, topic.name, change, change.before_from)
    )

    def explain() -> dict[str, Any]:
        if fallback is None:
            corpus = Corpus.of(posts)
            words = _from_text(corpus, topic, scorer, change)
            note = concentration_note(corpus.posts, "message", change)
        else:
            words, note = fallback, concentration_note(posts, "text_key", change)
        return {
            **words,
            "change_id": change.change_id,
            "headline": ", ".join(entry["term"] for entry in words["rising"][:2]).capitalize()
            or "Nothing sets these posts apart",
            "importance": float(sides[1].posts),
            "summary": summarise(change, measured, words["rising"], words["fading"], note),
            "terms": [entry["term"] for entry in words["rising"] or words["cloud_after"][:USUAL_WORDS]],
            "note": note and f"{note[0].upper()}{note[1:]}.",
            "before_from": change.words_from,
            "posts_before": sides[0].posts,
            "posts_after": sides[1].posts,
        }

    return explain


def _from_text(corpus: Corpus, topic: Topic, scorer: Scorer, change: Change) -> dict[str, Any]:
    words = _words(corpus.counts(), corpus, topic, scorer, change)
    return {**words, "quotes": typical_posts(corpus, change, words["rising"])}


def _without_whole_text(
    con: Connection, topic: Topic, scorer: Scorer, change: Change, posts: pl.DataFrame
) -> dict[str, Any]:
    """The best that is left: the counts, else the terms stored while there was text, else some text."""
    counts = counted_terms(con, topic.name, change)
    if counts.after and not change.posts_expired:
        return {**_words(counts, None, topic, scorer, change), "quotes": []}
    stored = records(con, "explain/stored_words", topic=topic.name, change_id=change.change_id)
    if stored and (posts.height or change.posts_expired):
        return {**stored[0], "quotes": None}
    return _from_text(Corpus.of(posts if topic.keeps_text else posts.clear()), topic, scorer, change)


def _words(
    counts: Counts, corpus: Corpus | None, topic: Topic, scorer: Scorer, change: Change
) -> dict[str, Any]:
    def holders(terms: list[str], *, after: bool) -> dict[str, set[int]]:
        return corpus.holders(terms, after=after) if corpus else {}

    # Of several keywords, the one that rose is news. A sole keyword is in every post.
    own = own_terms([topic.name, *(topic.keywords if len(topic.keywords) == 1 else ())])
    term = pl.col("term")
    with_own_word = term.str.split(" ").list.first().is_in(own) | term.str.split(" ").list.last().is_in(own)
    counts = replace(counts, terms=counts.terms.filter(~term.is_in([*own, *VAGUE_WORDS]), ~with_own_word))
    return {
        "rising": ranking.rising_terms(counts, partial(holders, after=True)),
        "fading": ranking.fading_terms(counts, partial(holders, after=False)),
        "score_words": ranking.score_words(counts, scorer, change.mood_sign),
        "cloud_before": ranking.cloud(counts, "before"),
        "cloud_after": ranking.cloud(counts, "after"),
    }
