"""Posts as numbered terms, weighted so that neither a repost nor a busy author speaks for all."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.explain.sampling import Places
from pipeline.words import Kind, terms_of, words_of

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# Many people write the same few words by themselves, so texts this short are one message only if reposted.
SHORT_TEXT = 3
# Texts that open with the same words are one message: copies get tags added, or are cut short.
OPENING = 6
# An author's first few messages count in full, and n of them as the root of n times this.
TEXTS_PER_AUTHOR = 2
MOSTLY = 0.6


class Corpus:
    """Posts that are tokenised once for all the changes that need them.

    Terms are numbered in the order of their keys, so that ties break alike in any company.
    """

    def __init__(self, posts: pl.DataFrame) -> None:
        self.posts = posts
        texts = posts["text"].fill_null("")
        distinct = texts.unique()
        self.text_of = _numbered(texts, distinct)
        self.words = words_of(distinct)
        self.terms = terms_of(self.words).sort("row", maintain_order=True)
        self.keys = pl.concat([self.terms["key"], self.words["key"]]).unique().sort()
        self.word_keys, self.term_keys = (
            _numbered(each["key"], self.keys) for each in (self.words, self.terms)
        )
        self.word_starts, self.term_starts = (
            np.searchsorted(each["row"].to_numpy(), np.arange(len(distinct) + 1))
            for each in (self.words, self.terms)
        )
        self.kinds = self.words["kind"].to_numpy()
        self.is_pair = self.keys.str.contains(" ", literal=True).to_numpy()
        self.scores = posts["score"].to_numpy()
        self.authors = posts["author_key"].to_numpy()
        wordings = self._wordings()[self.text_of]
        passed_on = posts["repost"].to_numpy() & (wordings == 0) | ~posts["quotable"].to_numpy()
        self.wordings = np.where(passed_on, posts["text_key"].to_numpy(), wordings)
        self.readable = posts["text"].is_not_null().to_numpy()

    def numbers(self, keys: Sequence[str]) -> Places:
        """The numbers of those of `keys` that some post holds."""
        if not keys or self.keys.is_empty():
            return np.zeros(0, np.int64)
        wanted = pl.Series(keys, dtype=pl.String)
        places = self.keys.search_sorted(wanted).clip(upper_bound=len(self.keys) - 1)
        return places.filter(self.keys.gather(places) == wanted).to_numpy().astype(np.int64)

    def _wordings(self) -> NDArray[np.uint64]:
        """Equal for texts that open alike, but for mentions, tags, links and numbers. 0 for a short one."""
        plain = self.kinds == Kind.WORD
        counted = np.concatenate([[0], plain.cumsum()])
        lengths = np.diff(counted[self.word_starts])
        owner = self.words["row"].to_numpy()
        opening = plain & (counted[:-1] - counted[self.word_starts[:-1]][owner] < OPENING)
        said = np.where(lengths[owner] > SHORT_TEXT, opening, self.kinds != Kind.HANDLE)
        sums = np.concatenate(
            [np.zeros(1, np.uint64), (self.keys.hash().to_numpy()[self.word_keys] * said).cumsum()]
        )
        return np.where(
            np.bincount(owner, said, len(lengths)) > SHORT_TEXT, np.diff(sums[self.word_starts]), 0
        )


class Side:
    """Some posts of a corpus. Arrays of posts follow `rows`; a `use` is one term in one post."""

    def __init__(self, corpus: Corpus, rows: Places) -> None:
        self.corpus, self.rows = corpus, rows
        self.scores = corpus.scores[rows]
        self.message, self.author = _grouped(corpus.wordings[rows]), _grouped(corpus.authors[rows])
        self.copies = np.bincount(self.message)[self.message]
        self.own_share = np.minimum(TEXTS_PER_AUTHOR / np.bincount(self.author)[self.author], 1)
        # Multiples of 1/1024 add up exactly, so no sum depends on its order.
        self.weights = np.ceil(1024 * np.sqrt(self.own_share / self.copies)) / 1024
        self.readable = corpus.readable[rows]
        self.total = float(self.weights[self.readable].sum())
        self.use_posts, self.uses = spread(corpus.term_starts, corpus.text_of[rows])
        self.use_keys = corpus.term_keys[self.uses]

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def counts(self) -> Floats:
        """For every term of the corpus, the weight of the posts that hold it."""
        return np.asarray(np.bincount(self.use_keys, self.weights[self.use_posts], len(self.corpus.keys)))

    def holders(self, keys: Places) -> Flags:
        """A row for each post and a column for each of these terms."""
        wanted = self.uses_of(keys)
        order = np.argsort(keys)
        held = np.zeros((len(self), len(keys)), dtype=bool)
        held[self.use_posts[wanted], order[np.searchsorted(keys[order], self.use_keys[wanted])]] = True
        return held

    def uses_of(self, keys: Places) -> Places:
        wanted = np.zeros(len(self.corpus.keys), dtype=bool)
        wanted[keys] = True
        return np.flatnonzero(wanted[self.use_keys])

    def shares_of(self, keys: Places) -> Floats:
        """For each of these terms, the plain share of the posts that could be read."""
        uses = np.bincount(self.use_keys, minlength=len(self.corpus.keys))[keys]
        return np.asarray(uses / max(self.readable.sum(), 1))

    def shares(self, held: Flags) -> Floats:
        """For each column of `held`, the plain share of the posts that could be read."""
        return np.asarray(held.sum(axis=0) / max(self.readable.sum(), 1))

    def people(self, posts: Flags | Places) -> int:
        """A post with no author is taken to be someone else's."""
        return len(set(self.author[posts].tolist()))

    def messages(self, posts: Flags | Places) -> int:
        return len(set(self.message[posts].tolist()))

    def reposted(self, posts: Flags | Places) -> int | None:
        """A post with the one message that makes up most of these, if there is one."""
        copies = np.bincount(self.message[posts], minlength=1)
        return int(copies.argmax()) if copies.max() >= max(MOSTLY * copies.sum(), 2) else None

    def column(self, name: str) -> pl.Series:
        return self.corpus.posts[name].gather(self.rows)


def spread(starts: Places, rows: Places) -> tuple[Places, Places]:
    """The items of these rows in a table sorted by row: which of `rows` each is from, and its place."""
    lengths = starts[rows + 1] - starts[rows]
    owners = np.repeat(np.arange(len(rows)), lengths)
    return owners, np.arange(len(owners)) + np.repeat(starts[rows] - (lengths.cumsum() - lengths), lengths)


def _numbered(values: pl.Series, distinct: pl.Series) -> Places:
    return values.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.int64)


def _grouped(hashes: NDArray[np.uint64]) -> Places:
    """For each item the place of the first that equals it. Those that are 0 equal no other."""
    _, firsts, groups = np.unique(hashes, return_index=True, return_inverse=True)
    return np.where(hashes == 0, np.arange(len(hashes)), firsts[groups])
