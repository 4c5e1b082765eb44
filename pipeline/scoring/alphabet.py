"""What kind each character is, and the plain lower-case character that it stands for."""

import unicodedata
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.scoring.word_table import Characters

# In this order, so that `kind >= DIGIT` is "part of a word" and `kind >= LOWER` is "a letter".
SPACE, IGNORED, SYMBOL, DIGIT, LOWER, UPPER, OTHER_SCRIPT = range(7)
JOINER = 0x200D

_PLANE = 0x10000
_APOSTROPHES = "’‘ʼ`´′"
_INVISIBLE = [
    (0x00AD, 0x00AD),  # soft hyphen
    (0x0300, 0x036F),  # combining accents
    (0x200C, 0x200F),  # joiners and direction marks
    (0x2060, 0x2069),
    (0xFE00, 0xFE0F),  # variation selectors
    (0xFEFF, 0xFEFF),
    (0x1F3FB, 0x1F3FF),  # skin tones
    (0xE0000, 0xE007F),  # the tags in regional flags
]
_CASED = [(0x41, 0x2AF), (0x370, 0x58F), (0x1E00, 0x1FFF)]
# Full-width and "mathematical" letters, which people use as bold and italics.
_STYLED = [(0xFF01, 0xFF5E), (0x1D400, 0x1D6A3)]


class Alphabet(NamedTuple):
    """Both arrays are indexed by code point."""

    kinds: NDArray[np.uint8]
    plain: Characters


@cache
def alphabet() -> Alphabet:
    plain = np.arange(0x110000, dtype=np.uint32)
    kinds = np.full(len(plain), SYMBOL, np.uint8)
    basic = plain[:_PLANE].view("U1")
    kinds[:_PLANE][np.strings.isalpha(basic)] = OTHER_SCRIPT
    kinds[0x0900:0x0E80] = OTHER_SCRIPT  # Indic and Thai vowel signs belong to their words
    kinds[:_PLANE][np.strings.isspace(basic)] = SPACE
    kinds[:0x20] = kinds[0x7F:0xA0] = SPACE
    kinds[ord("0") : ord("9") + 1] = DIGIT
    for first, last in _CASED + _STYLED:
        for code in range(first, last + 1):
            letter = unicodedata.normalize("NFKC", chr(code))[0] if code > 0xFF00 else chr(code)
            plain[code] = ord(letter.lower()[0])
            if letter.isalpha() and "LATIN" in unicodedata.name(letter, ""):
                kinds[code] = UPPER if letter.isupper() else LOWER
    for first, last in _INVISIBLE:
        kinds[first : last + 1] = IGNORED
    for mark in _APOSTROPHES:
        kinds[ord(mark)], plain[ord(mark)] = SYMBOL, ord("'")
    kinds[ord("\n")] = SYMBOL  # a line break ends a clause
    return Alphabet(kinds, plain)
