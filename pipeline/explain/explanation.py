"""The stored explanation of each change in a group, from its sampled posts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from pipeline.explain.change import Change
from pipeline.explain.corpus import Corpus, Side
from pipeline.explain.headline import capitalised
from pipeline.explain.importance import importance_of
from pipeline.explain.origins import crowding, note_of, origins_of
from pipeline.explain.quotes import typical_posts
from pipeline.explain.reasons import MAX_TERMS, Reader, Sides, key_of
from pipeline.explain.sampling import Index, Sample
from pipeline.explain.summary import summarise
from pipeline.scoring.base import Scorer
from pipeline.settings import Topic
from pipeline.wording import sentence
from pipeline.words import release_of

Row = dict[str, Any]

# Where no term sets a change apart, its terms are this many of the words that were used most.
USUAL_WORDS = 5
SCORE_WORDS = 6
NO_REASON = "Nothing sets these posts apart"
FEWER_POSTS = "Fewer posts than usual"


def read_posts(index: Index, topic: Topic, scorer: Scorer, due: Sequence[tuple[Change, Sample]]) -> list[Row]:
    """For each change, the columns that come from its posts."""
    places = np.unique(np.concatenate([np.concatenate([s.own, s.usual, s.earlier]) for _, s in due]))
    corpus = Corpus(index.read(places))
    reader = Reader(corpus, topic)
    rows = []
    for change, sample in due:
        sides = Sides(
            *(Side(corpus, places.searchsorted(each)) for each in (sample.own, sample.usual, sample.earlier))
        )
        rows.append(_read(reader, topic, change, sample, sides))
    # One call for all, since a scorer may be slow to start.
    words = sorted({word["term"] for row in rows for word in row["score_words"]})
    weights = dict(zip(words, scorer.word_weights(pl.Series(words)).round(3) if words else [], strict=True))
    return [
        row | {"score_words": _moved_the_score(change, row["score_words"], weights)}
        for row, (change, _) in zip(rows, due, strict=True)
    ]


def _read(reader: Reader, topic: Topic, change: Change, sample: Sample, sides: Sides) -> Row:
    own = sides.own
    reasons = reader.reasons(change, sides)
    told = np.any([np.zeros(len(own), dtype=bool), *(story.held for story in reasons.stories)], axis=0)
    origins = origins_of(change, own, sides.usual, sample, told, mixed=topic.lang == "any")
    note = note_of(crowding(change, own), origins)
    return {
        **reasons.columns,
        "score_words": reasons.movers,
        "origins": origins,
        "note": note and sentence(note),
        "quotes": typical_posts(change, own, reasons),
        "importance": importance_of(change, own, sides.usual, sample, told),
        "before_from": sample.usual_from,
        "posts_before": sample.usual_posts,
    }


def _moved_the_score(change: Change, words: list[Row], weights: dict[str, float]) -> list[Row]:
    """Words whose own polarity, times the change in their use, pushed the score the way it went."""
    push = {
        word["term"]: (word["after"] - word["before"]) * weights[word["term"]] * change.shift
        for word in words
    }
    least = max([0, *push.values()]) / 10
    pushing = sorted(
        (word for word in words if push[word["term"]] > least), key=lambda word: -push[word["term"]]
    )
    return [word | {"weight": weights[word["term"]]} for word in pushing[:SCORE_WORDS]]


def put_in_words(change: Change, found: Row) -> Row:
    """The headline, summary and terms, from the change's figures and what was found in its posts."""
    rising, fading, most_used = (
        [each["term"] for each in found[name]] for name in ("rising", "fading", "cloud_after")
    )
    named = _of_subject(change.subject["terms"], rising) if change.subject else rising
    terms = named[:MAX_TERMS]
    note = found["note"] and f"{found['note'][0].lower()}{found['note'][1:-1]}"
    return {
        "headline": _headline(change, found["stories"], terms),
        "summary": summarise(change, named, fading, note),
        "terms": terms or most_used[:USUAL_WORDS],
        "posts_after": change.posts,
    }


def _of_subject(subject: list[str], rising: list[str]) -> list[str]:
    """The subject's first term, in full if a rising term holds it, and then the other rising terms."""
    keys = {term: {*key_of(term).split()} for term in (subject[0], *rising)}
    first = next((term for term in rising if keys[subject[0]] <= keys[term]), subject[0])
    said = {*map(release_of, keys[first])}
    return [first, *(term for term in rising if not said.issuperset(map(release_of, keys[term])))]


def _headline(change: Change, stories: list[Row], terms: list[str]) -> str:
    if change.is_lull:
        return FEWER_POSTS
    if stories:
        return str(stories[0]["headline"])
    return capitalised(terms[0]) if terms else NO_REASON
