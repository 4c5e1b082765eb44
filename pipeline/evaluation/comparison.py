"""A topic's own changes, other methods and bin widths, and chance, all scored against the same events."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.detectors import find_method
from pipeline.detectors.points import Floats
from pipeline.durations import format_duration
from pipeline.errors import InputError
from pipeline.evaluation.matching import Tolerance
from pipeline.evaluation.scorecard import Scorecard, Scores
from pipeline.evaluation.signals import Bins, Found, run_method

log = logging.getLogger(__name__)

USUAL_METHODS = ("auto", "burst", "cusum", "ocpd+", "pelt", "edivisive")


class Entry(NamedTuple):
    """One row of a comparison. Chance has no bin width, and no changes to draw."""

    method: str
    scores: Scores
    step: int | None = None
    found: Found | None = None


def compare(
    bins: Bins,
    events: Floats,
    tolerance: Tolerance,
    stored: Found,
    methods: Sequence[str] = (),
    steps: Sequence[int] = (),
    signal: str = "both",
) -> list[Entry]:
    """The `stored` changes, then each method at each width, then chance.

    Widths with no methods get the usual methods. All are scored on the topic's own bins, so that the
    measures that count points are comparable.
    """
    card = Scorecard(bins.posts, events, tolerance, bins.start, bins.step)
    entries = [Entry("history", card.score(*stored), bins.step, stored)]
    widths = [bins.widened(step) for step in sorted(set(steps) or {bins.step})]
    chosen = [find_method(name) for name in dict.fromkeys(methods or (USUAL_METHODS if steps else ()))]
    for method in chosen:
        if method.counts and signal == "sentiment":
            log.warning("%s is left out: it takes counts, not sentiment.", method.name)
            continue
        for wide in widths:
            values = wide.columns(signal, method.name)
            try:
                found = run_method(method.name, values, wide.start, wide.step)
            except InputError as error:  # too long a series for this method; the others can still be compared
                log.warning("%s at %s is left out: %s", method.name, format_duration(wide.step), error)
                continue
            entries.append(Entry(method.name, card.score(*found), wide.step, found))
    interval, clock = card.best_clock()
    chance = [Entry("no alerts", card.score(np.empty(0))), Entry(f"clock, every {_rounded(interval)}", clock)]
    return entries + chance


def _rounded(seconds: int) -> str:
    unit = next((size for size in (86_400, 3600, 60) if seconds >= 5 * size), 1)
    return format_duration(round(seconds / unit) * unit)
