"""Tell from its words alone whether a post is plainly English, plainly not, or in doubt."""

from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.scoring import lexicons
from pipeline.scoring.alphabet import DIGIT, LOWER, OTHER_SCRIPT, SPACE, UPPER, Alphabet, alphabet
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

# A post passes when it is English, and also when it is too slight to tell.
PASSES, DOUBTFUL, FOREIGN = range(3)

# The frequency list comes from old books.
_MODERN = """
lol lmao omg wtf smh tbh idk imo btw pls plz thx dont cant wont didnt isnt thats gonna wanna gotta yay
yeah yea yep app apps email website awesome guys soccer fan fans win won fun boo wow yes gosh
tho dude bro gettin goin nah ugh lil omfg lmfao wifi online okay video
i'm i've i'll i'd it's he's she's that's let's what's you're you've we're we'll they're
don't can't won't didn't doesn't isn't wasn't ain't
"""
# The books quote French and German, whose short words would pass for English if rare ones counted.
_SHORT_WORD, _SHORT_WORD_COUNT = 3, 30
_TWO_LETTER_WORDS = "am an as at be by go he if in is it my of on or so to up us we"
# These say nothing either way: they are international, or as common in another language as in English.
_NO_EVIDENCE = """
rt via vs ok oh ah ha aw im ur tv dm pts haha hahaha me no do die per son come con non des les von der
"""
# From the second rules on. Model-labelled.
_SLANG = """
ngl lowkey highkey bruh bruv fam luv luvs gud sux vid vids ffs asap rn ikr idc imho iirc fyi jk nvm wth stfu
fml tf lmk irl rofl ppl cuz coz bcoz becoz bcuz cus tryna finna gimme lemme dunno kinda sorta outta aint
yall y'all imma ima nope yup yeh naw meh sucks suck sucked scam cringe vibe vibes yeet bussin slay stan simp
goated deadass dope noob rly srsly prolly obvs defo totes thru thnx thanx thanks tysm wuz wut whut wot dem
dese doesnt wasnt arent couldnt wouldnt shouldnt havent hasnt ive youre theyre whats hes shes shit fuck
fucking fkn fckin crap omw gtfo ftw tmrw tonite nite rite luvin gurl boi dawg homie bestie nuthin sumthin
sumone skool kool gr8 laggy glitchy buggy
"""
# English slang that is also a common word elsewhere: "da" in German and Portuguese, "dat" in Dutch.
_SHARED_SLANG = "dis dat da ya wat sus af fr iz wen wer wid wiv dey den nd bc bout tha tru yo"

# How strongly a word that is not English speaks for another language. A capital may mark a name.
_STRANGE, _STRANGE_SHOUT, _STRANGE_NAME = 1.0, 0.5, 0.3
# Less than this is a typing error or slang.
_ENOUGH = 2.0
# Emoticons borrow a few letters of other scripts: ¯\_(ツ)_/¯
_ENOUGH_LETTERS = 4
_APOSTROPHE, _AT, _HASH, _UNDERSCORE, _SLASH, _COLON = map(ord, "'@#_/:")


def judge_by_words(texts: pl.Series, rules: int) -> NDArray[np.uint8]:
    judged = np.empty(len(texts), np.uint8)
    _judge_all(*characters(texts), alphabet(), *_words(rules), judged)
    return judged


@cache
def _words(rules: int) -> tuple[Table, int]:
    """The words that are no evidence, then the English ones; and how many the first are."""
    length, neither = pl.col("word").str.len_bytes(), _NO_EVIDENCE.split()
    if rules > 1:
        neither += _SHARED_SLANG.split()
    usual = (length > _SHORT_WORD) | ((length == _SHORT_WORD) & (pl.col("count") >= _SHORT_WORD_COUNT))
    listed = lexicons.word_counts().filter(usual, ~pl.col("word").is_in(neither))["word"]
    added = pl.Series(neither + _TWO_LETTER_WORDS.split() + _MODERN.split())
    words = pl.concat([added, listed])
    if rules > 1:
        words = pl.concat([words, pl.Series(_SLANG.split()), _respelled(listed)]).unique(maintain_order=True)
    return table_of(keys_of(words)), len(neither)


def _respelled(words: pl.Series) -> pl.Series:
    """As people type them: "nothin", "muchh". Shorter words would collide with other languages'."""
    words = words.filter(words.str.len_bytes() > _SHORT_WORD)
    clipped = words.filter(words.str.contains("....ing$")).str.strip_suffix("g")
    return pl.concat([clipped, words + words.str.tail(1)])


@outer_kernel
def _judge_all(
    text: Characters,
    starts: Positions,
    letters: Alphabet,
    words: Table,
    neither: int,
    judged: NDArray[np.uint8],
) -> None:
    for post in range(len(judged)):
        judged[post] = _judge(text, starts[post], starts[post + 1], letters, words, neither)


@inner_kernel
def _judge(text: Characters, at: int, end: int, letters: Alphabet, words: Table, neither: int) -> int:
    english = english_letters = other_letters = 0
    strange = names = 0.0
    while at < end:
        if text[at] == _AT or text[at] == _HASH:
            at += 1
            while letters.kinds[text[at]] >= DIGIT or text[at] == _UNDERSCORE:
                at += 1
        elif letters.kinds[text[at]] >= LOWER:
            start = at
            at, key, others, stretched = _word(text, at, letters)
            if text[at] == _COLON and text[at + 1] == _SLASH:
                while letters.kinds[text[at]] != SPACE:
                    at += 1
                continue
            row = find(words, key)
            if row > neither:
                english, english_letters = english + 1, english_letters + at - start
            elif others > 1:
                other_letters += others
            elif row == 0 and at - start > 1 and not stretched:
                if letters.kinds[text[start]] != UPPER:
                    strange += _STRANGE
                elif letters.kinds[text[at - 1]] == UPPER and at - start > _SHORT_WORD:
                    strange += _STRANGE_SHOUT
                else:
                    names += _STRANGE_NAME
        else:
            at += 1
    if other_letters >= max(_ENOUGH_LETTERS, english_letters):
        return FOREIGN
    # Names add to a doubt but cannot raise one: a line-up is in no language.
    strange += min(names, strange)
    doubtful = other_letters >= _ENOUGH_LETTERS or (strange >= _ENOUGH and strange > english)
    return DOUBTFUL if doubtful else PASSES


@inner_kernel
def _word(text: Characters, at: int, letters: Alphabet) -> tuple[int, np.uint64, int, bool]:
    """A word's end and key, how many of its letters are not Latin, and whether it is stretched."""
    key, others, stretched = SEED, 0, False
    while letters.kinds[text[at]] >= LOWER or (
        letters.plain[text[at]] == _APOSTROPHE and letters.kinds[text[at + 1]] >= LOWER
    ):
        key = extend(key, np.uint64(letters.plain[text[at]]))
        others += letters.kinds[text[at]] == OTHER_SCRIPT
        stretched |= text[at] == text[at - 1] and text[at] == text[at + 1]
        at += 1
    return at, key, others, stretched
