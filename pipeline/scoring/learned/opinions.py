"""What a base scorer makes of the training posts, which speaks for the words that they lack."""

from typing import Any

import numpy as np
import polars as pl

from pipeline.scoring.base import Floats
from pipeline.scoring.learned import features
from pipeline.scoring.learned.model import NeuralModel, SocialModel
from pipeline.scoring.names import LABELS, NEURAL
from pipeline.scoring.neural.base import in_rounds
from pipeline.scoring.neural.builtin import Neural, network
from pipeline.scoring.slices import readable_slices
from pipeline.scoring.social.scorer import Social

DECIMALS = 5
# The smaller the columns, the more labels it takes for them to overrule `neural`.
_VECTOR_SCALE = 0.1


class SocialOpinions:
    """`columns` has a row for each post, and `labels` are the base's own."""

    most_posts = 500_000
    logits: Floats | None = None

    def __init__(self, texts: pl.Series) -> None:
        scored = Social({}).score(texts)
        self.columns, self.labels = features.opinions(scored), scored["label"]

    def model(self, coefficients: Floats, intercepts: Floats, grams: dict[str, Any]) -> SocialModel:
        return SocialModel(
            format="moodshift-scorer",
            version=1,
            posts=len(self.columns),
            intercepts=intercepts.round(DECIMALS).tolist(),
            opinions=coefficients.tolist(),
            grams=grams,
        )


class NeuralOpinions:
    """The model corrects `neural`'s `logits`. The columns are the vector that they were made from."""

    most_posts = 100_000

    def __init__(self, texts: pl.Series) -> None:
        scorer, self._network = Neural({}), network()
        read = scorer.as_read(pl.concat(readable_slices(texts))).to_list()
        vectors = np.concatenate([self._network.vectors(read[some]) for some in in_rounds(len(read), NEURAL)])
        self.logits, self._revision = self._network.logits(vectors), str(scorer.revision)
        self.columns = vectors.astype(np.float64) * _VECTOR_SCALE
        self.labels = pl.Series(LABELS).gather(self.logits.argmax(axis=1))

    def model(self, coefficients: Floats, intercepts: Floats, grams: dict[str, Any]) -> NeuralModel:
        """The corrections fold into a new head."""
        return NeuralModel(
            format="moodshift-scorer",
            version=2,
            posts=len(self.columns),
            neural=self._revision,
            intercepts=(intercepts + self._network.bias).round(DECIMALS).tolist(),
            head=(self._network.head.T + coefficients * _VECTOR_SCALE).round(DECIMALS + 1).tolist(),
            grams=grams,
        )


Opinions = SocialOpinions | NeuralOpinions
