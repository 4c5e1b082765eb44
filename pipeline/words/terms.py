"""From words to terms: the words that can stand alone, and pairs."""

import re
from collections.abc import Iterable

import polars as pl

from pipeline.words.tokens import Kind, fold

_FORMS = ("key", "term", "written")


def terms_of(words: pl.DataFrame) -> pl.DataFrame:
    """Each post's terms, once each: `row`, `key`, `term` and `written`. Only a pair's key holds a space.

    A pair is a word with the word or number that follows it. Handles are no terms.
    """
    kind = pl.col("kind")
    side_by_side = (
        (pl.col("place").diff() == 1)
        & (pl.col("row").diff() == 0)
        & (pl.col("key") != pl.col("key").shift())
        & (kind.shift() == Kind.WORD)
        & kind.is_in([Kind.WORD.value, Kind.NUMBER.value, Kind.FIGURE.value])
    )
    joined = (pl.concat_str(pl.col(form).shift(), form, separator=" ") for form in _FORMS)
    pairs = words.lazy().select("row", *joined, paired=side_by_side).filter("paired").drop("paired")
    alone = words.lazy().filter(kind != Kind.NUMBER, kind != Kind.HANDLE).select("row", *_FORMS)
    terms = pl.concat([alone, pairs]).unique(["row", "key"], keep="first", maintain_order=True)
    return terms.collect(engine="in-memory")


def spellings(terms: pl.DataFrame, form: str = "term") -> pl.DataFrame:
    """`key`, and its commonest `form`. Of equals, the shortest and then the first in the alphabet."""
    return (
        terms.group_by("key", form)
        .len()
        .sort("len", pl.col(form).str.len_chars(), form, descending=[True, False, False])
        .unique("key", keep="first", maintain_order=True)
        .select("key", form)
    )


def nicknames(words: pl.DataFrame, authors: pl.Series) -> list[str]:
    """The keys that these posts use for people: more often as a handle or an author than as a bare word."""
    signed = pl.DataFrame({"key": [fold(name) for name in authors.drop_nulls()]}, {"key": pl.String})
    uses = words.select("key", lead=pl.when(pl.col("kind") == Kind.HANDLE).then(1).otherwise(-1))
    leads = pl.concat([uses, signed.with_columns(lead=1)]).group_by("key").sum()
    return sorted(leads.filter(pl.col("lead") >= 0)["key"])


def own_keys(names: Iterable[str]) -> list[str]:
    """The keys of a topic's name and keywords, which every post holds and so explain nothing."""
    keys = set()
    for name in names:
        words = re.findall(r"[^\W_]+", name.partition(" (")[0])  # "Acme (UK)" is about Acme
        keys |= {" ".join(map(fold, words)), fold("".join(words)), fold(name)}
    return sorted(keys)
