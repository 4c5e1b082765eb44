"""What a detector scores that never looks at the data: a clock that fires at a fixed interval."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.errors import InputError
from pipeline.evaluation.matching import Tally, Tolerance, tally

PHASES = 24
MAX_TICKS = 1_000_000


def clock_ticks(start: float, end: float, interval: float) -> Iterator[NDArray[np.float64]]:
    """The clock's alerts in [start, end), once for each of its evenly spread phases."""
    if not interval > 0 or (end - start) / interval > MAX_TICKS:
        raise InputError(f"The clock needs an interval above 0 that fires at most {MAX_TICKS:,} times.")
    for phase in (np.arange(PHASES) + 0.5) / PHASES:
        yield np.arange(start + phase * interval, end, interval)


def clock(events: ArrayLike, start: float, end: float, interval: float, tolerance: Tolerance = 0) -> Tally:
    """The clock's tally, with its counts averaged over its phases."""
    total = sum((tally(events, ticks, tolerance) for ticks in clock_ticks(start, end, interval)), Tally())
    return Tally(total.hits / PHASES, total.events / PHASES, total.detections / PHASES)
