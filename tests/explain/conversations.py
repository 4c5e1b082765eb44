"""Generated posts around START."""

import random
from datetime import timedelta

import polars as pl

from tests.explain.warehouse import START, prepared

_SMALL_TALK = (
    "coffee train morning office window garden music lunch bridge river station market weather "
    "street ticket museum bakery library harbour tram"
)
OUTAGE = [
    "terrible login outage at {} {} {}",
    "{} {} the server crashed, {} login outage #down",
    "{} awful outage {} and {}",
]


def talk(count, after, templates=("{} {} {} {}",), author=None, minutes=10, seed=0):
    """`count` posts on one side of START. Each {} becomes a word of small talk."""
    rng = random.Random(f"{count}{after}{templates}{seed}")
    return [
        {
            "posted_at": START + timedelta(minutes=minutes * (rng.random() - (not after))),
            "text": rng.choice(templates).format(*rng.sample(_SMALL_TALK.split(), 4)),
            "author": author or f"user{rng.randrange(10**6)}",
        }
        for _ in range(count)
    ]


def conversation(*groups):
    return prepared(pl.DataFrame([post for group in groups for post in group]))


def outage(*more):
    return conversation(talk(300, False), talk(300, True), talk(300, True, OUTAGE), *more)
