"""What the scorers that run a model have in common."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from threading import Lock
from typing import Protocol

import numpy as np
import polars as pl
import xxhash

from pipeline import progress
from pipeline.errors import MoodshiftError
from pipeline.scoring.base import Floats, Scorer, Scores, by_probability
from pipeline.scoring.names import LABELS
from pipeline.scoring.neural.text import says_something, shortened
from pipeline.scoring.neural.topic_words import TopicWords
from pipeline.scoring.social.scorer import Social

# Reposts come in later parts and batches too. Remembering this many takes about 40 MB.
_REMEMBERED = 200_000
# Enough for posts of one length to run together, and few enough to stop or show progress every few seconds.
_AT_ONCE = 2_000


class Model(Protocol):
    def shares(self, texts: list[str]) -> Floats:
        """Each text's probabilities of negative, neutral and positive."""


class ModelScorer(Scorer):
    """The shares are the model's probabilities, and the score is positive less negative."""

    english_only = False

    def __init__(self, name: str, words: Mapping[str, float], content: str) -> None:
        super().__init__(name, words, content)
        self._words, self._topic_words = words, TopicWords(words)
        self._seen: dict[int, bytes] = {}
        # The model takes every core, so callers gain nothing by running it together.
        self._running = Lock()

    def word_weights(self, words: pl.Series) -> pl.Series:
        """`social`'s, because the writer asks, and a model has no weight for a word."""
        return self._social.word_weights(words)

    def prepare(self) -> None:
        self._model()

    @cached_property
    def _social(self) -> Social:
        return Social(self._words)

    @abstractmethod
    def _model(self) -> Model:
        """The model, loaded once in a process."""

    @abstractmethod
    def _cleaned(self, texts: pl.Series) -> pl.Series: ...

    def as_read(self, texts: pl.Series) -> pl.Series:
        """The texts that the model is given."""
        return self._cleaned(self._topic_words.apply(shortened(texts)))

    def _score(self, texts: pl.Series) -> Scores:
        texts = self.as_read(texts)
        known = says_something(texts)
        shares = np.zeros((len(texts), len(LABELS)))
        if known.any():
            with self._running:
                shares[known] = self._shares(texts.filter(known).to_list())
        return by_probability(shares, known)

    def _shares(self, texts: list[str]) -> Floats:
        if len(self._seen) > _REMEMBERED:
            self._seen = dict(list(self._seen.items())[-_REMEMBERED // 2 :])
        keys = [xxhash.xxh3_128_intdigest(text.encode()) for text in texts]
        new = list(
            {key: text for key, text in zip(keys, texts, strict=True) if key not in self._seen}.items()
        )
        for some in in_rounds(len(new), self.name):
            new_keys, new_texts = zip(*new[some], strict=True)
            self._seen.update(zip(new_keys, map(bytes, self._model().shares(list(new_texts))), strict=True))
        return np.frombuffer(b"".join(self._seen[key] for key in keys)).reshape(-1, len(LABELS))


def in_rounds(posts: int, name: str) -> Iterator[slice]:
    for start in range(0, posts, _AT_ONCE):
        yield slice(start, start + _AT_ONCE)
        progress.tell(f"Scoring with {name}", min(start + _AT_ONCE, posts), posts)


@contextmanager
def needing(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import into the command that mends it. It is no fault of the input, so a batch waits."""
    try:
        yield
    except ImportError as error:
        raise MoodshiftError(
            f"{purpose} needs the package {error.name or error}. Install Moodshift with its `{extra}` extra, "
            f'wherever posts are scored: pip install ".[{extra}]"'
        ) from error
