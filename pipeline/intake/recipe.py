"""How a topic turns posts into scored posts: its filters, its scorer and the keywords it counts."""

import json
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import polars as pl

from pipeline.home import Home
from pipeline.intake.keywords import mentions
from pipeline.scoring import Scorer, load_scorer
from pipeline.scoring.language import in_language
from pipeline.scoring.names import is_model_path
from pipeline.scoring.words import check_words, read_words
from pipeline.settings import Topic
from pipeline.settings.detection import counted_keywords

MEASURES = ("score", "positive", "neutral", "negative")


@dataclass(frozen=True)
class Recipe:
    topic: Topic  # with the words of its words_file among `words`
    scorer: Scorer

    @classmethod
    def of(cls, topic: Topic, home: Home) -> "Recipe":
        """Relative paths in the settings start at the home."""
        if topic.words_file:
            words = {
                **read_words(home.path / Path(topic.words_file).expanduser()),
                **check_words(topic.words),
            }
            topic = topic.model_copy(update={"words": words, "words_file": None})
        name = (
            str(home.path / Path(topic.scorer).expanduser()) if is_model_path(topic.scorer) else topic.scorer
        )
        return cls(topic, load_scorer(name, topic.words or None))

    @property
    def digest(self) -> str:
        topic = self.topic
        parts = [topic.keywords, topic.exclude, topic.lang, counted_keywords(topic.detectors)]
        return sha256(json.dumps([*parts, self.scorer.fingerprint]).encode()).hexdigest()[:16]

    def apply(self, posts: pl.DataFrame) -> pl.DataFrame:
        """`posts` (with text and lang), plus kept, the measures, known and keywords."""
        text = pl.col("text")
        posts = posts.with_columns(kept=self._keeps(posts))
        scorable = pl.col("kept") & text.is_not_null()
        texts = posts.select(pl.when(scorable).then(text)).to_series()
        scores = self.scorer.score(texts).select(*MEASURES, "known")
        return posts.with_columns(scores.get_columns()).with_columns(
            *(pl.when(scorable).then(pl.col(name).cast(pl.Float64)).alias(name) for name in MEASURES),
            known=scorable & pl.col("known"),
            keywords=self._counted(text),
        )

    def _keeps(self, posts: pl.DataFrame) -> pl.Series:
        topic, text = self.topic, pl.col("text")
        kept = pl.repeat(True, posts.height, eager=True)
        if topic.keywords:
            kept &= posts.select(mentions(text, topic.keywords)).to_series()
        if topic.exclude:
            kept &= ~posts.select(mentions(text, topic.exclude)).to_series()
        if topic.lang != "any":
            kept &= in_language(posts["text"], posts["lang"], topic.lang)
        return kept

    def _counted(self, text: pl.Expr) -> pl.Expr:
        words = counted_keywords(self.topic.detectors)
        if not words:
            return pl.lit(None, pl.List(pl.String))
        return pl.concat_list(
            pl.when(mentions(text, [word])).then(pl.lit(word)) for word in words
        ).list.drop_nulls()
