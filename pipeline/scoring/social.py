"""The default scorer."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from pipeline.scoring import lexicons
from pipeline.scoring.base import Scorer, Scores, by_sign


class Social(Scorer):
    def __init__(self, words: Mapping[str, float]) -> None:
        super().__init__("social", words)
        self._weights = {**lexicons.vader(), **words}

    def _score(self, texts: pl.Series) -> Scores:
        weight = pl.element().replace_strict(self._weights, default=0.0, return_dtype=pl.Float64)
        total = texts.str.to_lowercase().str.extract_all(r"\w+").list.eval(weight).list.sum().to_numpy()
        return by_sign(total / np.sqrt(total * total + 15), total != 0)
