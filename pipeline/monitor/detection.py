"""What one detector said about one signal."""

import math
from dataclasses import dataclass

from pipeline.settings.detection import is_count

FAST, SLOW = "fast", "slow"
# Each bin is tested in several ways by several detectors, and real noise has longer tails than its model.
CAUTION = 30


@dataclass
class Detection:
    """Times are whole seconds since 1970.

    Attributes:
        size: The move, signed: in doublings for a count, in standard deviations of a post's score otherwise.
        margin: The evidence over the threshold; 1 for a method that does not say.
        before_from: Where the stretch begins that the change is measured against.
        closed_at: When a burst was known to be over (at `ended_at`), or to be the new level.
        closing_margin: The margin that a burst had reached by then.
        withdrawn: The rest of its window did not bear it out.
    """

    detector: str
    signal: str
    started_at: int
    detected_at: int
    size: float
    margin: float
    before_from: int
    horizon: str = FAST
    window_start: int | None = None
    window_end: int | None = None
    ended_at: int | None = None
    closed_at: int | None = None
    closing_margin: float | None = None
    withdrawn: bool = False
    change_id: str | None = None

    @property
    def direction(self) -> str:
        return "up" if self.size > 0 else "down"

    @property
    def kind(self) -> str:
        """The signal of the change that this would make."""
        return "volume" if is_count(self.signal) else "sentiment"

    @property
    def rising(self) -> bool:
        """Whether volume or mood rose: more negative posts are a fall."""
        return (self.size > 0) != (self.signal == "negative")

    @property
    def is_burst(self) -> bool:
        return self.detector == "burst"


def doublings(before: float, after: float) -> float:
    """From one mean count to another; finite when either is 0."""
    return math.log2((max(after, 0.0) + 0.1) / (max(before, 0.0) + 0.1))
