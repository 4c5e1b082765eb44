"""The hashes that tell posts apart. They are stored, so they are XXH3, whose output is fixed for good."""

import numpy as np
import polars as pl
from xxhash import xxh3_64_intdigest

# Old-style reposts cut the text short, so only its opening can be compared.
_COMPARED_CHARACTERS = 100


def with_keys(posts: pl.DataFrame) -> pl.DataFrame:
    """`posts` (with id, author and text), plus id_key, content_key and text_key."""
    text = pl.col("text").fill_null("")
    message = (
        text.str.replace(r"^RT @[0-9A-Za-z_]+:? *", "")
        .str.replace_all(r"https?://[^ \n]*", "")
        .str.strip_chars()
        .str.head(_COMPARED_CHARACTERS)
    )
    named = posts.select(
        id_key=pl.col("id").fill_null(""),
        content_key=pl.concat_str(pl.col("author").fill_null(""), text, separator="\x1f"),
        text_key=message,
        text=text,
    ).select("id_key", "content_key", pl.when(pl.col("text_key") != "").then("text_key").otherwise("text"))
    return posts.with_columns(map(hashed, named.get_columns()))


def hashed(values: pl.Series) -> pl.Series:
    digests = map(xxh3_64_intdigest, values.cast(pl.Binary).to_list())
    return pl.Series(values.name, np.fromiter(digests, np.uint64, len(values)))
