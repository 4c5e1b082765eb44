"""The retrieval score: how much of each event was still to come when the first alert for it arrived.

It completes the sketch in Chapman, "Detecting Online Conversations Going Viral".
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.errors import InputError
from pipeline.evaluation.matching import Tolerance, positions, sides

# Four useless alerts cancel an average event that was caught at its onset.
PENALTY = 0.25
BASELINE_POINTS = 30


@dataclass(frozen=True)
class Episode:
    """An event in a series. `to_come[i]` is its area above the baseline from point `onset + i` on."""

    opens: float
    onset: int
    to_come: NDArray[np.float64]

    @property
    def end(self) -> int:
        return self.onset + len(self.to_come)


def episodes(values: ArrayLike, events: ArrayLike, tolerance: Tolerance = 0) -> list[Episode]:
    """Each event, from its onset until the series is back at its baseline or the next event starts.

    The baseline is the median of the 30 points before the onset. The tolerance allows for inexact
    event times: an alert may come that much before the onset, and the rise that much after it.
    """
    series = np.asarray(values, dtype=np.float64)
    onsets = np.unique(np.floor(positions(events))).astype(np.int64).tolist()
    if series.ndim != 1 or not np.isfinite(series).any():
        raise InputError("The retrieval score needs one column of numbers.")
    if onsets and not 0 <= onsets[0] <= onsets[-1] < len(series):
        raise InputError(f"An event lies outside the series of {len(series):,} points.")
    before, after = sides(tolerance)
    found: list[Episode] = []
    for onset, limit in zip(onsets, [*onsets[1:], len(series)], strict=False):
        excess = _excess(series[onset:limit] - _baseline(series, onset), int(after))
        opens = max(onset - before, found[-1].onset + 1) if found else onset - before
        found.append(Episode(opens, onset, np.cumsum(excess[::-1])[::-1]))
    return found


def _baseline(series: NDArray[np.float64], onset: int) -> float:
    recent = series[max(0, onset - BASELINE_POINTS) : onset]
    usable = recent if np.isfinite(recent).any() else series
    return float(np.median(usable[np.isfinite(usable)]))


def _excess(above: NDArray[np.float64], wait: int) -> NDArray[np.float64]:
    """`above`, cut where it is first back to normal after its early peak. A gap is not a return."""
    known = np.isfinite(above)
    excess = np.where(known, np.maximum(above, 0), 0)
    peak = int(np.argmax(excess[: wait + 1]))
    normal = np.flatnonzero((known & (excess == 0))[peak:])
    return excess[: max(peak + normal[0], wait + 1)] if normal.size else excess


def score_alerts(found: list[Episode], alerts: ArrayLike, penalty: float = PENALTY) -> float:
    """The retrieval score of `alerts` on episodes that were worked out once."""
    if not 0 <= penalty < np.inf:
        raise InputError(f"The penalty for a useless alert is 0 or more, not {penalty}.")
    times = np.sort(positions(alerts))
    if not found:
        return float(not times.size)
    relevance = np.array([episode.to_come[0] for episode in found])
    shares, useful = np.zeros(len(found)), 0
    closes = [*(episode.opens for episode in found[1:]), np.inf]
    for number, (episode, close) in enumerate(zip(found, closes, strict=True)):
        first = np.searchsorted(times, episode.opens)
        if first < len(times) and times[first] < min(episode.end, close):
            to_come = episode.to_come[max(0, int(times[first]) - episode.onset)]
            shares[number] = to_come / relevance[number] if relevance[number] else 1.0
            useful += 1
    earned = np.average(shares, weights=relevance if relevance.any() else None)
    return max(0.0, float(earned) - penalty * (len(times) - useful) / len(found))


def retrieval_score(
    values: ArrayLike,
    events: ArrayLike,
    alerts: ArrayLike,
    tolerance: Tolerance = 0,
    penalty: float = PENALTY,
) -> float:
    """The share of the events' area that the first alerts came in time for, less the penalties, in [0, 1].

    Each repeated alert, and each alert for no event, costs `penalty` times the average event.

    >>> retrieval_score([1, 1, 5, 3, 3, 1], events=[2], alerts=[3])
    0.5
    """
    return score_alerts(episodes(values, events, tolerance), alerts, penalty)
