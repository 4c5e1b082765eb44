"""A generated conversation of made-up words at a steady pace, and ways to alter it."""

import itertools
import random
from datetime import UTC, datetime, timedelta

START = datetime(2025, 3, 3, tzinfo=UTC)
MINUTES_APART = 30
WORDS = ["".join(letters) for letters in itertools.product("bdklmprtvz", "aou", "klmprt", "aou", "kmp")]
_ZIPF = list(itertools.accumulate(1 / (rank + 20) for rank in range(len(WORDS))))


def sentence(chance, *said):
    first, second, *rest = chance.choices(WORDS, cum_weights=_ZIPF, k=7)
    return " ".join([f"they have the {first} with a {second}", *said, "and there is", *rest])


def talk(posts=1200, seed=0, apart=timedelta(minutes=MINUTES_APART)):
    """Rows of [id, time, author, text], each by another author."""
    chance = random.Random(seed)
    return [[f"p{n}", (START + n * apart).isoformat(), f"user{n}", sentence(chance)] for n in range(posts)]


def saying(rows, first, *phrases, posts=20, every=3, authors=None, text=None):
    """From the row `first` on, `posts` of the rows hold the phrases in turn, or are `text`."""
    chance = random.Random(first)
    for turn, row in enumerate(rows[first : first + posts * every : every]):
        row[3] = text or sentence(chance, phrases[turn % len(phrases)])
        row[2] = authors[turn % len(authors)] if authors else row[2]
    return rows


def at(row):
    return START + timedelta(minutes=row * MINUTES_APART)
