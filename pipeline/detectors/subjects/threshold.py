"""How surprising a subject must be to stand out among this topic's own."""

import math
from dataclasses import dataclass

from pipeline.durations import WEEK

# Real subjects use the allowance up as false ones do, and volume and mood need some of it too. So subjects
# get this part of `false_alarms`.
ALLOWANCE = 0.25
# Shuffled posts pass this about once a year, and each unit more is about e times as rare.
CHANCE = 13.5
# The threshold doubles with this many outstanding subjects beyond the allowance, and falls back as the
# allowance catches up. So it settles where the topic's subjects pass it at the allowed rate.
DOUBLING = 6.0
# That takes too long where subjects come by the minute. There the threshold is this many times the root of
# how many subjects the topic has had for each that is allowed.
CHURN = 2.5


@dataclass
class Past:
    """What a topic's subjects have been like up to the time `at`.

    Attributes:
        subjects: How many there were, outstanding or not.
        allowed: How many could have been outstanding.
        excess: How many more than that were.
    """

    at: int | None = None
    subjects: float = 0.0
    allowed: float = 0.0
    excess: float = 0.0

    def threshold(self, now: int, per_week: float) -> float:
        """A short past allows little, and so gives a high threshold."""
        earned = ALLOWANCE * per_week * (now - (now if self.at is None else self.at)) / WEEK
        self.at, self.allowed, self.excess = now, self.allowed + earned, max(self.excess - earned, 0.0)
        if self.allowed > 2 * DOUBLING:  # so that a year counts for more than the years before it
            self.subjects, self.allowed = self.subjects * 2 * DOUBLING / self.allowed, 2 * DOUBLING
        by_excess = (CHANCE - math.log(per_week)) * 2 ** (self.excess / DOUBLING)
        return max(by_excess, CHURN * math.sqrt(max(self.subjects, 1) / self.allowed))
