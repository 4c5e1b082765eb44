"""TextBlob's tokeniser, quirks included: rewrite posts with one separator after each token."""

from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.scoring.lexicons import pattern_module
from pipeline.scoring.word_table import (
    SEED,
    Characters,
    Positions,
    Table,
    characters,
    extend,
    find,
    inner_kernel,
    keys_of,
    outer_kernel,
    table_of,
)

SPACE, SENTENCE_END = ord(" "), ord("\n")

# What a character is to the tokeniser, as bits.
_BLANK, _QUOTE, _MARK, _LETTER, _CAPITAL, _CONSONANT, _ENDS, _TRAILS = (1 << bit for bit in range(8))
_DOT, _APOSTROPHE, _N, _T, _RETURN = map(ord, ".'nt\r")
# Bounds the work on a long run of dots and marks.
_LONGEST_ABBREVIATION = 40


class Spaced(NamedTuple):
    text: Characters
    starts: Positions


class _Rules(NamedTuple):
    classes: NDArray[np.uint8]
    abbreviations: Table


class _Marks(NamedTuple):
    """Runs of marks that are put together again once they have been spaced out."""

    table: Table
    beginnings: Table
    openers: NDArray[np.bool_]  # by first character, for those below 256


def spaced(texts: pl.Series) -> Spaced:
    text, starts = characters(texts)
    rules, irony, emoticons = _rules()
    out = Spaced(np.empty(2 * len(text), np.uint32), np.zeros_like(starts))
    _separate(text, starts, rules, out, np.empty(len(text), np.int64))
    _rejoin(out, irony)
    _rejoin(out, emoticons)
    return out


@cache
def _rules() -> tuple[_Rules, _Marks, _Marks]:
    pattern = pattern_module()
    classes = np.zeros(0x110000, np.uint8)
    lower = "abcdefghijklmnopqrstuvwxyz"
    for bit, members in {
        _BLANK: filter(str.isspace, map(chr, range(0x3001))),
        _QUOTE: "“”‘’'\"",
        _MARK: pattern.PUNCTUATION.replace(".", ""),
        _LETTER: lower + lower.upper(),
        _CAPITAL: lower.upper(),
        _CONSONANT: "bcdfghjklmnpqrstvwxz|",
        _ENDS: ".!?",
        _TRAILS: ".!?)”’",
    }.items():
        classes[list(map(ord, members))] |= bit
    rules = _Rules(classes, table_of(keys_of(pl.Series(sorted(pattern.ABBREVIATIONS)))))
    return rules, _marks(["(!)"]), _marks([face for group in pattern.EMOTICONS.values() for face in group])


def _marks(runs: list[str]) -> _Marks:
    beginnings = [run[:length] for run in runs for length in range(1, len(run))]
    openers = np.isin(np.arange(256), [ord(run[0]) for run in runs])
    return _Marks(table_of(keys_of(pl.Series(runs))), table_of(keys_of(pl.Series(beginnings))), openers)


@outer_kernel
def _separate(text: Characters, starts: Positions, rules: _Rules, out: Spaced, tail: Positions) -> None:
    size = out.starts[0]
    for post in range(len(starts) - 1):
        at, closing = starts[post], False
        while at < starts[post + 1]:
            if rules.classes[text[at]] & _BLANK:
                closing |= _is_blank_line(text, at)
                at += 1
                continue
            end = _chunk_end(text, at, rules)
            while at < end and rules.classes[text[at]] & _MARK:
                size, closing = _write(text, at, at + 1, rules, out, size, closing)
                at += 1
            stop, marks = _peel(text, at, end, rules, tail)
            if at < stop:
                size, closing = _write(text, at, stop, rules, out, size, closing)
            for mark in range(marks - 1, -1, -1):
                width = 3 if tail[mark] < 0 else 1
                first = ~tail[mark] if tail[mark] < 0 else tail[mark]
                size, closing = _write(text, first, first + width, rules, out, size, closing)
            at = end
        out.starts[post + 1] = size


@inner_kernel
def _is_blank_line(text: Characters, at: int) -> bool:
    if text[at] != SENTENCE_END:
        return False
    return bool(text[at + 1] == SENTENCE_END or (text[at + 1] == _RETURN and text[at + 2] == SENTENCE_END))


@inner_kernel
def _chunk_end(text: Characters, start: int, rules: _Rules) -> int:
    """A chunk ends at a space, on either side of a quotation mark, and before "n't"."""
    at = start + 1
    if rules.classes[text[start]] & _QUOTE:
        return at
    while not rules.classes[text[at]] & (_BLANK | _QUOTE):
        at += 1
    contraction = text[at] == _APOSTROPHE and text[at - 1] == _N and text[at + 1] == _T
    return at - 1 if contraction and at - 1 > start else at


@inner_kernel
def _peel(text: Characters, start: int, end: int, rules: _Rules, tail: Positions) -> tuple[int, int]:
    """Take marks off the end of a chunk. Returns where the word ends, and how many are in `tail`.

    `tail` holds their positions, last first; an ellipsis is held as the complement of its position.
    """
    marks = 0
    while start < end and (rules.classes[text[end - 1]] & _MARK or text[end - 1] == _DOT):
        if text[end - 1] != _DOT:
            end -= 1
            tail[marks] = end
        elif end - start >= 3 and text[end - 2] == _DOT and text[end - 3] == _DOT:
            tail[marks] = ~(end - 3)
            while start < end and text[end - 1] == _DOT:
                end -= 1
        elif _is_abbreviation(text, start, end, rules):
            break
        else:
            end -= 1
            tail[marks] = end
        marks += 1
    return end, marks


@inner_kernel
def _is_abbreviation(text: Characters, start: int, end: int, rules: _Rules) -> bool:
    """Whether a word that ends in a dot is listed, or has the shape of "U.S." or "Mr."."""
    if end - start > _LONGEST_ABBREVIATION:
        return False
    key = SEED
    initials = (end - start) % 2 == 0
    title = end - start > 2 and rules.classes[text[start]] & _CAPITAL != 0
    for at in range(start, end):
        key = extend(key, np.uint64(text[at]))
        initials &= text[at] == _DOT if (at - start) % 2 else rules.classes[text[at]] & _LETTER != 0
        if start < at < end - 1:
            title &= rules.classes[text[at]] & _CONSONANT != 0
    return bool(initials or title or find(rules.abbreviations, key) != 0)


@inner_kernel
def _write(
    text: Characters, start: int, end: int, rules: _Rules, out: Spaced, size: int, closing: bool
) -> tuple[int, bool]:
    """Add a token. `closing` says that a sentence has ended but for marks that may trail it."""
    ellipsis = end - start == 3 and text[start] == _DOT and text[start + 2] == _DOT
    kind = rules.classes[text[start]] if end - start == 1 or ellipsis else 0
    if closing and not kind & _TRAILS:
        closing = False
        if size:
            out.text[size - 1] = SENTENCE_END
    for at in range(start, end):
        out.text[size] = text[at]
        size += 1
    out.text[size] = SPACE
    return size + 1, bool(closing or kind & _ENDS != 0)


@outer_kernel
def _rejoin(out: Spaced, marks: _Marks) -> None:
    """Close up ": - )" in place, wherever it ends a token and lies in one sentence."""
    at = size = out.starts[0]
    for post in range(len(out.starts) - 1):
        end = out.starts[post + 1]
        while at < end:
            character = out.text[at]
            stop = _run_end(out.text, at, end, marks) if character < 256 and marks.openers[character] else at
            out.text[size] = character
            size += 1
            at += 1
            while at < stop:
                if out.text[at] != SPACE:
                    out.text[size] = out.text[at]
                    size += 1
                at += 1
        out.starts[post + 1] = size


@inner_kernel
def _run_end(text: Characters, start: int, end: int, marks: _Marks) -> int:
    key, best = SEED, start
    for at in range(start, end - 1):
        if text[at] != SPACE:
            key = extend(key, np.uint64(text[at]))
            if (text[at + 1] == SPACE or text[at + 1] == SENTENCE_END) and find(marks.table, key):
                best = at + 1
            if not find(marks.beginnings, key):
                break
    return best
