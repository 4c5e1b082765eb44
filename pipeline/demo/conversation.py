"""Two generated weeks of talk about an invented brand: a daily rhythm, and four planted changes."""

import csv
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np

from pipeline.clock import floor_time, iso, now
from pipeline.demo.phrases import compose, handle
from pipeline.durations import DAY

TOPIC = "Wheelwren (generated)"
DAYS = 14
POSTS_A_MINUTE = 2.5

# Volume at each hour of the day, against the mean: quiet nights and two rush hours.
_RHYTHM = (
    *(0.45, 0.35, 0.3, 0.3, 0.35, 0.5, 0.75, 1.1, 1.35, 1.35, 1.25, 1.2),
    *(1.25, 1.25, 1.2, 1.25, 1.4, 1.55, 1.55, 1.4, 1.2, 1.0, 0.8, 0.6),
)
# The shares of negative, neutral and positive posts on each subject.
_MOODS = {
    "everyday": (0.15, 0.47, 0.38),
    "takeover": (0.15, 0.47, 0.38),
    "outage": (0.74, 0.23, 0.03),
    "prices": (0.8, 0.16, 0.04),
    "ebikes": (0.04, 0.18, 0.78),
}


class Post(NamedTuple):
    id: int
    created_at: datetime
    author: str
    text: str


@dataclass(frozen=True)
class Planted:
    """A new subject, which adds posts to the usual ones or takes their place."""

    at: datetime
    story: str
    subject: str
    adds: float = 0  # posts at its height, as a multiple of the usual volume
    replaces: float = 0  # the share of the usual posts
    holds: float = math.inf  # minutes at its height
    half_life: float = 1  # minutes, from then on

    def strength(self, moment: datetime) -> float:
        minutes = (moment - self.at) / timedelta(minutes=1)
        return 0.0 if minutes < 0 else math.pow(0.5, max(0, minutes - self.holds) / self.half_life)


@dataclass(frozen=True)
class Conversation:
    start: datetime
    end: datetime
    posts: list[Post]
    planted: list[Planted]

    def between(self, since: datetime, until: datetime) -> list[Post]:
        return [post for post in self.posts if since <= post.created_at < until]


def generate(end: datetime | None = None, seed: int = 0) -> Conversation:
    """The two weeks up to the last midnight (UTC) before `end`, which is now by default."""
    end = floor_time(end or now(), DAY)
    start = end - timedelta(days=DAYS)
    planted = _plant(start)
    random = Random(seed)
    posts = [
        Post(number, moment, handle(random), compose(subject, _mood(subject, random), random))
        for number, (moment, subject) in enumerate(sorted(_arrivals(start, planted, seed)), start=1_000_001)
    ]
    return Conversation(start, end, posts, planted)


def write_csv(posts: Iterable[Post], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(Post._fields)
        writer.writerows((post.id, iso(post.created_at), post.author, post.text) for post in posts)


def _plant(start: datetime) -> list[Planted]:
    return [
        Planted(
            start + timedelta(days=5, hours=10),
            "A takeover is rumoured: a new subject, at the usual volume and mood",
            "takeover",
            replaces=0.25,
            holds=300,
            half_life=60,
        ),
        Planted(
            start + timedelta(days=8, hours=8, minutes=10),
            "The app goes down: a burst of angry posts",
            "outage",
            adds=5,
            holds=70,
            half_life=25,
        ),
        Planted(
            start + timedelta(days=10, hours=12),
            "Prices rise: the mood sours, at the usual volume",
            "prices",
            replaces=0.35,
        ),
        Planted(
            start + timedelta(days=13, hours=14, minutes=30),
            "Electric bikes arrive: a burst of happy posts",
            "ebikes",
            adds=3,
            holds=30,
            half_life=45,
        ),
    ]


def _arrivals(start: datetime, planted: list[Planted], seed: int) -> Iterator[tuple[datetime, str]]:
    """The time and subject of each post: a Poisson stream for each subject."""
    random = np.random.default_rng(seed)
    hours = np.arange(DAYS * 24 * 60) / 60
    for minute, usual in enumerate(POSTS_A_MINUTE * np.interp(hours, range(24), _RHYTHM, period=24)):
        moment = start + timedelta(minutes=minute)
        rates = {
            change.subject: (change.adds + change.replaces) * change.strength(moment) for change in planted
        }
        rates["everyday"] = 1 - sum(change.replaces * change.strength(moment) for change in planted)
        for subject, rate in rates.items():
            for _ in range(random.poisson(usual * rate)):
                yield moment + timedelta(seconds=int(random.integers(60))), subject


def _mood(subject: str, random: Random) -> int:
    return random.choices(range(3), _MOODS[subject])[0]
