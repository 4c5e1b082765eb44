"""Words as short hashes: all that the subject detector counts, and all that is left of a text that goes."""

from functools import lru_cache

import numpy as np
import polars as pl
import pycld2
from xxhash import xxh3_64_intdigest

from pipeline.words.function_words import LANGUAGES, VAGUE_WORDS
from pipeline.words.layout import (
    HANDLE,
    LANGUAGE_NUMBERS,
    PREVIOUS_UNIT,
    PREVIOUS_VALUES,
    SLOTS,
    SPELLING_BITS,
    WORD,
)
from pipeline.words.tokens import Kind, fold, release_of, words_of

# Many people write the same few words by themselves, so a text this short is never a copy.
BRIEF = 30
_WORDS_TO_TELL = 5
_CODES = pl.Schema({"code": pl.UInt32, "form": pl.UInt32})


def coded(texts: pl.Series, authors: pl.Series) -> pl.DataFrame:
    """Each post's words once each, by `row` and `code`, with `term`, `language` and the word `before`.

    A post's author is among its handles, which is how a bare nickname is known for one.
    """
    words = _with_other_languages(words_of(texts))
    term, kind = pl.col("term"), pl.col("kind")
    follows = (pl.col("place").diff() == 1) & (pl.col("row").diff() == 0) & (kind.shift() == Kind.WORD)
    # By itself a small number is as likely as not the day of a month.
    telling = (kind != Kind.NUMBER) | follows | (term.cast(pl.Int32, strict=False) > 31)
    distinct = words.select("term", "key", "kind").unique("term")
    codes = pl.DataFrame([_codes(*word) for word in distinct.iter_rows()], _CODES, orient="row")
    previous = (pl.col("code").shift() // (1 << SPELLING_BITS) % (PREVIOUS_VALUES - 1) + 1) * PREVIOUS_UNIT
    said = (
        words.join(codes.with_columns(distinct["term"]), on="term", maintain_order="left")
        .with_columns(
            pl.col("code", "form") + pl.when(follows).then(previous).otherwise(0),
            before=pl.when(follows).then(term.shift()),
        )
        .filter(telling & ~term.is_in(VAGUE_WORDS))
    )
    stems, forms = (said.select("row", "term", "language", "before", code=name) for name in _CODES)
    named = authors.is_not_null().arg_true()
    signatures = [_word(fold(name)) | HANDLE for name in authors[named]]
    signed = pl.DataFrame({"row": named, "code": signatures}, {"row": pl.UInt32, "code": pl.UInt32})
    both = pl.concat([stems, forms.drop_nulls("code"), signed], how="diagonal")
    identity = both["row"].to_numpy().astype(np.int64) << 32 | both["code"].to_numpy() & (HANDLE | WORD)
    return both[np.unique(identity, return_index=True)[1]]


def _with_other_languages(words: pl.DataFrame) -> pl.DataFrame:
    """A language whose function words are not known gets a number after those of LANGUAGES."""
    untold = words.filter(pl.col("language") < 0, kind=Kind.WORD.value)
    posts = untold.group_by("row").agg("term").filter(pl.col("term").list.len() >= _WORDS_TO_TELL)
    texts = posts["term"].list.join(" ").str.replace_all(r"[^\p{L}\p{M}]+", " ")
    other = posts.select("row", other=pl.Series(map(_language, texts.to_list()), dtype=pl.Int8))
    joined = words.join(other, on="row", how="left", maintain_order="left")
    return joined.with_columns(language=pl.coalesce("other", "language")).drop("other")


def _language(text: str) -> int:
    reliable, _, [(_, code, _, _), *_] = pycld2.detect(text, isPlainText=True)
    if not reliable or code in LANGUAGES or code == "ms":  # Malay and Indonesian are too alike to tell
        return -1
    return len(LANGUAGES) + xxh3_64_intdigest(code.encode()) % (LANGUAGE_NUMBERS - len(LANGUAGES))


@lru_cache(maxsize=1 << 16)
def _codes(term: str, key: str, kind: int) -> tuple[int, int | None]:
    """For the word in all its forms, and for this form: "charged" can rise while "charging" is usual."""
    spelling = HANDLE if kind == Kind.HANDLE else xxh3_64_intdigest(term.encode()) % (1 << SPELLING_BITS)
    is_inflected = kind == Kind.WORD and len(term.rstrip("e")) > len(key)
    form = _word(f"={term}") | spelling if is_inflected else None
    return _word(release_of(key)) | spelling, form


def _word(key: str) -> int:
    return xxh3_64_intdigest(key.encode()) % SLOTS << SPELLING_BITS
