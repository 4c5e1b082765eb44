"""A post's score as the plain sum of its words' weights, as in Tasoulis et al."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from pipeline.scoring import lexicons
from pipeline.scoring.base import Scorer, Scores, by_sign
from pipeline.scoring.cleaning import prose
from pipeline.scoring.stand_ins import StandIns

# Each list's reader, and the weight of its strongest words.
LISTS = {
    "afinn": (lexicons.afinn, 5.0),
    "bing": (lexicons.bing, 1.0),
    "sentiwordnet": (lexicons.sentiwordnet, 1.0),
}
# The lists hold words such as "well-made" and "can't", and no digits or punctuation.
_WORD = r"\p{L}+(?:['-]\p{L}+)*"


class WordSum(Scorer):
    bounds = (None, None)

    def __init__(self, name: str, words: Mapping[str, float]) -> None:
        super().__init__(name, words)
        read, strongest = LISTS[name]
        self._stand_ins = StandIns(words)
        weights = {word: weight for word, weight in read().items() if word not in self._stand_ins.muted}
        weights |= {word: weight * strongest for word, weight in self._stand_ins.weights.items()}
        self._weights = pl.DataFrame({"word": list(weights), "weight": list(weights.values())})

    def _score(self, texts: pl.Series) -> Scores:
        without_tags = self._stand_ins.apply(prose(texts)).str.replace_all(r"#\w+", " ")
        cleaned = without_tags.str.to_lowercase().str.replace_all("’", "'")
        words = cleaned.str.extract_all(_WORD).to_frame("word").with_row_index("post").explode("word")
        found = words.join(self._weights, on="word", maintain_order="left")
        posts = found["post"].to_numpy()
        totals = np.bincount(posts, found["weight"].to_numpy(), len(texts)).astype(np.float64)
        return by_sign(totals, np.bincount(posts, minlength=len(texts)) > 0)
