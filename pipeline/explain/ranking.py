"""Which terms set one side of a change apart from the other."""

import math
from collections.abc import Callable
from typing import Any

import polars as pl

from pipeline.explain.corpus import Counts
from pipeline.scoring.base import Scorer

Term = dict[str, Any]
Holders = Callable[[list[str]], dict[str, set[int]]]

MAX_TERMS = 15
CLOUD_SIZE = 24
SCORE_WORDS = 6
CANDIDATES = 150
MAX_MENTIONS = 2
# Dunning's G² that one term reaches by chance once in a hundred times, and once in a thousand.
# Phrases, of which there are many more than words, need the second.
MIN_STRENGTH = 6.6
SURE_STRENGTH = 10.8
# A phrase stands in for a word when it makes up this much of the word's use.
PHRASE_SHARE = 0.8
# So many terms may come from what is nearly the same set of messages.
TERMS_PER_SOURCE = 3


def rising_terms(counts: Counts, holders: Holders) -> list[Term]:
    return _varied(_ranked(counts, "after", "before"), holders, "after")


def fading_terms(counts: Counts, holders: Holders) -> list[Term]:
    return _varied(_ranked(counts, "before", "after"), holders, "before")


def _ranked(counts: Counts, side: str, other: str) -> list[Term]:
    """Terms by G² (Dunning, "Accurate Methods for the Statistics of Surprise and Coincidence")."""
    total = getattr(counts, side)
    # With nothing to compare with, every term is new, and the most used come first.
    other_total = getattr(counts, other) or total
    if not total:
        return []
    here, there = pl.col(side), pl.col(other)
    pooled = (here + there) / (total + other_total)
    cells = [
        (here, total * pooled),
        (there, other_total * pooled),
        (total - here, total * (1 - pooled)),
        (other_total - there, other_total * (1 - pooled)),
    ]
    surprise = pl.sum_horizontal(pl.when(seen > 0).then(seen * (seen / due).log()) for seen, due in cells)
    # The best of many terms is mildly surprising by chance. Unless it is beyond that, nothing stands out.
    contenders = ((counts.terms["before"] + counts.terms["after"]) >= 4).sum()
    stands_out = pl.col("strength").max() >= 2 + 2 * math.log(max(contenders, 1))
    least = (
        pl.when(pl.col("term").str.contains(" ", literal=True)).then(SURE_STRENGTH).otherwise(MIN_STRENGTH)
    )
    return (
        counts.terms.lazy()
        .filter(here >= 2, here / total > there / other_total)
        .select("term", before="share_before", after="share_after", strength=(2 * surprise).round(2))
        .filter(pl.col("strength") >= least, stands_out)
        .sort("strength", "term", descending=[True, False])
        .head(CANDIDATES)
        .with_columns(pl.col("before", "after").round(4))
        .collect()
        .to_dicts()
    )


def _varied(ranked: list[Term], holders: Holders, side: str) -> list[Term]:
    """The best terms, less those that only say again what a better one said."""
    held = holders([entry["term"] for entry in ranked]) if ranked else {}
    phrases = [entry for entry in ranked if " " in entry["term"]]
    chosen: list[Term] = []
    for candidate in ranked:
        entry = _as_phrase(candidate, phrases, side)
        shown = [each["term"] for each in chosen]
        if not _said_already(entry["term"], shown) and not _same_source(entry["term"], shown, held):
            chosen.append(entry)
        if len(chosen) == MAX_TERMS:
            break
    return chosen


def _as_phrase(entry: Term, phrases: list[Term], side: str) -> Term:
    for phrase in phrases:
        if entry["term"] in phrase["term"].split() and phrase[side] >= PHRASE_SHARE * entry[side]:
            return phrase
    return entry


def _said_already(term: str, shown: list[str]) -> bool:
    if term.startswith("@") and sum(each.startswith("@") for each in shown) >= MAX_MENTIONS:
        return True
    if _bare(term) in map(_bare, shown):
        return True
    words = [word for each in shown for word in each.split()]
    uses = [words.count(word) for word in term.split()]
    return len(uses) > 1 and (min(uses) > 0 or max(uses) > 1)


def _bare(term: str) -> str:
    return term.lstrip("#@").replace(" ", "").removesuffix("s")


def _same_source(term: str, shown: list[str], held: dict[str, set[int]]) -> bool:
    if not (mine := held.get(term)):
        return False
    alike = sum(len(mine & held[each]) >= 0.6 * len(mine | held[each]) for each in shown)
    return alike >= TERMS_PER_SOURCE


def cloud(counts: Counts, side: str) -> list[Term]:
    """The heaviest words of one side by TF-IDF, with each post of both sides as a document."""
    rarity = ((1 + counts.before + counts.after) / (pl.col("before") + pl.col("after"))).log()
    weight = pl.col(side) * rarity
    return (
        counts.terms.lazy()
        .filter(pl.col(side) > 0, ~pl.col("term").str.contains("[ @]"))
        .select("term", weight=(weight / weight.max()).round(3))
        .sort("weight", "term", descending=[True, False])
        .head(CLOUD_SIZE)
        .collect()
        .to_dicts()
    )


def score_words(counts: Counts, scorer: Scorer, sign: int) -> list[Term]:
    """Words whose own polarity, times the change in their use, pushed the score the way it went."""
    shift = pl.col("after") - pl.col("before")
    words = (
        counts.terms.filter(pl.col("before") + pl.col("after") >= 3, ~pl.col("term").str.contains("[ @]"))
        .select("term", before=pl.col("share_before").round(4), after=pl.col("share_after").round(4))
        .sort(shift.abs(), "term", descending=[True, False])
        .head(CANDIDATES * 2)
    )
    if words.is_empty():
        return []
    push = shift * pl.col("weight") * sign
    return (
        words.with_columns(weight=scorer.word_weights(words["term"]).round(3))
        .filter(push > 0, push >= push.max() / 10)
        .sort(push, "term", descending=[True, False])
        .head(SCORE_WORDS)
        .to_dicts()
    )
