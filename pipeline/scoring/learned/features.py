"""What the model sees of a post: its n-grams, and what `social` makes of it."""

import numpy as np
import polars as pl

from pipeline.scoring.base import Floats
from pipeline.scoring.cleaning import prose

OPINIONS = ("score", "positive", "negative")
# A word, an emoticon, an emoji, or a mark that carries tone.
_TOKEN = r"[\p{L}\d]+(?:'\p{L}+)?|[:;=]-?[()]|<3|[\p{Extended_Pictographic}!?$@]|\.\.\."


def grams(texts: pl.Series) -> pl.DataFrame:
    """`post` and `gram`: each post's distinct words and pairs of words, in the order that they come."""
    words = (
        prose(texts)
        .str.to_lowercase()
        .str.replace_all("’", "'")
        .str.replace_all(r"\b\d{2,}\b", "00")
        .str.extract_all(_TOKEN)
        .to_frame("gram")
        .with_row_index("post")
        .explode("gram")
        .drop_nulls()
    )
    pairs = words.with_columns(
        gram=pl.when(pl.col("post") == pl.col("post").shift()).then(
            pl.col("gram").shift() + " " + pl.col("gram")
        )
    )
    return pl.concat([words, pairs.drop_nulls()]).unique(maintain_order=True)


def weighted(found: pl.DataFrame, vocabulary: pl.DataFrame, posts: int) -> pl.DataFrame:
    """The grams that `vocabulary` has, with `value`: their `idf`, scaled to unit length in each post."""
    known = found.join(vocabulary, on="gram", maintain_order="left")
    post, idf = known["post"].to_numpy(), known["idf"].to_numpy()
    return known.with_columns(value=idf / np.sqrt(np.bincount(post, idf * idf, posts))[post])


def opinions(scored: pl.DataFrame) -> Floats:
    """`social`'s columns, which speak for the words that the training posts lack."""
    return scored.select(OPINIONS).to_numpy()
