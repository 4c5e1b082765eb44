"""The hashes that tell posts apart. They are stored, so they are XXH3, whose output is fixed for good."""

import numpy as np
import polars as pl
from xxhash import xxh3_64_intdigest

from pipeline.sources.chunk import FORMER, POST_SCHEMA

# Old-style reposts cut the text short, so only its opening can be compared.
_COMPARED_CHARACTERS = 100
# A shorter id may be a row's number, which another file gives to another post.
_LONG_ID = 7
_IDENTITY = {
    "id_key": pl.col("id").fill_null(""),
    "content_key": pl.concat_str(pl.col("author", "text").fill_null(""), separator="\x1f"),
}
FORMER_KEYS: dict[str, pl.DataType] = {
    "former_time": POST_SCHEMA["time"],
    "former_id_key": pl.UInt64(),
    "former_content_key": pl.UInt64(),
}


def with_keys(posts: pl.DataFrame) -> pl.DataFrame:
    """`posts` (id, author and text), plus id_key, content_key, text_key, has_long_id and the FORMER_KEYS."""
    text = pl.col("text").fill_null("")
    message = (
        text.str.replace(r"^RT @[0-9A-Za-z_]+:? *", "")
        .str.replace_all(r"https?://[^ \n]*", "")
        .str.strip_chars()
        .str.head(_COMPARED_CHARACTERS)
    )
    named = posts.select(
        **_IDENTITY,
        text_key=message,
        text=text,
    ).select("id_key", "content_key", pl.when(pl.col("text_key") != "").then("text_key").otherwise("text"))
    has_long_id = (pl.col("id").str.len_bytes() >= _LONG_ID).fill_null(False)
    return _with_former_keys(posts.with_columns(map(hashed, named.get_columns()), has_long_id=has_long_id))


def _with_former_keys(posts: pl.DataFrame) -> pl.DataFrame:
    """The identity that 1.0 gave each post; null where that is the same."""
    if FORMER not in posts.columns:
        return posts.with_columns(pl.lit(None, kind).alias(name) for name, kind in FORMER_KEYS.items())
    former = posts[FORMER].struct.unnest()
    keys = [former["time"], *map(hashed, former.select(**_IDENTITY).get_columns())]
    return posts.drop(FORMER).with_columns(
        key.alias(name) for key, name in zip(keys, FORMER_KEYS, strict=True)
    )


def hashed(values: pl.Series) -> pl.Series:
    digests = map(xxh3_64_intdigest, values.cast(pl.Binary).to_list())
    return pl.Series(values.name, np.fromiter(digests, np.uint64, len(values)))
