"""Add up a post's sentiment, clause by clause."""

import numpy as np
from numpy.typing import NDArray

from pipeline.scoring.base import Floats
from pipeline.scoring.keys import find, scanner, step
from pipeline.scoring.social.index import Index, followed_by
from pipeline.scoring.social.lexicon import Role
from pipeline.scoring.tokens import CAPITALISED, HASHTAG, SHOUTED, STRETCHED, WORD, Tokens

# A negation covers this many words, fillers and intensifiers apart, and never leaves its clause.
NEGATION_REACH = 3
# "Not good" is a complaint; "not terrible" is faint praise.
DENIED_PRAISE, DENIED_BLAME = -0.75, -0.3
INTENSIFIED, SOFTENED = 1.35, 0.7
EMPHASISED = 1.3
# A capital in mid-sentence marks a name or a title: "Great Britain".
NAMED = 0.4
# Praise that is wished for, supposed or asked about has not been given.
HEDGED, QUESTIONED = 0.5, 0.5
BEFORE_CONTRAST, AFTER_CONTRAST = 0.5, 1.25
# People wrap complaints in polite words, and seldom wrap praise in rude ones.
BLAME = 1.3
PER_EXCLAMATION, MOST_EXCLAMATIONS = 0.12, 3
# The same emoji again adds less each time.
REPEATED = 0.5

_FACE, _TOPIC, _EXPECTED = int(Role.FACE), int(Role.TOPIC), int(Role.EXPECTED)
_NEGATOR, _INTENSIFIER, _SOFTENER = int(Role.NEGATOR), int(Role.INTENSIFIER), int(Role.SOFTENER)
_HEDGE, _PAUSE, _CONTRAST = int(Role.HEDGE), int(Role.PAUSE), int(Role.CONTRAST)
_STOP, _QUESTION, _EXCLAMATION = int(Role.STOP), int(Role.QUESTION), int(Role.EXCLAMATION)


@scanner
def add_up(tokens: Tokens, index: Index, totals: Floats, known: NDArray[np.bool_]) -> None:
    """Fill in each post's total weight, and whether it had a token with any. Overwrites `tokens`."""
    for post in range(len(totals)):
        start = tokens.starts[post]
        end = _look_up(tokens, start, tokens.starts[post + 1], index)
        total, exclamations, known[post] = 0.0, 0, False
        for at in range(start, end):
            row = tokens.keys[at]
            exclamations += index.roles[row] == _EXCLAMATION
            known[post] |= index.weights[row] != 0 and index.roles[row] < _STOP
        while start < end:
            start, weight = _sentence(tokens, start, end, index)
            total += weight
        totals[post] = total * (1 + PER_EXCLAMATION * min(exclamations, MOST_EXCLAMATIONS))


@step
def _look_up(tokens: Tokens, start: int, end: int, index: Index) -> int:
    """Put rows in place of keys, one for each longest phrase. Returns where the post now ends."""
    kept = at = start
    while at < end:
        key, style = tokens.keys[at], tokens.styles[at]
        best = row = find(index.vocabulary.table, key)
        at = ahead = at + 1
        while index.continues[row] and ahead < end:
            key = followed_by(key, tokens.keys[ahead])
            row = find(index.vocabulary.table, key)
            ahead += 1
            if row >= index.first_entry:
                best, at, style = row, ahead, tokens.styles[ahead - 1]
        tokens.keys[kept], tokens.styles[kept] = best, style
        kept += 1
    return kept


@step
def _sentence(tokens: Tokens, start: int, end: int, index: Index) -> tuple[int, float]:
    """Where the sentence at `start` ends, and its weight."""
    praise = blame = faces = 0.0
    at, stress, opening = start, 1.0, True
    while at < end:
        at, good, bad, shown, opening = _clause(tokens, at, end, index, opening)
        praise, blame, faces = praise + good * stress, blame + bad * stress, faces + shown
        if at == end:
            break
        row = tokens.keys[at]
        at += 1
        if index.roles[row] == _CONTRAST:
            praise, blame, stress = praise * BEFORE_CONTRAST, blame * BEFORE_CONTRAST, AFTER_CONTRAST
        elif index.roles[row] == _QUESTION:
            praise *= QUESTIONED
        if index.roles[row] >= _STOP:
            break
    return at, praise + blame * BLAME + faces


@step
def _clause(
    tokens: Tokens, at: int, end: int, index: Index, opening: bool
) -> tuple[int, float, float, float, bool]:
    """Read to the next break. Returns where that is, the praise, blame and faces, and `opening`.

    `opening` holds until the sentence's first word, whose capital says nothing.
    """
    praise = blame = faces = pending = 0.0
    reach, degree, hedge, echo = 0, 1.0, 1.0, 1.0
    start = at
    while at < end and index.roles[tokens.keys[at]] < _PAUSE:
        row, style = tokens.keys[at], tokens.styles[at]
        role, weight = index.roles[row], index.weights[row]
        if at > start and style & HASHTAG and not tokens.styles[at - 1] & HASHTAG and reach < NEGATION_REACH:
            reach = 0
        if role in (_INTENSIFIER, _SOFTENER) and (weight == 0 or _has_weight(tokens, at + 1, end, index)):
            degree *= INTENSIFIED if role == _INTENSIFIER else SOFTENED
            degree = min(degree, INTENSIFIED**2)
        elif role == _FACE:
            echo = echo * REPEATED if at > start and tokens.keys[at - 1] == row else 1.0
            faces += weight * echo
            reach = 0
        elif role == _NEGATOR:
            blame += pending
            reach, pending = NEGATION_REACH, weight
        elif role == _HEDGE:
            hedge = HEDGED
        elif role <= _SOFTENER:
            if weight != 0 and (reach > 0 or role != _EXPECTED):
                weight *= _emphasis(style, opening or role == _TOPIC)
                if reach > 0:
                    weight *= DENIED_PRAISE if weight > 0 else DENIED_BLAME
                    pending = 0.0
                else:
                    weight *= degree
                praise += max(weight, 0.0) * hedge
                blame += min(weight, 0.0)
            reach, degree = max(reach - 1, 0), 1.0
        opening &= not style & WORD
        at += 1
    return at, praise, blame + pending, faces, opening


@step
def _has_weight(tokens: Tokens, at: int, end: int, index: Index) -> bool:
    return bool(at < end and index.weights[tokens.keys[at]] != 0 and index.roles[tokens.keys[at]] <= _TOPIC)


@step
def _emphasis(style: int, never_a_name: bool) -> float:
    if style & (SHOUTED | STRETCHED):
        return EMPHASISED
    return NAMED if style & CAPITALISED and not never_a_name else 1.0
