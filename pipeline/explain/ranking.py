"""Which terms set a change's posts apart from the usual ones."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.explain.corpus import MOSTLY, Flags, Floats, Side
from pipeline.explain.sampling import Places
from pipeline.words import release_of

CANDIDATES = 80
CLOUD_SIZE = 24
# Dunning's G² that one term reaches by chance once in a thousand times.
MIN_STRENGTH = 10.8
# In a large sample, the topic's everyday words are significant though they hardly moved.
MIN_RATIO = 1.8
# Fewer than this is one person's hobby horse, and a term that only they used would point to them.
MIN_PEOPLE = 3
# A pair stands in for a word when it makes up this much of the word's use.
PAIR_SHARE = 0.5
# Among thousands of rare words, some are always used by a few people by chance.
MIN_UNSURE_PEOPLE = 6
# So many letters make one word the beginning of another: "shump" and "shumpert".
MIN_BEGINNING = 4
# So many terms may come from what is nearly the same set of posts.
TERMS_PER_SOURCE = 3


@dataclass(frozen=True)
class Term:
    number: int  # in the corpus
    key: str
    strength: float
    rank: float  # the strength, less what makes it a poor reason
    sure: bool  # beyond chance, even as the best of many terms
    count: float
    held: Flags  # by which posts of its side
    replaces: tuple[int, ...] = ()  # the words that a pair stands in for

    @property
    def words(self) -> list[str]:
        return self.key.split(" ")

    @property
    def is_numbered(self) -> bool:
        """A name with its number, as "firefox 75" is."""
        return len(self.words) > 1 and self.words[1][0].isdigit()


def strengths(here: Floats, total: float, there: Floats, other_total: float) -> Floats:
    """G² (Dunning, "Accurate Methods for the Statistics of Surprise and Coincidence")."""
    pooled = (here + there) / (total + other_total)
    cells = (
        (here, total * pooled),
        (there, other_total * pooled),
        (total - here, total * (1 - pooled)),
        (other_total - there, other_total * (1 - pooled)),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.round(2 * sum(np.where(seen > 0, seen * np.log(seen / due), 0) for seen, due in cells), 2)


def standing_out(side: Side, other: Side, barred: Places, given: Places) -> list[Term]:
    """The terms that `side` says more than `other`, strongest first. Those `given` need not be strong."""
    if not side.total:
        return []
    # With next to nothing to compare with, every term is new, and the most used come first.
    other_total = other.total if other.total >= 10 else max(side.total, 10)
    keys = np.flatnonzero(side.counts > 1)
    keys = keys[~np.isin(keys, barred)]
    here, there = side.counts[keys], other.counts[keys]
    strength = strengths(here, side.total, there, other_total)
    strength[here / side.total < MIN_RATIO * there / other_total] = 0
    is_given = np.isin(keys, given) & (here / side.total > there / other_total)
    best = np.flatnonzero((strength >= MIN_STRENGTH) | is_given)
    best = best[np.lexsort((-strength[best], ~is_given[best]))[:CANDIDATES]]
    held = side.holders(keys[best])
    chance = _chance(side.counts + other.counts, keys[best])
    terms = []
    for at, key, holders, least in zip(
        best, side.corpus.keys.gather(keys[best]), held.T, chance, strict=True
    ):
        if side.people(holders) >= MIN_PEOPLE:
            # What many put in their own words is a better reason than what they passed on.
            texts, power = side.messages(holders), float(strength[at])
            rank, sure = power * texts / (texts + MIN_PEOPLE), bool(power >= least or is_given[at])
            terms.append(Term(int(keys[at]), key, power, rank, sure, float(here[at]), holders))
    if not any(term.sure for term in terms):
        return []
    told = np.any([term.held for term in terms if term.sure], axis=0)
    return [
        term
        for term in terms
        if side.people(term.held) >= MIN_UNSURE_PEOPLE or told[term.held].mean() > MOSTLY
    ]


def _chance(counts: Floats, keys: Places) -> Floats:
    """For each of `keys`, the G² that the best of the terms that are at least as common seldom passes."""
    common = np.sort(counts[counts >= MIN_PEOPLE])
    rivals = len(common) - np.searchsorted(common, counts[keys])
    return np.asarray(2 + 2 * np.log(np.maximum(rivals, 1)))


def whole(terms: list[Term]) -> list[Term]:
    """Pairs in place of the words that are seldom said without them, and no other pair of those words."""
    words = {term.key: term for term in terms if len(term.words) == 1}
    kept: list[Term] = []
    replaced: set[str] = set()
    for pair in sorted((term for term in terms if len(term.words) > 1), key=lambda term: -term.count):
        parts = [words[word] for word in pair.words if word in words]
        bound = [part for part in parts if pair.count >= PAIR_SHARE * part.count]
        # "add-ons disabled" must not displace "disabled" and then be dropped for repeating "add-ons".
        if len(bound) == len(parts) or pair.is_numbered:
            rank, sure = max(each.rank for each in (pair, *bound)), any(each.sure for each in (pair, *bound))
            kept.append(replace(pair, rank=rank, sure=sure, replaces=tuple(part.number for part in bound)))
            replaced.update(part.key for part in bound)
    kept += [term for key, term in words.items() if key not in replaced]
    return sorted(kept, key=lambda term: (-term.rank, -term.count, term.key))


def varied(terms: list[Term], most: int) -> list[Term]:
    """The best terms, less those that only say again what better ones said."""
    chosen: list[Term] = []
    said: set[str] = set()
    for term in terms:
        # "0-1" only says "1-0" again, and "#bostonstrong" "boston strong".
        words = {"-".join(sorted(release_of(word).split("-"))) for word in term.words}
        joined = "".join(term.words)
        if term.is_numbered and release_of(term.words[1]) in said:
            continue  # "version 75.0.1" after "firefox 75"
        if len(chosen) < most and not (words <= said or joined in said or _same_source(term, chosen)):
            chosen.append(term)
            said |= {*words, joined}
    return chosen


def are_variants(one: Term, other: Term) -> bool:
    """Two names for one thing, which seldom meet in a post: "wwdc" and "#wwdc15"."""
    short, long = sorted(("".join(one.words), "".join(other.words)), key=len)
    return len(short) >= MIN_BEGINNING and long.startswith(short)


def _same_source(term: Term, chosen: list[Term]) -> bool:
    count = np.count_nonzero
    alike = sum(count(term.held & each.held) >= 0.6 * count(term.held | each.held) for each in chosen)
    return bool(alike >= TERMS_PER_SOURCE)


def cloud(side: Side, other: Side, barred: Places) -> list[tuple[int, float]]:
    """The heaviest words of one side by TF-IDF, with each post of both sides as a document."""
    keys = np.flatnonzero((side.counts > 1) & ~side.corpus.is_pair)
    keys = keys[~np.isin(keys, barred)]
    here = side.counts[keys]
    weights = here * np.log((1 + side.total + other.total) / (here + other.counts[keys]))
    best = np.argsort(-weights, kind="stable")[:CLOUD_SIZE]
    return [(int(keys[at]), round(float(weights[at] / weights[best[0]]), 3)) for at in best]


def movers(own: Side, usual: Side, most: int) -> Places:
    """The words whose use changed most, either way."""
    keys = np.flatnonzero((own.counts + usual.counts >= MIN_PEOPLE) & ~own.corpus.is_pair)
    moved = own.counts[keys] / max(own.total, 1) - usual.counts[keys] / max(usual.total, 1)
    return keys[np.argsort(-np.abs(moved), kind="stable")[:most]]
