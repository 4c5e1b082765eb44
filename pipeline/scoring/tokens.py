"""Cut posts into words, emoticons, emoji and punctuation, each known by its key."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.scoring.alphabet import (
    DIGIT,
    IGNORED,
    JOINER,
    LOWER,
    OTHER_SCRIPT,
    SPACE,
    SYMBOL,
    UPPER,
    Alphabet,
    alphabet,
)
from pipeline.scoring.word_table import (
    SEED,
    Characters,
    Keys,
    Positions,
    Table,
    characters,
    extend,
    find,
    inner_kernel,
    outer_kernel,
)

# How a token was written. A token without WORD is a number, a symbol or an emoticon.
WORD, CAPITALISED, SHOUTED, STRETCHED, HASHTAG, NON_LATIN = 1, 2, 4, 8, 16, 32

_APOSTROPHE, _HASH, _HYPHEN, _UNDERSCORE, _S = map(ord, "'#-_s")
_LONGEST_EMOTICON = 5
_LONGEST_WORD = 20
_LONGEST_HASHTAG = 48
_SHORTEST_COMPOUND = 5
# A hashtag whose best split costs more than this for each letter is a name, not words run together.
_COST_PER_LETTER = 2.6


class Vocabulary(NamedTuple):
    """The tokens that are worth recognising. `costs[row]` is a word's rarity, as -log(frequency)."""

    table: Table
    costs: NDArray[np.float32]


class Tokens(NamedTuple):
    """Post i has the tokens from `starts[i]` to `starts[i + 1]`."""

    keys: Keys
    styles: NDArray[np.uint8]
    starts: Positions


class _Text(NamedTuple):
    plain: Characters
    kinds: NDArray[np.uint8]


class _Splits(NamedTuple):
    """Room to split one hashtag: from each letter, the least cost to the end and its first word's length."""

    costs: NDArray[np.float64]
    lengths: Positions


def tokenise(texts: pl.Series, vocabulary: Vocabulary) -> Tokens:
    raw, starts = characters(texts)
    text = _Text(np.empty(len(raw), np.uint32), np.empty(len(raw), np.uint8))
    tokens = Tokens(np.empty(len(raw), np.uint64), np.empty(len(raw), np.uint8), np.zeros_like(starts))
    splits = _Splits(np.empty(_LONGEST_HASHTAG + 1), np.empty(_LONGEST_HASHTAG + 1, np.int64))
    _classify(raw, alphabet(), text)
    _scan(text, starts, vocabulary, splits, tokens)
    count = tokens.starts[-1]
    return Tokens(tokens.keys[:count], tokens.styles[:count], tokens.starts)


@outer_kernel
def _classify(raw: Characters, letters: Alphabet, text: _Text) -> None:
    for at in range(len(raw)):
        text.plain[at] = letters.plain[raw[at]]
        text.kinds[at] = letters.kinds[raw[at]]


@outer_kernel
def _scan(text: _Text, starts: Positions, vocabulary: Vocabulary, splits: _Splits, tokens: Tokens) -> None:
    count = tokens.starts[0]
    for post in range(len(starts) - 1):
        at = starts[post]
        while at < starts[post + 1]:
            if text.kinds[at] <= IGNORED:
                at += 1
            elif text.kinds[at] >= DIGIT:
                at, tokens.keys[count], tokens.styles[count] = _word(text, at, vocabulary.table)
                count += 1
            elif text.plain[at] == _HASH and text.kinds[at + 1] >= DIGIT:
                at, count = _hashtag(text, at + 1, vocabulary, splits, tokens, count)
            elif _joins_words(text, at):
                at += 1
            else:
                at, tokens.keys[count] = _symbol(text, at, vocabulary.table)
                tokens.styles[count] = 0
                count += 1
        tokens.starts[post + 1] = count


@inner_kernel
def _joins_words(text: _Text, at: int) -> bool:
    """Whether this is the hyphen of "well-done", which is read as two words."""
    link = text.plain[at] == _HYPHEN or text.plain[at] == _UNDERSCORE
    return bool(link and text.kinds[at - 1] >= DIGIT and text.kinds[at + 1] >= DIGIT)


@inner_kernel
def _word(text: _Text, start: int, known: Table) -> tuple[int, np.uint64, int]:
    """The end, key and style of the word at `start`. It keeps an inner apostrophe, and loses a final 's."""
    at, key, capitals, letters, style = start, SEED, 0, 0, 0
    while True:
        kind = text.kinds[at]
        if kind >= DIGIT:
            letters += kind >= LOWER
            capitals += kind == UPPER
            if kind == OTHER_SCRIPT and letters > 1:
                style |= NON_LATIN
            if text.plain[at] == text.plain[at - 1] and text.plain[at] == text.plain[at + 1]:
                style |= STRETCHED
        elif kind == IGNORED:
            at += 1
            continue
        elif text.plain[at] != _APOSTROPHE or text.kinds[at + 1] < LOWER:
            break
        elif text.plain[at + 1] == _S and text.kinds[at + 2] < DIGIT:
            at += 2
            break
        key = extend(key, np.uint64(text.plain[at]))
        at += 1
    if letters == 0:
        return at, key, 0
    if style & STRETCHED and not find(known, key):
        key = _unstretched(text, start, at, known, key)
    if capitals == letters and letters > 1:
        style |= SHOUTED
    elif text.kinds[start] == UPPER:
        style |= CAPITALISED
    return at, key, style | WORD


@inner_kernel
def _unstretched(text: _Text, start: int, end: int, known: Table, key: np.uint64) -> np.uint64:
    """The key of a known word that "goooood" or "loooveee" stretches, else `key`.

    Each run of three or more stands for two letters or one. The bits of `choice` try every way.
    """
    for choice in range(8):
        candidate, at, runs = SEED, start, 0
        while at < end:
            length = 1
            while at + length < end and text.plain[at + length] == text.plain[at]:
                length += 1
            kept = length
            if length > 2:
                kept = 1 if runs > 2 or choice >> runs & 1 else 2
                runs += 1
            for _ in range(kept):
                candidate = extend(candidate, np.uint64(text.plain[at]))
            at += length
        if find(known, candidate):
            return candidate
    return key


@inner_kernel
def _symbol(text: _Text, start: int, known: Table) -> tuple[int, np.uint64]:
    """The end and key of the emoticon, emoji or punctuation mark at `start`."""
    end, best = start + 1, extend(SEED, np.uint64(text.plain[start]))
    key = best
    if text.plain[start] < 0x80:
        # After a digit, ":3" is a score and ":/" part of a date.
        if text.kinds[start - 1] == DIGIT and text.kinds[start + 1] >= DIGIT:
            return end, best
        for at in range(start + 1, start + _LONGEST_EMOTICON):
            if text.kinds[at] == SPACE:
                break
            key = extend(key, np.uint64(text.plain[at]))
            whole = text.kinds[at + 1] < DIGIT or text.plain[at + 1] == text.plain[at]
            if whole and find(known, key):
                end, best = at + 1, key
        return end, best
    # Joined emoji are one picture: the whole if it is known, else its first part.
    while text.kinds[end] == IGNORED:
        if text.plain[end] == JOINER and text.kinds[end + 1] == SYMBOL:
            end += 1
            key = extend(extend(key, np.uint64(JOINER)), np.uint64(text.plain[end]))
        end += 1
    return end, key if find(known, key) else best


@inner_kernel
def _hashtag(
    text: _Text, start: int, vocabulary: Vocabulary, splits: _Splits, tokens: Tokens, count: int
) -> tuple[int, int]:
    """Add the words of "#fail", "#NotHappy" or "#worstdayever". Returns the end, and the new count."""
    end, key, style = _word(text, start, vocabulary.table)
    if not _SHORTEST_COMPOUND <= end - start <= _LONGEST_HASHTAG or find(vocabulary.table, key):
        tokens.keys[count], tokens.styles[count] = key, style & ~(CAPITALISED | SHOUTED) | HASHTAG
        return end, count + 1
    while start < end:
        stop = start + 1
        while stop < end and not _starts_part(text, stop):
            stop += 1
        _split(text, start, stop, vocabulary, splits)
        at = start
        while at < stop:
            key, length = SEED, splits.lengths[at - start]
            for letter in range(at, at + length):
                key = extend(key, np.uint64(text.plain[letter]))
            tokens.keys[count], tokens.styles[count] = key, WORD | HASHTAG
            at, count = at + length, count + 1
        start = stop
    return end, count


@inner_kernel
def _starts_part(text: _Text, at: int) -> bool:
    """Whether capitals or digits mark a new word here, as in "SoSad", "BBCNews" and "Rio2016"."""
    before, here = text.kinds[at - 1], text.kinds[at]
    if here == UPPER:
        return bool(before != UPPER or text.kinds[at + 1] == LOWER)
    return bool((here == DIGIT) != (before == DIGIT))


@inner_kernel
def _split(text: _Text, start: int, stop: int, vocabulary: Vocabulary, splits: _Splits) -> None:
    """Find the likeliest known words that make up the letters, or leave the letters as one word."""
    size = stop - start
    marked = text.kinds[start] == UPPER and text.kinds[start + 1] == LOWER and text.plain[start - 1] != _HASH
    if size >= _SHORTEST_COMPOUND and not marked:
        splits.costs[size] = 0.0
        for first in range(size - 1, -1, -1):
            splits.costs[first] = np.inf
            key = SEED
            for last in range(first, min(size, first + _LONGEST_WORD)):
                key = extend(key, np.uint64(text.plain[start + last]))
                if splits.costs[last + 1] < np.inf:
                    cost = vocabulary.costs[find(vocabulary.table, key)] + splits.costs[last + 1]
                    if cost < splits.costs[first]:
                        splits.costs[first], splits.lengths[first] = cost, last + 1 - first
        if splits.costs[0] <= _COST_PER_LETTER * size:
            return
    splits.lengths[0] = size
