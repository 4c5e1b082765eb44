"""A topic's words, for the scorers whose lexicons hold only single words."""

import re
from collections import defaultdict
from collections.abc import Mapping
from string import ascii_lowercase, digits

import polars as pl

_SPELL_DIGITS = str.maketrans(digits, ascii_lowercase[:10])


class StandIns:
    """Plain words go into the lexicon. Phrases, emoji and the like are first replaced by made-up words.

    `weights` has the words to set, made-up ones included, and `muted` those to take out.
    """

    def __init__(self, words: Mapping[str, float]) -> None:
        plain: dict[str, float] = {}
        groups: dict[tuple[int, float], list[str]] = defaultdict(list)
        for text, weight in words.items():
            if text.isascii() and text.isalpha():
                plain[text] = weight
            else:
                groups[len(text.split()), weight].append(text)
        self._replacements = []
        # Longer phrases go first, so that they win over the shorter ones inside them.
        for number, ((_, weight), texts) in enumerate(sorted(groups.items(), reverse=True)):
            stand_in = "topicword" + str(number).translate(_SPELL_DIGITS)
            plain[stand_in] = weight
            pattern = "|".join(map(_pattern, sorted(texts, key=len, reverse=True)))
            self._replacements.append((f"(?i){pattern}", f" {stand_in} "))
        self.weights = {word: weight for word, weight in plain.items() if weight}
        self.muted = plain.keys() - self.weights.keys()

    def apply(self, texts: pl.Series) -> pl.Series:
        for pattern, stand_in in self._replacements:
            texts = texts.str.replace_all(pattern, stand_in)
        return texts


def _pattern(text: str) -> str:
    body = r"\s+".join(map(pl.escape_regex, text.split())).replace("'", "['’]")
    return (r"\b" if re.match(r"\w", text) else "") + body + (r"\b" if re.match(r"\w", text[-1]) else "")
