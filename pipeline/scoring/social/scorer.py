"""The default scorer: a lexicon, and rules for how people post."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import polars as pl

from pipeline.scoring.base import Scorer, Scores, by_sign
from pipeline.scoring.cleaning import prose
from pipeline.scoring.edition import NEWEST_EDITION
from pipeline.scoring.social import lexicon
from pipeline.scoring.social.index import Index, index_of
from pipeline.scoring.social.rules import add_up
from pipeline.scoring.tokens import tokenise

# A total t becomes the score t / sqrt(t² + SQUASH), on the same curve as VADER's.
SQUASH = 15.0
# A score nearer to 0 than this is neutral: one mild word does not make an opinion.
NEUTRAL_BAND = 0.24


class Social(Scorer):
    def __init__(self, words: Mapping[str, float], rules: int = NEWEST_EDITION.social_rules) -> None:
        super().__init__("social", words, "".join(lexicon.own_sources(rules)))
        self._entries = lexicon.entries(words, rules)

    @cached_property
    def _index(self) -> Index:
        """Takes a second, which a stage that only wants the fingerprint need not spend."""
        return index_of(self._entries)

    def _score(self, texts: pl.Series) -> Scores:
        totals, known = np.empty(len(texts)), np.empty(len(texts), np.bool_)
        add_up(tokenise(prose(texts), self._index.vocabulary), self._index, totals, known)
        return by_sign(totals / np.sqrt(totals * totals + SQUASH), known, NEUTRAL_BAND)
