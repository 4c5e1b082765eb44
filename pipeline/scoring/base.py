"""What every scorer offers."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.scoring.names import LABELS
from pipeline.scoring.slices import readable_slices

# Stored topics hold fingerprints, so how they are made never changes. New rules go in a new Edition.
_FINGERPRINT_FORMAT = 1
# Weights that cancel can leave this much, which is no sentiment.
_ROUNDING_ERROR = 1e-12

Floats = NDArray[np.float64]


class Scores(NamedTuple):
    score: Floats
    positive: Floats
    negative: Floats
    lean: NDArray[np.integer]  # -1, 0 or 1, for the label
    known: NDArray[np.bool_]


class Scorer(ABC):
    """Scores each post by itself. One instance may serve several threads."""

    bounds: tuple[float | None, float | None] = (-1.0, 1.0)
    english_only = True
    column: str | None = None  # the column of a file that it reads in place of the text
    revision: str | None = None  # of the model that it runs

    def __init__(self, name: str, words: Mapping[str, float], content: str = "") -> None:
        self.name = name
        identity = json.dumps([_FINGERPRINT_FORMAT, sorted(words.items()), content])
        self.fingerprint = f"{name}-{hashlib.sha256(identity.encode()).hexdigest()[:16]}"

    def score(self, texts: pl.Series) -> pl.DataFrame:
        """One row a text: score, positive, neutral, negative, label, and whether any token was known."""
        scores = self._score_all(texts)
        return pl.DataFrame(
            {
                "score": scores.score,
                "positive": scores.positive,
                "neutral": np.maximum(1.0 - scores.positive - scores.negative, 0.0),
                "negative": scores.negative,
                "label": pl.Series(LABELS).gather(scores.lean + 1),
                "known": scores.known,
            }
        )

    def word_weights(self, words: pl.Series) -> pl.Series:
        """Each token's own polarity: its score as a post of one word, 0 where it is unknown."""
        return pl.Series("weight", self._score_all(words).score)

    def prepare(self) -> None:  # noqa: B027
        """Fetch and load now whatever the first post would need."""

    def _score_all(self, texts: pl.Series) -> Scores:
        parts = map(self._score, readable_slices(texts))
        return Scores(*map(np.concatenate, zip(*parts, strict=True)))

    @abstractmethod
    def _score(self, texts: pl.Series) -> Scores:
        """Score texts without nulls. An empty one is 0, neutral and not known."""


def by_sign(score: Floats, known: NDArray[np.bool_], band: float | Floats = _ROUNDING_ERROR) -> Scores:
    """For scorers that give one number: a post belongs wholly to one class, neutral if within `band` of 0."""
    positive, negative = score >= band, score <= -band
    lean = positive.astype(np.int8) - negative
    return Scores(score + 0.0, positive.astype(np.float64), negative.astype(np.float64), lean, known)


def by_probability(shares: Floats, known: NDArray[np.bool_]) -> Scores:
    """For scorers that give a probability for each of LABELS. A post that is not known is neutral."""
    shares = np.where(known[:, None], shares, (0.0, 1.0, 0.0))
    negative, _, positive = shares.T
    return Scores(positive - negative, positive, negative, shares.argmax(axis=1) - 1, known)


def softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    shares: Floats = odds / odds.sum(axis=1, keepdims=True)
    return shares
