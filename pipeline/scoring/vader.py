"""VADER's compound score, from the library itself."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from vaderSentiment.vaderSentiment import SentimentIntensityAnalyzer

from pipeline.scoring.base import Scorer, Scores, by_sign
from pipeline.scoring.stand_ins import StandIns

# The threshold that VADER's authors recommend.
_NEUTRAL_BAND = 0.05
_STRONGEST = 4.0
# The library's time grows with the square of a post's length, counted after it has spelt out each emoji.
MAX_SPELT_CHARACTERS = 6_000


class Vader(Scorer):
    def __init__(self, words: Mapping[str, float]) -> None:
        super().__init__("vader", words)
        self._stand_ins = StandIns(words)
        self._analyser = SentimentIntensityAnalyzer()
        for word in self._stand_ins.muted:
            self._analyser.lexicon.pop(word, None)
        for word, weight in self._stand_ins.weights.items():
            self._analyser.lexicon[word] = weight * _STRONGEST

    def _score(self, texts: pl.Series) -> Scores:
        posts = self._stand_ins.apply(texts).to_list()
        # Reposts are scored once.
        results = {post: self._analyser.polarity_scores(self._shortened(post)) for post in set(posts)}
        compound = np.array([results[post]["compound"] for post in posts], np.float64)
        known = np.array([results[post]["pos"] + results[post]["neg"] > 0 for post in posts], np.bool_)
        return by_sign(compound, known, _NEUTRAL_BAND)

    def _shortened(self, post: str) -> str:
        post = post[:MAX_SPELT_CHARACTERS]
        if post.isascii():
            return post
        spelt = np.cumsum([len(self._analyser.emojis.get(character, character)) for character in post])
        return post[: np.searchsorted(spelt, MAX_SPELT_CHARACTERS, side="right")]
