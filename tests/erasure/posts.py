"""Generated days of posts for the state machine. Every id, author, text and address in them can be traced."""

import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from tests.erasure.support import TRACED
from tests.stages.support import BAD, GOOD

FIRST_DAY = datetime(2025, 3, 10, tzinfo=UTC)


class Row(NamedTuple):
    id: str
    time: datetime | str  # a string that is no time, in a row that is to be rejected
    author: str
    text: str
    url: str

    @property
    def is_post(self):
        return isinstance(self.time, datetime)

    @property
    def traces(self):
        return set(TRACED.findall(" | ".join(map(str, self))))


@dataclass
class Day:
    on_time: list[Row]
    late: list[Row]
    private: list[Row]  # what someone may ask to have forgotten
    reposts: list[Row]  # of the one post in `private`, on a day without a chorus
    shared_word: str


def generate_day(number, seed):
    """Steady posts, a row that cannot be read, and a burst: reposts of one post, or many who use one word."""
    chance, start = random.Random(f"{seed} {number}"), FIRST_DAY + timedelta(days=number)
    serials = iter(range(1000 * number + 1000, 1000 * number + 2000))

    def post(time, words=None):
        serial = next(serials) * 104729  # far apart, so that no two pieces of others spell it
        opinion = chance.choice(BAD if chance.random() < (0.8 if number % 6 > 2 else 0.2) else GOOD)
        text = words or f"{opinion} at zqstop{serial}"
        text = text.format(opinion=opinion, serial=serial)
        return Row(f"urn:zqpost{serial}", time, f"zqauthor{serial}", text, f"https://a.test/zqlink{serial}")

    def times(count, since, minutes):
        return sorted(since + timedelta(seconds=chance.randrange(1, minutes * 60)) for _ in range(count))

    # The walk's clock runs on from 01:00. A post of that hour might expire in the middle of a step.
    # With a post at midnight, a file of what retention leaves covers the same time as the home still does.
    steady = [post(time) for time in [start, *times(200, start, 1440)] if time.hour != 1]
    onset, word = start + timedelta(hours=chance.randrange(3, 20)), f"zqshared{number + 10}"
    if number % 2:
        private = [post(onset, f"dreadful news, my {word} is out")]
        reposts = [post(time, f"RT @{private[0].author}: {private[0].text}") for time in times(70, onset, 20)]
    else:
        private = [post(time, f"zqstop{{serial}} {word} again, {{opinion}}") for time in times(60, onset, 20)]
        reposts = []
    broken = post(f"zqvalue{number + 10}")
    late = [*steady[5:-5:20], *reposts[::7]]
    on_time = [row for row in [*steady, *private, *reposts, broken] if row not in late]
    return Day(on_time, late, [*private, broken], reposts, word)
