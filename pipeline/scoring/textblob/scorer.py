"""TextBlob's rules for adverbs, negations and exclamation marks, over its own lexicon."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.scoring import lexicons
from pipeline.scoring.base import Floats, Scorer, Scores, by_sign
from pipeline.scoring.lexicons import Sense
from pipeline.scoring.stand_ins import StandIns
from pipeline.scoring.textblob.spacing import SENTENCE_END, SPACE, Spaced, spaced
from pipeline.scoring.word_table import (
    SEED,
    Characters,
    Table,
    extend,
    find,
    inner_kernel,
    keys_of,
    outer_kernel,
    table_of,
)

# What a token is, as bits.
_WORD, _ADVERB, _ENDS_IN_LY, _NEGATION, _EXCLAMATION, _EMOTICON = (1 << bit for bit in range(6))
_NEGATED, _EXCLAIMED = -0.5, 1.25


class _Lexicon(NamedTuple):
    table: Table
    polarities: Floats
    intensities: Floats
    kinds: NDArray[np.uint8]
    lower: Characters  # for the characters below 256, which are all that the lexicon has


class TextBlob(Scorer):
    def __init__(self, words: Mapping[str, float]) -> None:
        super().__init__("textblob", words)
        self._stand_ins = StandIns(words)
        senses = lexicons.textblob() | {word: Sense(value) for word, value in self._stand_ins.weights.items()}
        for word in self._stand_ins.muted:
            senses.pop(word, None)
        self._lexicon = _lexicon_of(senses)

    def _score(self, texts: pl.Series) -> Scores:
        polarities, known = np.empty(len(texts)), np.empty(len(texts), np.bool_)
        _assess_all(spaced(self._stand_ins.apply(texts)), self._lexicon, polarities, known)
        return by_sign(polarities, known)


def _lexicon_of(senses: dict[str, Sense]) -> _Lexicon:
    rows = {"!": (0.0, 1.0, _EXCLAMATION), "(!)": (0.0, 1.0, _EMOTICON)}
    for (_, polarity), faces in lexicons.pattern_module().EMOTICONS.items():
        for face in faces:
            if not face.isalpha():
                rows.setdefault(face.lower(), (polarity, 1.0, _EMOTICON))
    for word, sense in senses.items():
        kind = _WORD | _ADVERB * sense.adverb | _ENDS_IN_LY * word.endswith("ly")
        rows[word] = (sense.polarity, sense.intensity, kind)
    for word in ("no", "not", "never"):
        polarity, intensity, kind = rows.get(word, (0.0, 1.0, 0))
        rows[word] = (polarity, intensity, kind | _NEGATION)
    polarities, intensities, kinds = zip((0.0, 1.0, 0), *rows.values(), strict=True)
    lower = np.array([ord(chr(code).lower()) for code in range(256)], np.uint32)
    table = table_of(keys_of(pl.Series(list(rows))))
    return _Lexicon(table, np.array(polarities), np.array(intensities), np.array(kinds, np.uint8), lower)


@outer_kernel
def _assess_all(posts: Spaced, lexicon: _Lexicon, polarities: Floats, known: NDArray[np.bool_]) -> None:
    for post in range(len(polarities)):
        total, count = _assess(posts.text, posts.starts[post], posts.starts[post + 1], lexicon)
        polarities[post], known[post] = total / max(count, 1), count > 0


@inner_kernel
def _assess(text: Characters, at: int, end: int, lexicon: _Lexicon) -> tuple[float, int]:
    """The sum and number of a post's assessments. The latest stays open, as later words may alter it."""
    total, count = 0.0, 0
    polarity, intensity, sign = 0.0, 1.0, 1.0
    adverb, negation = 0, False
    while at < end:
        row, length = _token(text, at, lexicon)
        at += length + 1
        kind = int(lexicon.kinds[row])
        if not kind & _WORD:
            negation = kind & _NEGATION != 0 or (negation and length == 1)
            if negation and adverb & _ENDS_IN_LY:
                sign, negation = _NEGATED, False
            elif length > 2:
                adverb = 0
            if kind & _EXCLAMATION:
                polarity = max(-1.0, min(polarity * _EXCLAIMED, 1.0))
        if kind & _WORD and adverb:
            polarity = max(-1.0, min(lexicon.polarities[row] * intensity, 1.0))
            intensity = lexicon.intensities[row]
        elif kind & (_WORD | _EMOTICON):
            total, count = total + polarity * sign, count + 1
            polarity, intensity, sign = lexicon.polarities[row], lexicon.intensities[row], 1.0
        if kind & _WORD:
            if negation:
                intensity, sign = 1.0 / intensity, _NEGATED
            adverb, negation = kind if kind & _ADVERB else 0, kind & _NEGATION != 0
    return total + polarity * sign, count


@inner_kernel
def _token(text: Characters, start: int, lexicon: _Lexicon) -> tuple[int, int]:
    """The row and length of the token at `start`."""
    at, key = start, SEED
    while text[at] != SPACE and text[at] != SENTENCE_END:
        key = extend(key, np.uint64(lexicon.lower[text[at]] if text[at] < 256 else text[at]))
        at += 1
    return find(lexicon.table, key), at - start
