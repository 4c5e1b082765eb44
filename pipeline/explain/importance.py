"""How much a change matters beside the topic's others, and how long since one mattered as much."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from pipeline.durations import DAY, HOUR, MINUTE, WEEK
from pipeline.explain.change import OPENING_TIME, Change
from pipeline.explain.corpus import TEXTS_PER_AUTHOR, Flags, Floats, Side
from pipeline.explain.sampling import Sample
from pipeline.wording import counted

# Nobody said anything in a lull, so a missing post counts for this much of a written one.
LULL_WEIGHT = 0.1
# A change is rare once it outdoes this many in a row, or all of a history this many times its length.
OUTDONE = 3
LONG_HISTORY = 10

_UNITS = (("year", 365 * DAY), ("month", 365 * DAY / 12), ("week", WEEK), ("day", DAY), ("hour", HOUR))


def importance_of(change: Change, own: Side, usual: Side, sample: Sample, told: Flags) -> float:
    """The extra people, as many again for each doubling that they make, and up to twice that if negative.

    `told` marks the posts of the change's stories.
    """
    # In as many posts, since a larger sample meets each author more often.
    usually = _mean(_people_behind(Side(usual.corpus, usual.rows[: max(len(own), 50)])))
    counted_part = OPENING_TIME.total_seconds() / max(change.seconds, OPENING_TIME.total_seconds())
    if change.is_lull:
        return round(LULL_WEIGHT * change.extra * usually * counted_part, 1)
    behind = _people_behind(own)
    people = change.extra * _mean(behind[told] if told.any() else behind)
    if change.subject:
        # Other talk may have grown at the same time, and is weighed in a change of its own.
        people *= min(change.subject["posts"] / max(change.extra, 1), 1)
    if change.signal == "volume":
        # What is left once the ordinary talk is taken out, which shows a bot that adds to it.
        added = change.posts * _mean(behind) - (change.posts - change.extra) * usually
        people = min(max(added, LULL_WEIGHT * people), change.extra)
    # The sample shows only some of a busy author's posts.
    people *= _mean(np.minimum(TEXTS_PER_AUTHOR / sample.author_posts, 1)) / _mean(own.own_share)
    doublings = math.log2(1 + people / max(change.expected * usually, 1))
    return round(people * counted_part * (1 + doublings) * (1 + (change.negative or 0)), 1)


def _people_behind(side: Side) -> Floats:
    """For each post. An author counts a bounded number of times, and n reposts of a text as the root of n."""
    return np.asarray(side.own_share / np.sqrt(side.copies))


def _mean(people: Floats) -> float:
    return float(people.mean()) if len(people) else 1.0


def rarities(first_at: datetime, changes: Sequence[tuple[datetime, datetime, float]]) -> list[str | None]:
    """For each (start, end, importance), in order of time, a phrase that looks only at its past."""
    phrases: list[str | None] = []
    unbeaten: list[int] = []
    for place, (start, end, importance) in enumerate(changes):
        while unbeaten and changes[unbeaten[-1]][2] < importance:
            unbeaten.pop()
        if unbeaten:
            since = (start - changes[unbeaten[-1]][0]).total_seconds()
            rare = place - unbeaten[-1] > OUTDONE
            phrases.append(f"the largest in {_at_least(since)}" if rare else None)
        else:
            since = (start - first_at).total_seconds()
            rare = importance > 0 and (
                place >= OUTDONE or since >= LONG_HISTORY * (end - start).total_seconds()
            )
            phrases.append(f"the largest in at least {_at_least(since)}" if rare else None)
        unbeaten.append(place)
    return phrases


def _at_least(seconds: float) -> str:
    """Rounded down, so that the phrase is true."""
    name, size = next((unit for unit in _UNITS if seconds >= 2 * unit[1]), ("minute", MINUTE))
    return counted(int(seconds // size), name)
