"""Keywords, phrases and hashtags as whole words, in any case."""

import unicodedata
from collections.abc import Iterable

import polars as pl


def mentions(text: pl.Expr, keywords: Iterable[str]) -> pl.Expr:
    """Whether `text` holds any of `keywords`. `rail` also finds #rail and @rail; `#rail` only the hashtag."""
    forms = {unicodedata.normalize(form, keyword) for keyword in keywords for form in ("NFC", "NFD")}
    groups: dict[tuple[str, str], list[str]] = {}
    for form in sorted(forms):
        edges = (r"(?:^|\W)" if _needs_edge(form[0]) else "", r"(?:\W|$)" if _needs_edge(form[-1]) else "")
        groups.setdefault(edges, []).append(_spelling(form))
    pattern = "|".join(f"{left}(?:{'|'.join(words)}){right}" for (left, right), words in groups.items())
    return text.str.contains(f"(?i){pattern}").fill_null(False)


def _spelling(keyword: str) -> str:
    words = (pl.escape_regex(word.replace("’", "'")).replace("'", "['’]") for word in keyword.split())
    return r"\s+".join(words)


def _needs_edge(char: str) -> bool:
    """Chinese, Japanese and Thai are written without spaces, so their words have no edges to find."""
    unspaced = unicodedata.east_asian_width(char) == "W" or "\u0e00" <= char <= "\u0eff"
    return not unspaced and (char.isalnum() or char == "_" or bool(unicodedata.combining(char)))
