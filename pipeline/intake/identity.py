"""The hashes that tell posts apart. They are stored, so they are MD5: no library's version can change it."""

import polars as pl

from pipeline.warehouse.session import connect, query, registered

# Old-style reposts cut the text short, so only its opening can be compared.
_COMPARED_CHARACTERS = 100


def with_keys(posts: pl.DataFrame) -> pl.DataFrame:
    """`posts` (with id, author and text), plus id_key, content_key and text_key."""
    message = (
        pl.col("text")
        .str.replace(r"^RT @[0-9A-Za-z_]+:? *", "")
        .str.replace_all(r"https?://[^ \n]*", "")
        .str.strip_chars()
        .str.head(_COMPARED_CHARACTERS)
    )
    named = posts.select("id", "author", "text", message=message)
    with connect(config={"threads": "1"}) as con, registered(con, "named", named):
        return posts.hstack(query(con, "intake/keys").pl())
