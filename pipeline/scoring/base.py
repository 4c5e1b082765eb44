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

# Raise this whenever a change to the code gives any post another score.
RULES_VERSION = 1
# Longer than any platform allows, and short enough that no post can stall a batch.
MAX_CHARACTERS = 65_536
# What Reddit leaves in place of a post.
TOMBSTONES = ("[deleted]", "[removed]")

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

    def __init__(self, name: str, words: Mapping[str, float], content: str = "") -> None:
        self.name = name
        identity = json.dumps([RULES_VERSION, sorted(words.items()), content])
        self.fingerprint = f"{name}-{hashlib.sha256(identity.encode()).hexdigest()[:16]}"

    def score(self, texts: pl.Series) -> pl.DataFrame:
        """One row a text: score, positive, neutral, negative, label, and whether any token was known."""
        scores = self._score(_readable(texts))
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
        return pl.Series("weight", self._score(_readable(words)).score)

    @abstractmethod
    def _score(self, texts: pl.Series) -> Scores:
        """Score texts without nulls. An empty one is 0, neutral and not known."""


def by_sign(score: Floats, known: NDArray[np.bool_]) -> Scores:
    """For scorers that give one number: the whole post belongs to the class of that number's sign."""
    # Weights that cancel leave a rounding error, which is no sentiment.
    lean = np.sign(np.round(score, 12)).astype(np.int8)
    return Scores(score, (lean > 0).astype(np.float64), (lean < 0).astype(np.float64), lean, known)


def _readable(texts: pl.Series) -> pl.Series:
    texts = texts.cast(pl.String).fill_null("")
    if (texts.str.len_bytes() > MAX_CHARACTERS).any():
        texts = texts.str.head(MAX_CHARACTERS)
    gone = texts.is_in(TOMBSTONES)
    return texts.set(gone, "") if gone.any() else texts
