"""Say which setting would score the posts that are in another language."""

from collections import Counter

import polars as pl

from pipeline.scoring.base import Scorer
from pipeline.scoring.language import in_language, language_name, languages_of

_SAMPLE = 500
# Fewer posts than this are no pattern.
_ENOUGH = 5
_MANY, _MOST = 0.15, 0.5


def language_advice(posts: pl.DataFrame, scorer: Scorer, lang: str = "any") -> str | None:
    """For `posts`: text, lang and, unless `lang` is "any", whether the language filter `kept` each."""
    posts = posts.filter(pl.col("text").is_not_null())
    posts = posts.gather_every(max(len(posts) // _SAMPLE, 1))
    if len(posts) < _ENOUGH:
        return None
    kept = posts["kept"] if lang != "any" else pl.repeat(True, len(posts), eager=True)
    dropped = posts.filter(~kept)
    # English is the default. Whoever chose another language means to drop the rest, unless it is most.
    if len(dropped) >= (_MANY if lang == "en" else _MOST) * len(posts):
        settings = {"lang": "any", "scorer": "neural"} if scorer.english_only else {"lang": "any"}
        return (
            f"about {len(dropped) / len(posts):.0%} of the posts are not in {language_name(lang)}"
            f"{_chiefly(dropped)}, and are filtered out. To score them, {_spelled(settings)}."
        )
    if lang == "en" or not scorer.english_only:
        return None
    posts = posts.filter(kept)
    unread = posts.filter(~in_language(posts["text"], posts["lang"], "en"))
    if len(unread) >= _MANY * len(posts):
        return (
            f"about {len(unread) / len(posts):.0%} of the posts are not in English{_chiefly(unread)}, "
            f"which is all that {scorer.name} reads. To score them, {_spelled({'scorer': 'neural'})}."
        )
    return None


def _chiefly(posts: pl.DataFrame) -> str:
    codes = Counter(filter(None, languages_of(posts["text"], posts["lang"])))
    most = [code for code, count in codes.items() if count > _MOST * codes.total()]
    return f" (mostly {language_name(most[0])})" if most else ""


def _spelled(settings: dict[str, str]) -> str:
    flags = " ".join(f"--{key} {value}" for key, value in settings.items())
    keys = " and ".join(f'{key} = "{value}"' for key, value in settings.items())
    return f"use {flags} ({keys} in a topic's settings)"
