"""A topic's own words, for a model that has no list to put them in."""

import re
from collections.abc import Mapping

import polars as pl

# A model knows these, and how the sentence around them bends them: "not a killer feature".
_STAND_INS = {-1.0: "terrible", -0.6: "bad", -0.3: "mediocre", 0.3: "decent", 0.6: "great", 1.0: "wonderful"}
# A letter or digit of a script that parts its words with spaces, which Thai, Chinese and Japanese do not.
_SPACED = r"[^\W\u0e00-\u0eff\u3040-\u9fff]"


class TopicWords:
    """Replaces each word by a plain one of about its weight, and takes out the muted ones."""

    def __init__(self, words: Mapping[str, float]) -> None:
        self._stand_ins = {word: _stand_in(weight) for word, weight in words.items()}

    def apply(self, texts: pl.Series) -> pl.Series:
        if not self._stand_ins:
            return texts
        folded = texts.str.to_lowercase().str.replace_all("’", "'").str.replace_all(r"\s+", " ")
        found = folded.str.extract_many(pl.Series([list(self._stand_ins)]), overlapping=True)
        pairs = zip(texts, found.to_list(), strict=True)
        return pl.Series([self._replace(text, words) for text, words in pairs], dtype=pl.String)

    def _replace(self, text: str, words: list[str]) -> str:
        if not words:
            return text
        # A longer phrase wins over the shorter ones inside it.
        words = sorted(set(words), key=lambda word: (-len(word), word))
        pattern = "|".join(f"({_pattern(word)})" for word in words)
        return re.sub(
            f"(?i){pattern}", lambda found: self._stand_ins[words[(found.lastindex or 1) - 1]], text
        )


def _stand_in(weight: float) -> str:
    if not weight:
        return " "
    return f" {_STAND_INS[min(_STAND_INS, key=lambda level: abs(level - weight))]} "


def _pattern(word: str) -> str:
    body = r"\s+".join(map(re.escape, word.split())).replace("'", "['’]")
    before = rf"(?<!{_SPACED})(?<![@/])#?" if re.match(_SPACED, word) else ""
    return before + body + (f"(?!{_SPACED})" if re.match(_SPACED, word[-1]) else "")
