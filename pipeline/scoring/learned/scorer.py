"""Score posts with a trained model."""

import hashlib
from collections.abc import Mapping

import numpy as np
import polars as pl

from pipeline.scoring.base import Floats, Scorer, Scores
from pipeline.scoring.learned import features
from pipeline.scoring.learned.model import Model
from pipeline.scoring.names import LABELS
from pipeline.scoring.overrides import Overrides
from pipeline.scoring.social.scorer import Social


class Learned(Scorer):
    """The shares are the model's probabilities, and the score is positive less negative.

    A topic's words take the place of what the model learned about them, and act through `social`.
    """

    def __init__(self, model: Model, words: Mapping[str, float]) -> None:
        self._social = Social(words)
        digest = hashlib.sha256(model.model_dump_json().encode()).hexdigest()
        super().__init__("learned", words, digest + self._social.fingerprint)
        self._model = model
        self._overrides = Overrides(words)
        rows = [
            (gram, *numbers) for gram, numbers in model.grams.items() if words.keys().isdisjoint(gram.split())
        ]
        schema = {"gram": pl.String(), **dict.fromkeys(["idf", *LABELS], pl.Float64())}
        self._vocabulary = pl.DataFrame(rows, schema, orient="row")

    def _score(self, texts: pl.Series) -> Scores:
        social = self._social.score(texts)
        found = features.weighted(features.grams(self._overrides.apply(texts)), self._vocabulary, len(texts))
        # Links and handles alone say nothing, and the intercepts are no opinion.
        worded = found.filter(pl.col("gram").str.contains("[^@ ]"))["post"].to_numpy()
        known = social["known"].to_numpy() | (np.bincount(worded, minlength=len(texts)) > 0)
        shares = _softmax(self._logits(found, features.opinions(social)))
        shares[~known] = (0.0, 1.0, 0.0)
        negative, _, positive = shares.T
        return Scores(positive - negative, positive, negative, shares.argmax(axis=1) - 1, known)

    def _logits(self, found: pl.DataFrame, opinions: Floats) -> Floats:
        post = found["post"].to_numpy()
        sums = [
            np.bincount(post, (found[label] * found["value"]).to_numpy(), len(opinions)) for label in LABELS
        ]
        logits: Floats = np.column_stack(sums) + np.array(self._model.intercepts)
        # Not a matrix product, whose rounding varies with the size of the batch.
        for opinion, coefficients in zip(opinions.T, self._model.opinions, strict=True):
            logits += np.outer(opinion, coefficients)
        return logits


def _softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    shares: Floats = odds / odds.sum(axis=1, keepdims=True)
    return shares
