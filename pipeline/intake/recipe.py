"""How a topic turns posts into scored posts: its filters, its scorer and the keywords it counts."""

import json
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path

import polars as pl

from pipeline.home import Home
from pipeline.intake.keywords import mentions
from pipeline.scoring import Scorer, load_scorer
from pipeline.scoring.advice import language_advice
from pipeline.scoring.edition import NEWEST_EDITION, Edition
from pipeline.scoring.language import in_language
from pipeline.scoring.locations import anchored
from pipeline.scoring.words import check_words, read_words
from pipeline.settings import Topic
from pipeline.settings.detection import counted_keywords
from pipeline.sources.chunk import extra_column

MEASURES = ("score", "positive", "neutral", "negative")
_ADVICE_SAMPLE = 2_000


@dataclass(frozen=True)
class Recipe:
    topic: Topic  # with the words of its words_file among `words`
    scorer: Scorer
    edition: Edition

    @classmethod
    def of(cls, topic: Topic, home: Home, edition: Edition = NEWEST_EDITION) -> "Recipe":
        """Relative paths in the settings start at the home."""
        if topic.words_file:
            words = {
                **read_words(home.path / Path(topic.words_file).expanduser()),
                **check_words(topic.words),
            }
            topic = topic.model_copy(update={"words": words, "words_file": None})
        scorer = load_scorer(anchored(topic.scorer, home.path), topic.words or None, edition)
        return cls(topic, scorer, replace(edition, model_revision=scorer.revision))

    @property
    def digest(self) -> str:
        topic = self.topic
        parts = [topic.keywords, topic.exclude, topic.lang, counted_keywords(topic.detectors)]
        return sha256(json.dumps([*parts, self.scorer.fingerprint]).encode()).hexdigest()[:16]

    def apply(self, posts: pl.DataFrame) -> pl.DataFrame:
        """`posts` (with text, lang and the scorer's column), plus kept, the measures, known and keywords."""
        read = ["text", "lang", *([extra_column(self.scorer.column)] if self.scorer.column else [])]
        # Reposts are often a third of a batch, and are read once.
        firsts = posts.select(read).with_row_index().select(pl.col("index").first().over(read)).to_series()
        rows = firsts.unique().sort()
        distinct = self._filtered(posts.select(read)[rows])
        found = distinct.with_columns(self._scores(distinct, pl.col("kept"))).drop(read)
        return posts.with_columns(found[rows.search_sorted(firsts)])

    def apply_again(self, posts: pl.DataFrame) -> pl.DataFrame:
        """As `apply`, for stored posts. Those that come with measures keep them."""
        posts = self._filtered(posts)
        if self.scorer.column:  # its cells are not stored
            return posts
        scores = self._scores(posts, pl.col("kept") & pl.col("score").is_null())
        return posts.with_columns(pl.col(name).fill_null(scores[name]) for name in MEASURES)

    def language_advice(self, posts: pl.DataFrame) -> str | None:
        """Which setting would score what `apply` found to be on the topic, but in another language."""
        sample = posts.select("text", "lang", "kept").gather_every(max(posts.height // _ADVICE_SAMPLE, 1))
        return language_advice(sample.filter(self._on_topic(sample)), self.scorer, self.topic.lang)

    def _filtered(self, posts: pl.DataFrame) -> pl.DataFrame:
        kept = self._on_topic(posts)
        kept &= in_language(posts["text"], posts["lang"], self.topic.lang, self.edition.language_rules)
        return posts.with_columns(kept=kept, keywords=self._counted(pl.col("text")))

    def _scores(self, posts: pl.DataFrame, wanted: pl.Expr) -> pl.DataFrame:
        """The measures and known. A post that is not wanted, or has nothing to score, has no measures."""
        if self.scorer.column:
            scores = self.scorer.score(posts[extra_column(self.scorer.column)])
            scored = posts.select(wanted & scores["known"]).to_series()
        else:
            texts = posts.select(pl.when(wanted).then("text")).to_series()
            scores, scored = self.scorer.score(texts), texts.is_not_null()
        measures = (pl.when(scored).then(pl.col(name).cast(pl.Float64)).alias(name) for name in MEASURES)
        return scores.select(*measures, known=pl.col("known") & scored)

    def _on_topic(self, posts: pl.DataFrame) -> pl.Series:
        topic, text = self.topic, pl.col("text")
        kept = pl.repeat(True, posts.height, eager=True)
        if topic.keywords:
            kept &= posts.select(mentions(text, topic.keywords)).to_series()
        if topic.exclude:
            kept &= ~posts.select(mentions(text, topic.exclude)).to_series()
        return kept

    def _counted(self, text: pl.Expr) -> pl.Expr:
        words = counted_keywords(self.topic.detectors)
        if not words:
            return pl.lit(None, pl.List(pl.String))
        return pl.concat_list(
            pl.when(mentions(text, [word])).then(pl.lit(word)) for word in words
        ).list.drop_nulls()
