"""What one detector said about one signal."""

import math
from dataclasses import dataclass

from pipeline.detectors import Change
from pipeline.monitor.grid import TICK
from pipeline.settings.signals import is_count, kind_of, rises_with

FAST, SLOW = "fast", "slow"
# About the deviation of one post's score, for methods that do not say.
_TYPICAL_SPREAD = 0.4


@dataclass
class Detection:
    """Times are whole seconds since 1970. One that is given again with the same `key` replaces the earlier.

    Attributes:
        size: The move, signed: in doublings for a count, in standard deviations of a post's score otherwise.
        margin: The evidence over the threshold; 1 for a method that does not say.
        before_from: Where the stretch begins that the change is measured against.
        step: How finely its times are known.
        until: For a detector that follows what it found, the end of the stretch that has departed so far.
        expected: Over that stretch: posts a minute, or the mean score. So is `observed`.
        closed_at: When it was known to be over (at `ended_at`), or to be the new level.
        revisable: It is made again when more of its window is in.
    """

    detector: str
    signal: str
    started_at: int
    detected_at: int
    size: float
    margin: float
    before_from: int
    horizon: str = FAST
    step: int = TICK
    until: int | None = None
    expected: float | None = None
    observed: float | None = None
    window_start: int | None = None
    window_end: int | None = None
    ended_at: int | None = None
    closed_at: int | None = None
    revisable: bool = False
    change_id: str | None = None

    @property
    def key(self) -> tuple[str, str, int, int]:
        return self.detector, self.signal, self.started_at, self.detected_at

    @property
    def direction(self) -> str:
        return "up" if self.size > 0 else "down"

    @property
    def kind(self) -> str:
        """The signal of the change that this would make."""
        return kind_of(self.signal)

    @property
    def rising(self) -> bool:
        """Whether that signal rose: more negative posts are a fall."""
        return (self.size > 0) == rises_with(self.signal)

    @property
    def is_followed(self) -> bool:
        """Whether its detector will say when it is over."""
        return self.until is not None

    @property
    def delay(self) -> int:
        """How long the evidence took to come in, which is the time scale of what was found."""
        return self.detected_at - self.started_at


def size_of(change: Change, signal: str) -> float:
    """Never 0, and signed as the method said."""
    if is_count(signal):
        moved = math.log2((max(change.after, 0.0) + 0.1) / (max(change.before, 0.0) + 0.1))
    else:
        moved = (change.after - change.before) / _TYPICAL_SPREAD
    return max(abs(moved), 1e-9) * (1 if change.direction == "up" else -1)
