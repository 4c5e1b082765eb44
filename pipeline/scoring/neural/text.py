"""A post as a model is given it. `plain` serves training too, so changing it means training again."""

import re
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.scoring.cleaning import prose
from pipeline.scoring.social.lexicon import Role, own_entries, own_sources

_HASHTAG = re.compile(r"#(\w+)")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|_")
# The vocabulary breaks a word in capitals into letters. Shorter runs are mostly abbreviations.
_SHOUTED = re.compile(r"\b[A-ZÀ-ÞА-Я][A-ZÀ-ÞА-Я'’]{3,}\b")
_STRETCHED = re.compile(r"(\D)\1{3,}")
_REPEATED_FACE = re.compile(r"(:[()] ?)(?::[()] ?){2,}")
_EMOJI_MODIFIERS = r"[\ufe0f\p{Emoji_Modifier}]|\u200d[♀♂]"
_CLEAR_FACE = 1.0  # on `social`'s scale, from -4 to 4
# More characters than a model's tokens can hold. A long review often ends with its verdict.
_HEAD, _TAIL = 3_000, 500


def shortened(texts: pl.Series) -> pl.Series:
    text = pl.col("text")
    ends = text.str.head(_HEAD) + " " + text.str.tail(_TAIL)
    cut = pl.when(text.str.len_chars() > _HEAD + _TAIL).then(ends).otherwise(text)
    return texts.to_frame("text").select(cut).to_series()


def says_something(texts: pl.Series) -> NDArray[np.bool_]:
    return texts.str.contains(r"[\p{L}\p{N}\p{P}\p{S}--@]").to_numpy()


def without_addresses(texts: pl.Series) -> pl.Series:
    """No links or handles at either end, and a lone @ for each run of them within."""
    return (
        prose(texts)
        .str.replace_all(r"\bhttps?\b[:…]*", " @ ")  # what is left of a link that was cut off
        .str.replace_all(r"\s+", " ")
        .str.replace_all(r"@( @)+", "@")
        .str.replace(r"^(RT @ :)?[ @]*", "")
        .str.strip_chars_end(" @")
    )


def plain(texts: pl.Series) -> pl.Series:
    """`texts` without addresses, shouting and stretching, with hashtags as words and emoji as emoticons."""
    texts = texts.str.replace_all(_EMOJI_MODIFIERS, "").str.replace_many(_emoticons())
    return pl.Series([_respell(text) for text in without_addresses(texts)], dtype=pl.String)


@cache
def _emoticons() -> dict[str, str]:
    """The training tweets have emoticons but no emoji, and the vocabulary lacks many."""
    listed = own_entries(own_sources(rules=1))
    return {
        face: " :) " if weight > 0 else " :( "
        for face, (role, weight) in listed
        if role is Role.FACE and not face.isascii() and len(face) == 1 and abs(weight) >= _CLEAR_FACE
    }


def _respell(text: str) -> str:
    text = _REPEATED_FACE.sub(r"\1\1", text)
    text = _HASHTAG.sub(lambda tag: _HUMP.sub(" ", tag[1]), text)
    text = _SHOUTED.sub(lambda word: word[0].lower(), text)
    return _STRETCHED.sub(r"\1\1\1", text)
