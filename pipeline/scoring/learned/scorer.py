"""Score posts with a trained model."""

import hashlib
from collections.abc import Mapping

import numpy as np
import polars as pl

from pipeline.errors import InputError
from pipeline.scoring.base import Floats, Scorer, Scores, by_probability, softmax
from pipeline.scoring.edition import NEWEST_EDITION
from pipeline.scoring.learned import features
from pipeline.scoring.learned.model import Model, NeuralModel
from pipeline.scoring.names import LABELS
from pipeline.scoring.neural.builtin import Neural
from pipeline.scoring.social.scorer import Social
from pipeline.scoring.stand_ins import StandIns

_LEAST_SHARE = 1e-12


class Learned(Scorer):
    """What the model learned of words and word pairs, added to the opinion of its base, `social` or `neural`.

    The shares are probabilities, and the score is positive less negative. A topic's words take the place of
    what the model learned about them, and act through the base.
    """

    english_only = False

    def __init__(
        self, model: Model, words: Mapping[str, float], social_rules: int = NEWEST_EDITION.social_rules
    ) -> None:
        self._base = _adapted(model, words) if isinstance(model, NeuralModel) else Social(words, social_rules)
        self.revision = self._base.revision
        digest = hashlib.sha256(model.model_dump_json().encode()).hexdigest()
        super().__init__("learned", words, digest + self._base.fingerprint)
        self._model = model
        self._stand_ins = StandIns(words)
        rows = [
            (gram, *numbers) for gram, numbers in model.grams.items() if words.keys().isdisjoint(gram.split())
        ]
        schema = {"gram": pl.String(), **dict.fromkeys(["idf", *LABELS], pl.Float64())}
        self._vocabulary = pl.DataFrame(rows, schema, orient="row")

    def prepare(self) -> None:
        self._base.prepare()

    def word_weights(self, words: pl.Series) -> pl.Series:
        return (
            self._base.word_weights(words) if isinstance(self._base, Neural) else super().word_weights(words)
        )

    def _score(self, texts: pl.Series) -> Scores:
        based = self._base.score(texts)
        found = features.weighted(features.grams(self._stand_ins.apply(texts)), self._vocabulary, len(texts))
        # Links and handles alone say nothing, and the intercepts are no opinion.
        worded = found.filter(pl.col("gram").str.contains("[^@ ]"))["post"].to_numpy()
        known = based["known"].to_numpy() | (np.bincount(worded, minlength=len(texts)) > 0)
        return by_probability(softmax(self._logits(found, based)), known)

    def _logits(self, found: pl.DataFrame, based: pl.DataFrame) -> Floats:
        post = found["post"].to_numpy()
        sums = [np.bincount(post, (found[label] * found["value"]).to_numpy(), len(based)) for label in LABELS]
        logits: Floats = np.column_stack(sums) + np.array(self._model.intercepts)
        if isinstance(self._model, NeuralModel):
            logits += np.log(np.maximum(based.select(LABELS).to_numpy(), _LEAST_SHARE))
            return logits
        # Not a matrix product, whose rounding varies with the size of the batch.
        for opinion, coefficients in zip(features.opinions(based).T, self._model.opinions, strict=True):
            logits += np.outer(opinion, coefficients)
        return logits


def _adapted(model: NeuralModel, words: Mapping[str, float]) -> Neural:
    base = Neural(words, np.array(model.head).T.copy())
    if base.revision != model.neural:
        raise InputError(
            f"The trained model adapts `neural` {model.neural}, and this Moodshift has {base.revision}. "
            "Train it again with `moodshift train-scorer --base neural`."
        )
    return base
