"""A sample as distinct messages, weighted so that neither a repost nor a busy author speaks for all."""

from dataclasses import dataclass

import polars as pl

from pipeline.explain.tokens import respell, with_phrases, words_of

# Many people write the same few words by themselves, so texts this short are never one message.
SHORT_TEXT = 3
TEXTS_PER_AUTHOR = 3


@dataclass(frozen=True)
class Counts:
    """Terms by side. `before` and `after` are weighted counts of posts, out of the two totals."""

    terms: pl.DataFrame  # term, before, after, share_before, share_after
    before: float
    after: float


@dataclass(frozen=True)
class Corpus:
    posts: pl.DataFrame  # the sample; texts that differ only in mentions, links and numbers share a `message`
    messages: pl.DataFrame  # message, after, copies, weight, and the columns of its earliest post
    uses: pl.DataFrame  # message, term

    @classmethod
    def of(cls, sample: pl.DataFrame) -> "Corpus":
        texts = sample.select("text").drop_nulls().unique(maintain_order=True)
        words = respell(words_of(texts["text"]))
        posts = (
            sample.join(texts.with_row_index("row"), on="text", maintain_order="left")
            .join(_wordings(words), on="row", how="left", maintain_order="left")
            .with_row_index("place")
            .with_columns(message=_message_key())
        )
        messages = _messages(posts)
        uses = with_phrases(words).join(messages.select("row", "message"), on="row", maintain_order="left")
        return cls(posts, messages, uses.select("message", "term"))

    def counts(self) -> Counts:
        after, weight, copies = pl.col("after"), pl.col("weight"), pl.col("copies")
        totals = self.messages.select(
            before=(weight * ~after).sum(),
            after=(weight * after).sum(),
            posts_before=(copies * ~after).sum(),
            posts_after=(copies * after).sum(),
        ).row(0, named=True)
        terms = (
            self.uses.join(self.messages.select("message", "after", "weight", "copies"), on="message")
            .group_by("term")
            .agg(
                before=(weight * ~after).sum(),
                after=(weight * after).sum(),
                share_before=(copies * ~after).sum() / max(totals["posts_before"], 1),
                share_after=(copies * after).sum() / max(totals["posts_after"], 1),
            )
        )
        return Counts(terms, totals["before"], totals["after"])

    def holders(self, terms: list[str], *, after: bool) -> dict[str, set[int]]:
        """The messages of one side that hold each term."""
        side = self.messages.filter(pl.col("after") == after).select("message")
        found = self.uses.filter(pl.col("term").is_in(terms)).join(side, on="message")
        return {term: set(messages) for term, messages in found.group_by("term").agg("message").iter_rows()}


def _wordings(words: pl.DataFrame) -> pl.DataFrame:
    said = words.filter(~pl.col("term").str.starts_with("@"))
    return said.group_by("row").agg(wording=pl.col("term").str.join(" "), length=pl.len())


def _message_key() -> pl.Expr:
    """The place in the sample of the first post, on this side, with the same wording."""
    long = pl.col("length").fill_null(0) > SHORT_TEXT
    return pl.when(long).then(pl.col("place").min().over("after", "wording")).otherwise("place")


def _messages(posts: pl.DataFrame) -> pl.DataFrame:
    damped = pl.col("copies").sqrt()
    busy = pl.when(pl.col("author").is_not_null()).then(TEXTS_PER_AUTHOR / pl.len().over("after", "author"))
    # Sixty-fourths add up exactly, so no sum depends on the order of its rows.
    weight = (damped * busy.fill_null(1).clip(upper_bound=1) * 64).ceil() / 64
    return (
        posts.sort("posted_at", "place")
        .with_columns(copies=pl.len().over("message"))
        .unique("message", keep="first", maintain_order=True)
        .with_columns(weight=weight)
    )
