"""Which posts are in the wanted language."""

import polars as pl


def in_language(texts: pl.Series, tags: pl.Series, wanted: str) -> pl.Series:
    code = tags.cast(pl.String).str.to_lowercase().str.extract(r"^([a-z]{2})\b")
    return ((code == wanted).fill_null(True) | (wanted == "any")).alias("in_language")
