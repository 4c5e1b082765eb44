"""Terms without text: Space-Saving counts of each minute's words.

Metwally, Agrawal and El Abbadi, "Efficient Computation of Frequent and Top-k Elements in Data Streams".
Mentions and phrases are not counted, so neither a handle nor the order of words is stored.
"""

from datetime import timedelta

import polars as pl

from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, query, registered, run
from pipeline.words import Kind, words_of

SLICE_SECONDS = 60
CAPACITY = 512
_KEY = ["slice_start", "text_key"]


def count_terms(con: Connection, topic: Topic, posts: pl.DataFrame) -> None:
    """Add newly stored posts (posted_at, text, text_key) to the counts. A text counts once a slice."""
    texts = (
        posts.drop_nulls("text")
        .with_columns(slice_start=pl.col("posted_at").dt.truncate(timedelta(seconds=SLICE_SECONDS)))
        .unique(_KEY)
    )
    if texts.is_empty():
        return
    scope = {"topic": topic.name, "first": texts["slice_start"].min(), "last": texts["slice_start"].max()}
    with registered(con, "arrived_texts", texts.select(_KEY)):
        unseen = query(con, "explain/unseen_texts", **scope).pl().cast(texts.select(_KEY).schema)
    counts = _exact_counts(texts.join(unseen, on=_KEY, how="semi"))
    with registered(con, "arrived_counts", counts), registered(con, "unseen_texts", unseen):
        run(con, "explain/merge_counts", capacity=CAPACITY, **scope)


def _exact_counts(texts: pl.DataFrame) -> pl.DataFrame:
    words = words_of(texts["text"]).filter(pl.col("kind") != Kind.HANDLE).unique(["row", "term"])
    dated = words.with_columns(texts["slice_start"].gather(words["row"]))
    return dated.group_by("slice_start", "term").agg(texts=pl.len().cast(pl.Int64))
