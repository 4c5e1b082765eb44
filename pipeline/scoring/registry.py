"""Find a scorer by its name."""

from collections.abc import Iterable, Mapping

import polars as pl

from pipeline.errors import InputError, suggest
from pipeline.scoring.base import Scorer
from pipeline.scoring.names import SCORERS
from pipeline.scoring.social.scorer import Social


def load_scorer(name: str, words: Mapping[str, float] | None = None) -> Scorer:
    if name not in SCORERS:
        raise InputError(f"There is no scorer {name!r}. {suggest(name, SCORERS)}")
    return Social(words or {})


def score(
    texts: Iterable[str | None], scorer: str = "social", words: Mapping[str, float] | None = None
) -> pl.DataFrame:
    series = texts if isinstance(texts, pl.Series) else pl.Series(list(texts), dtype=pl.String)
    return load_scorer(scorer, words).score(series).drop("known")
