"""How much a change matters beside the topic's others, and how long since one mattered as much."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from pipeline.durations import DAY, HOUR, MINUTE, WEEK
from pipeline.explain.change import Change
from pipeline.explain.corpus import Side
from pipeline.wording import counted

# Nobody said anything in a lull, so a missing post counts for this much of a written one.
LULL_WEIGHT = 0.1
# A change is rare once it outdoes this many in a row, or all of a history this many times its length.
OUTDONE = 3
LONG_HISTORY = 10

_UNITS = (("year", 365 * DAY), ("month", 365 * DAY / 12), ("week", WEEK), ("day", DAY), ("hour", HOUR))


def importance_of(change: Change, own: Side, usual: Side) -> float:
    """The extra people, times the doublings that they make, and up to twice that if they were negative."""
    # In as many posts, since a larger sample meets each author more often.
    usually = _people_a_post(Side(usual.corpus, usual.rows[: max(len(own), 50)]))
    if change.is_lull:
        missing = LULL_WEIGHT * change.extra * usually
        return round(missing * math.log2(1 + change.extra / max(change.expected, 1)), 1)
    now = _people_a_post(own)
    ordinary = (change.posts - change.extra) * usually
    people = min(max(change.posts * now - ordinary, LULL_WEIGHT * change.extra * now), change.extra)
    doublings = math.log2(1 + people / max(change.expected * usually, 1))
    return round(people * doublings * (1 + (change.negative or 0)), 1)


def _people_a_post(side: Side) -> float:
    """An author counts a bounded number of times, and n reposts of one text as the root of n."""
    return float(np.mean(side.own_share / np.sqrt(side.copies))) if len(side) else 1.0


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
