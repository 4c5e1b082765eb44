"""Which posts are in the wanted language. A post goes only on evidence: one that cannot be told stays."""

from functools import cache, lru_cache

import numpy as np
import polars as pl
import pycld2
from numpy.typing import NDArray

from pipeline.errors import InputError
from pipeline.scoring.cleaning import prose
from pipeline.scoring.edition import NEWEST_EDITION
from pipeline.scoring.english import DOUBTFUL, PASSES, judge_by_words
from pipeline.scoring.slices import readable_slices

# The start of a post is enough to tell its language.
_SAMPLE_CHARACTERS = 1_000
# A mixed post stays if this much of it, in percent, is in the wanted language.
_WANTED_PERCENT = 35
# The detector refuses control characters and non-characters. Hashtags are often in another language.
_NOT_EVIDENCE = r"^RT\b|#\w+|[^\p{L}\p{M}'’]+"
# The detector takes English slang for Scots, Manx or Hausa, so a mere guess counts only for these.
_WIDESPREAD = {"es", "pt", "gl", "ca", "fr", "it", "de", "nl", "id", "ms", "tl", "tr", "pl", "sv", "vi"}
# Older, three-letter and macro-language codes, by the code that they are compared as.
_SYNONYMS = {"iw": "he", "in": "id", "ji": "yi", "jw": "jv", "nb": "no", "nn": "no", "fil": "tl", "ckb": "ku"}
_SYNONYMS |= {"eng": "en", "spa": "es", "por": "pt", "fra": "fr", "fre": "fr", "deu": "de", "ger": "de"}
_SYNONYMS |= {"ita": "it", "nld": "nl", "dut": "nl", "rus": "ru", "jpn": "ja", "zho": "zh", "chi": "zh"}
_SYNONYMS |= {"ara": "ar", "kor": "ko", "tur": "tr", "hin": "hi", "pol": "pl", "ind": "id", "swe": "sv"}


def in_language(
    texts: pl.Series, tags: pl.Series, wanted: str, rules: int = NEWEST_EDITION.language_rules
) -> pl.Series:
    """Whether each post is to be kept. A tag that names a language is trusted; other posts are examined."""
    if wanted == "any":
        return pl.repeat(True, len(texts), eager=True).alias("in_language")
    code = language_code(wanted)
    tags = tags.cast(pl.String)
    verdicts = {tag: tagged == code for tag in tags.drop_nulls().unique() if (tagged := _code_of(tag))}
    keep = tags.replace_strict(verdicts, default=None, return_dtype=pl.Boolean)
    untagged = keep.is_null()
    if untagged.any():
        found = [_examine(part, code, rules) for part in readable_slices(texts.filter(untagged))]
        keep = keep.scatter(untagged.arg_true(), np.concatenate(found))
    return keep.alias("in_language")


def languages_of(texts: pl.Series, tags: pl.Series) -> list[str | None]:
    """The code of each post's language: by its tag, else by its text, else None."""
    samples = _samples(texts)
    return [(tag and _code_of(tag)) or _detected(sample) for tag, sample in zip(tags, samples, strict=True)]


def _detected(sample: str | None) -> str | None:
    reliable, _, languages = pycld2.detect(sample or "", isPlainText=True)
    return _code_of(languages[0][1]) if reliable else None


def language_name(code: str) -> str:
    names = (name for name, tag in pycld2.LANGUAGES if _code_of(tag) == code)
    return str(next(names, code)).replace("_", " ").title()


def language_code(name: str) -> str:
    """The code of a language given by code or English name: "en" for "en-GB", "eng" or "English"."""
    code = _code_of(name)
    if code is None:
        raise InputError(f"{name!r} is not a language. Give a code such as en or es, or any.")
    return code


@lru_cache(maxsize=1024)
def _code_of(tag: str) -> str | None:
    """None for tags that name no language: und, zxx, X's qme and qht, or anything unknown."""
    return _codes().get(_primary(tag))


def _primary(tag: str) -> str:
    return tag.strip().lower().replace("_", "-").partition("-")[0]


@cache
def _codes() -> dict[str, str]:
    # Some of the detector's codes are scripts or stand for unknown, and "NA" is an empty cell, not Nauruan.
    detectable = set(pycld2.DETECTED_LANGUAGES)
    named = {
        name.lower(): _primary(code)
        for name, code in pycld2.LANGUAGES
        if (name in detectable or len(code) == 2) and _primary(code) not in ("xx", "un", "zzp", "na")
    }
    codes = {spelling: _SYNONYMS.get(code, code) for name, code in named.items() for spelling in (name, code)}
    return codes | _SYNONYMS | {code: code for code in _SYNONYMS.values()}


def _examine(texts: pl.Series, code: str, rules: int) -> NDArray[np.bool_]:
    if code != "en":
        return ~_detected_as_other(texts, code, guess=False)
    # The detector costs several times what scoring does, so it sees only the posts that are in doubt.
    judged = judge_by_words(texts, rules)
    keep: NDArray[np.bool_] = judged == PASSES
    keep[judged == DOUBTFUL] = ~_detected_as_other(texts.filter(judged == DOUBTFUL), code, guess=True)
    return keep


def _detected_as_other(texts: pl.Series, code: str, guess: bool) -> NDArray[np.bool_]:
    """With `guess` the detector's best guess will do, which suits posts whose words have raised a doubt."""
    samples = _samples(texts)
    others = {sample for sample in set(samples) if _is_other(sample, code, guess)}
    return np.array([sample in others for sample in samples], np.bool_)


def _samples(texts: pl.Series) -> list[str]:
    return prose(texts.str.head(_SAMPLE_CHARACTERS)).str.replace_all(_NOT_EVIDENCE, " ").to_list()


def _is_other(sample: str, code: str, guess: bool) -> bool:
    reliable, _, languages = pycld2.detect(sample, isPlainText=True, bestEffort=guess)
    percents = [(_code_of(tag), percent) for _, tag, percent, _ in languages]
    wanted = sum(percent for found, percent in percents if found == code)
    if not reliable or percents[0][0] in (None, code) or wanted >= _WANTED_PERCENT:
        return False
    return not guess or percents[0][0] in _WIDESPREAD or _is_other(sample, code, guess=False)
