"""The lexicon in the form that the kernels read."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.scoring import lexicons
from pipeline.scoring.social.lexicon import Entry, Role
from pipeline.scoring.tokens import Vocabulary, tokenise
from pipeline.scoring.word_table import (
    Keys,
    Positions,
    extend,
    inner_kernel,
    keys_of,
    outer_kernel,
    rows_of,
    table_of,
)

# The rarity of a lexicon word that the frequency list lacks, as -log(frequency).
_UNLISTED_COST = 11.5
# Rare words of one to three letters are mostly abbreviations, and would split any hashtag.
_SHORT_WORD, _SHORT_WORD_COUNT = 3, 20


class Index(NamedTuple):
    """The arrays are indexed by the vocabulary's rows: common words, starts of phrases, then entries."""

    vocabulary: Vocabulary
    weights: NDArray[np.float64]
    roles: NDArray[np.uint8]
    continues: NDArray[np.bool_]  # a longer phrase starts with this
    first_entry: int


def index_of(entries: Mapping[str, Entry]) -> Index:
    whole, beginnings = _phrase_keys(entries)
    common, rarity = _common_words()
    table = table_of(np.concatenate([common, beginnings, whole]))
    first = 1 + len(common) + len(beginnings)
    size = first + len(whole)

    costs = np.full(size, np.inf, np.float32)
    costs[first:] = [_UNLISTED_COST if len(text) > 2 else np.inf for text in entries]
    rows = rows_of(table, common)
    costs[rows] = np.minimum(costs[rows], rarity)
    weights, roles, continues = np.zeros(size), np.zeros(size, np.uint8), np.zeros(size, np.bool_)
    roles[first:], weights[first:] = zip(*entries.values(), strict=True)
    continues[rows_of(table, beginnings)] = True
    return Index(Vocabulary(table, costs), weights, roles, continues, first)


def _common_words() -> tuple[Keys, NDArray[np.float64]]:
    short = pl.col("word").str.len_bytes() <= _SHORT_WORD
    letter = (pl.col("word").str.len_bytes() == 1) & ~pl.col("word").is_in(["a", "i"])
    words = lexicons.word_counts().filter(~letter, ~short | (pl.col("count") >= _SHORT_WORD_COUNT))
    counts = words["count"].to_numpy()
    return keys_of(words["word"]), -np.log(counts / counts.sum())


def _phrase_keys(entries: Mapping[str, Entry]) -> tuple[Keys, Keys]:
    """The key of each entry, and of every shorter run of tokens that an entry begins with.

    Entries go through the tokeniser that posts go through, so the two cannot disagree.
    """
    faces = [text for text, entry in entries.items() if entry.role is Role.FACE]
    known = Vocabulary(table_of(keys_of(pl.Series(faces))), np.full(len(faces) + 1, np.inf, np.float32))
    tokens = tokenise(pl.Series(list(entries)).str.strip_prefix("#"), known)
    _accumulate(tokens.keys, tokens.starts)
    last = tokens.starts[1:] - 1
    return tokens.keys[last], np.unique(np.delete(tokens.keys, last))


@outer_kernel
def _accumulate(keys: Keys, starts: Positions) -> None:
    for entry in range(len(starts) - 1):
        for at in range(starts[entry] + 1, starts[entry + 1]):
            keys[at] = followed_by(keys[at - 1], keys[at])


@inner_kernel
def followed_by(phrase: np.uint64, token: np.uint64) -> np.uint64:
    return extend(extend(phrase, np.uint64(ord(" "))), token)
