"""What a change's posts said: its terms, stories, headline and word clouds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline.explain import ranking
from pipeline.explain.change import Change
from pipeline.explain.corpus import Corpus, Side, spread
from pipeline.explain.headline import capitalised, headline_of
from pipeline.explain.ranking import Term
from pipeline.explain.sampling import Places
from pipeline.explain.stories import Story, stories_of
from pipeline.settings import Topic
from pipeline.words import VAGUE_WORDS, fold, nicknames, own_keys, spellings

Row = dict[str, Any]

MAX_TERMS = 15
STORY_TERMS = 5
CLUSTERED_TERMS = 30
MOVERS = 100
# A word in this many of the usual posts is the topic itself, whatever the topic is called.
EVERYDAY_SHARE = 0.4
# What a subject's term is worth beside another as strong.
SUBJECT_WEIGHT = 2
# What a term loses if the change before this one was saying it as often.
STALE_LOSS = 0.8
# This first part of a change's posts, which tell what set it off, counts as much as all of them.
OPENING_PART = 0.25

_VAGUE_KEYS = frozenset(map(fold, VAGUE_WORDS))


@dataclass(frozen=True)
class Sides:
    own: Side
    usual: Side
    earlier: Side


@dataclass(frozen=True)
class Reasons:
    stories: list[Story]
    terms: list[Term]
    columns: Row  # of `explanations`
    movers: list[Row]  # the words that may have moved the score


class Reader:
    """Finds the reasons of the changes whose posts are in one corpus."""

    def __init__(self, corpus: Corpus, topic: Topic) -> None:
        self._corpus = corpus
        # Of several keywords, the one that rose is news. A sole keyword is in every post.
        self._own = own_keys([topic.name, *(topic.keywords if len(topic.keywords) == 1 else ())])
        self._barred = corpus.numbers([*self._own, *_VAGUE_KEYS])

    def reasons(self, change: Change, sides: Sides) -> Reasons:
        """Where nothing stands out among all its posts, a subject that came with the change may tell why."""
        found = self._reasons(change, sides, change.subject["terms"] if change.subject else [])
        if found.stories or not change.joined_terms:
            return found
        return self._reasons(change, sides, change.joined_terms)

    def _reasons(self, change: Change, sides: Sides, subject: list[str]) -> Reasons:
        own, usual, barred = sides.own, sides.usual, self._barred
        given = self._corpus.numbers([key_of(term) for term in subject])
        found = [] if change.is_lull else ranking.standing_out(own, usual, barred, given)
        gone = ranking.standing_out(usual, own, barred, given[:0]) if own.total else []
        names = self._nicknames(sides, [*found, *gone])
        found = _ranked(change, _telling(found, names, self._everyday(usual, given)), sides, given)
        whole = ranking.whole(found)
        clustered = ranking.varied(whole, CLUSTERED_TERMS)
        stories = stories_of(change, clustered, own, usual, given)
        rising = clustered[:MAX_TERMS] if stories else []
        fading = ranking.varied(ranking.whole(_telling(gone, names, set(self._own))), MAX_TERMS)
        clouds = {
            "cloud_before": ranking.cloud(usual, own, barred),
            "cloud_after": ranking.cloud(own, usual, barred),
        }
        movers = ranking.movers(own, usual, MOVERS)
        shown = [term.number for term in (*clustered, *fading)] + [
            key for each in clouds.values() for key, _ in each
        ]
        listed = _listed(np.unique(np.array([*shown, *movers], np.int64)), own, usual)
        unsaid = self._corpus.numbers(sorted(names))
        columns = {
            "rising": [listed[term.number] | {"strength": term.strength} for term in rising],
            "fading": [listed[term.number] | {"strength": term.strength} for term in fading],
            "stories": [
                _told(story, [*whole, *(term for term in found if len(term.words) == 1)], listed, own, unsaid)
                for story in stories
            ],
            **{
                name: [{"term": listed[key]["term"], "weight": weight} for key, weight in cloud]
                for name, cloud in clouds.items()
            },
        }
        return Reasons(stories, rising, columns, [listed[key] for key in movers])

    def _nicknames(self, sides: Sides, terms: list[Term]) -> set[str]:
        """Those words of these terms that are the names of people in the conversation."""
        if not terms:
            return set()
        corpus, rows = self._corpus, np.concatenate([sides.own.rows, sides.usual.rows])
        asked = np.zeros(len(corpus.keys), dtype=bool)
        asked[corpus.numbers(list({word for term in terms for word in term.words}))] = True
        uses = spread(corpus.word_starts, corpus.text_of[rows])[1]
        words = corpus.words.select("key", "term", "kind")[uses[asked[corpus.word_keys[uses]]]]
        authors = corpus.posts["author"].gather(rows)
        among_them = authors.str.to_lowercase().str.strip_prefix("@").is_in(words["term"].unique().implode())
        return set(nicknames(words, authors.filter(among_them)))

    def _everyday(self, usual: Side, given: Places) -> set[str]:
        common = np.flatnonzero(usual.counts >= max(EVERYDAY_SHARE * usual.total, 10))
        return {*self._own, *self._corpus.keys.gather(np.setdiff1d(common, given))}


def _telling(terms: list[Term], names: set[str], everyday: set[str]) -> list[Term]:
    """Without nicknames and the topic's own words, which stay only beside a number or a word that is news."""
    news = {term.key for term in terms} - everyday
    return [
        term
        for term in terms
        if names.isdisjoint(term.words)
        and not _VAGUE_KEYS.issuperset(term.words)
        and (everyday.isdisjoint(term.words) or term.is_numbered or not news.isdisjoint(term.words))
    ]


def key_of(term: str) -> str:
    return " ".join(map(fold, term.split()))


def _ranked(change: Change, terms: list[Term], sides: Sides, given: Places) -> list[Term]:
    """A subject's own terms and those said first are more of a reason, and an earlier change's less."""
    if change.signal == "sentiment":
        moved = np.nan_to_num(sides.own.scores - (change.sentiment_before or 0)) * change.shift
        terms = [term for term in terms if moved[term.held].sum() > 0]
    ranked = []
    opening = np.argsort(sides.own.rows)[: int(OPENING_PART * len(sides.own))]
    for term in terms:
        before = sides.earlier.counts[term.number] / max(sides.earlier.total, 1)
        stale = min(before * sides.own.total / term.count, 1.0)
        weight = SUBJECT_WEIGHT if term.number in given else 1 - STALE_LOSS * stale
        early = (term.held[opening].sum() + 1) / (term.held.mean() * len(opening) + 1)
        ranked.append(replace(term, rank=term.rank * weight * (1 + early) / 2))
    return ranked


def _listed(keys: Places, own: Side, usual: Side) -> dict[int, Row]:
    """Each term as the change's posts spell it, else as the usual ones do, with its share of both."""
    corpus = own.corpus
    uses = np.concatenate(
        [own.uses[own.uses_of(keys)], usual.uses[usual.uses_of(keys[own.counts[keys] == 0])]]
    )
    spelt = dict(spellings(corpus.terms.select("key", "term")[uses]).iter_rows())
    before, after = (side.shares_of(keys).round(4).tolist() for side in (usual, own))
    return {
        number: {"term": spelt[key], "before": before[place], "after": after[place]}
        for place, (number, key) in enumerate(zip(keys.tolist(), corpus.keys.gather(keys), strict=True))
    }


def _told(story: Story, found: Iterable[Term], listed: dict[int, Row], own: Side, unsaid: Places) -> Row:
    terms = [listed[term.number]["term"] for term in story.terms[:STORY_TERMS]]
    # Any term that stands out may help to word it, as far as this story's posts hold the term.
    helping = [replace(term, rank=term.rank * story.held[term.held].mean()) for term in found]
    headline = headline_of(own, np.flatnonzero(story.held), helping, unsaid) or capitalised(terms[0])
    return {
        "headline": headline,
        "terms": terms,
        "posts": story.posts,
        "share": story.share,
        "score": story.score,
    }
