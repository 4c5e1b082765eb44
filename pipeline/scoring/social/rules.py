"""Add up a post's sentiment, clause by clause."""

import numpy as np
from numpy.typing import NDArray

from pipeline.scoring.base import Floats
from pipeline.scoring.social.index import Index, followed_by
from pipeline.scoring.social.lexicon import Role
from pipeline.scoring.tokens import CAPITALISED, HASHTAG, SHOUTED, STRETCHED, WORD, Tokens
from pipeline.scoring.word_table import find, inner_kernel, outer_kernel

# A negation denies the first judgement within this many words, fillers apart, and never leaves its clause.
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


@outer_kernel
def add_up(tokens: Tokens, index: Index, totals: Floats, known: NDArray[np.bool_]) -> None:
    """Fill in each post's total weight, and whether it had a token with any. Overwrites `tokens`."""
    for post in range(len(totals)):
        start = tokens.starts[post]
        end = _look_up(tokens, start, tokens.starts[post + 1], index)
        total, exclamations, known[post] = 0.0, 0, False
        for at in range(start, end):
            row = tokens.keys[at]
            exclamations += index.roles[row] == Role.EXCLAMATION
            known[post] |= index.weights[row] != 0 and index.roles[row] != Role.EXPECTED
        while start < end:
            start, weight = _sentence(tokens, start, end, index)
            total += weight
        totals[post] = total * (1 + PER_EXCLAMATION * min(exclamations, MOST_EXCLAMATIONS))


@inner_kernel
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


@inner_kernel
def _sentence(tokens: Tokens, start: int, end: int, index: Index) -> tuple[int, float]:
    """Where the sentence at `start` ends, and its weight."""
    praise = blame = faces = 0.0
    at, stress, opening = start, 1.0, start < end
    while at < end:
        at, good, bad, shown, opening = _clause(tokens, at, end, index, opening)
        praise, blame, faces = praise + good * stress, blame + bad * stress, faces + shown
        if at == end:
            break
        row = tokens.keys[at]
        at += 1
        if index.roles[row] == Role.CONTRAST:
            praise, blame, stress = praise * BEFORE_CONTRAST, blame * BEFORE_CONTRAST, AFTER_CONTRAST
        elif index.roles[row] == Role.QUESTION:
            praise *= QUESTIONED
        if index.roles[row] >= Role.STOP:
            break
    return at, praise + blame * BLAME + faces


@inner_kernel
def _clause(
    tokens: Tokens, at: int, end: int, index: Index, opening: bool
) -> tuple[int, float, float, float, bool]:
    """Read to the next break. Returns where that is, the praise, blame and faces, and `opening`.

    `opening` holds until the sentence's first word, whose capital says nothing.
    """
    praise = blame = faces = 0.0
    start, degree, hedge, echo = at, 1.0, 1.0, 1.0
    # `pending` is the weight of a negation that has found nothing to deny yet.
    reach, pending, denied_at = 0, 0.0, -2
    asked = False
    while at < end and (
        index.roles[tokens.keys[at]] < Role.PAUSE or _in_list(tokens, at, end, index, denied_at)
    ):
        row, style = tokens.keys[at], tokens.styles[at]
        role, weight = index.roles[row], index.weights[row]
        if _starts_comment(tokens, at, reach):
            reach = 0
        if _modifies_next(tokens, at, end, index):
            degree = min(degree * (INTENSIFIED if role == Role.INTENSIFIER else SOFTENED), INTENSIFIED**2)
        elif role == Role.FACE:
            echo = echo * REPEATED if at > start and tokens.keys[at - 1] == row else 1.0
            faces, reach = faces + weight * echo, 0
        elif role == Role.NEGATOR:
            blame, reach, pending = blame + pending, NEGATION_REACH, weight
        elif role in (Role.ALTERNATIVE.value, Role.COMMA.value):
            reach = NEGATION_REACH if denied_at == at - 1 else reach
        elif role == Role.HEDGE:
            hedge = HEDGED
        elif role == Role.REQUEST:
            asked, reach = True, max(reach - 1, 0)
        elif role != Role.FILLER:
            weight *= _emphasis(style, opening or role == Role.TOPIC)
            if reach > 0 and weight != 0:
                weight *= DENIED_PRAISE if weight > 0 else DENIED_BLAME
                reach, pending, denied_at = 0, 0.0, at
            else:
                weight *= 0.0 if role == Role.EXPECTED or (asked and weight > 0) else degree
                denied_at = at if role == Role.DENIAL else denied_at
            praise, blame = praise + max(weight, 0.0) * hedge, blame + min(weight, 0.0)
            reach, degree, asked = max(reach - 1, 0), 1.0, False
        opening &= not style & WORD
        at += 1
    return at, praise, blame + pending, faces, opening


@inner_kernel
def _in_list(tokens: Tokens, at: int, end: int, index: Index, denied_at: int) -> bool:
    """Whether this is a comma between a denied word and further faults that lead up to an "or"."""
    if denied_at != at - 1:
        return False
    while at + 2 < end and index.roles[tokens.keys[at]] == Role.COMMA:
        if index.weights[tokens.keys[at + 1]] >= 0:
            return bool(index.roles[tokens.keys[at + 1]] == Role.ALTERNATIVE)
        at += 2
        if index.roles[tokens.keys[at]] == Role.ALTERNATIVE:
            return True
    return False


@inner_kernel
def _starts_comment(tokens: Tokens, at: int, reach: int) -> bool:
    """Whether a hashtag comments on a negation ("no wifi #fail"), unlike the one in "not #happy"."""
    return bool(0 < reach < NEGATION_REACH and tokens.styles[at] & ~tokens.styles[at - 1] & HASHTAG)


@inner_kernel
def _modifies_next(tokens: Tokens, at: int, end: int, index: Index) -> bool:
    """Whether this is a word of degree, as in "pretty bad", and not a judgement, as in "so pretty"."""
    row = tokens.keys[at]
    if index.roles[row] != Role.INTENSIFIER and index.roles[row] != Role.SOFTENER:
        return False
    if index.weights[row] == 0 or at + 1 == end:
        return bool(index.weights[row] == 0)
    following = tokens.keys[at + 1]
    return bool(
        index.weights[following] != 0 and index.roles[following] in (Role.PLAIN.value, Role.TOPIC.value)
    )


@inner_kernel
def _emphasis(style: int, never_a_name: bool) -> float:
    if style & (SHOUTED | STRETCHED):
        return EMPHASISED
    return NAMED if style & CAPITALISED and not never_a_name else 1.0
