"""What a conversation's past says of its volume and mood, and when it departs from that.

The same test runs at every scale from seconds to weeks. A scale cuts time into strides, and looks at a window
of the last two: 50 minutes every 25 is one of them. It expects the typical level of its recent strides,
shaped by the daily and weekly rhythm, give or take the noise that it has seen before. A window that lies too
far from that, by more than ordinary days manage, opens a departure, which is followed until it is over.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.expected import rhythm, scales, walk
from pipeline.detectors.expected.layout import (
    AS_POSTED,
    DEPARTURE,
    FIELDS,
    MODEL,
    MOOD,
    OPINION,
    PEOPLE,
    POSTS,
    SCALES,
    SCORE,
    SECONDS,
    SQUARES,
    START,
    VOLUME,
    YOUNG,
    Rules,
)
from pipeline.detectors.points import Floats
from pipeline.durations import DAY, HOUR, TICK, WEEK

__all__ = ["FORECAST_COLUMNS", "MOOD", "VOLUME", "Departure", "Model", "count_ticks", "post_ticks"]

FORECAST_COLUMNS = [
    "start",
    "seconds",
    "posts",
    "posts_low",
    "posts_high",
    "score",
    "score_low",
    "score_high",
]
STRIDES = (TICK, 30, 60, 150, 300, 750, 1500, HOUR, 2 * HOUR, 4 * HOUR, 8 * HOUR, DAY, 2 * DAY, 4 * DAY, WEEK)
RULES = Rules()
# Fewer rounded times than this in one tick do no harm, and must not blind the shorter scales.
_PILE = 3


@dataclass(frozen=True)
class Departure:
    """Times are seconds since 1970. It is reported when it is detected, and again when it closes.

    Attributes:
        until: The end of the stretch that has departed so far.
        closed_at: When it was known to have `ended` at `until`, or to be the new level.
        expected: Over that stretch: posts a second, or the mean score. So is `observed`.
        size: The move, signed: in doublings of volume, or in deviations of a post's score.
        margin: The surprise over the bar, when it was detected.
        window: The length of the window that showed it.
    """

    signal: int
    started_at: int
    detected_at: int
    until: int
    peak_at: int
    closed_at: int | None
    ended: bool
    expected: float
    observed: float
    size: float
    margin: float
    window: int


class Model:
    """Its `record` is all its state, and does not depend on how the ticks were cut into calls."""

    def __init__(self, record: NDArray[np.void]) -> None:
        self.record = record

    @classmethod
    def new(
        cls, false_alarms_per_week: float, strides: Sequence[float] = STRIDES, *, rhythmic: bool = True
    ) -> Self:
        """The first of `strides` is the length of a tick."""
        record, interval = np.zeros(1, MODEL), WEEK / false_alarms_per_week
        model = record[0]
        ladder = model["scales"]
        ladder["stride"], ladder["reach"] = [strides[0], *strides], [1] + [2] * (SCALES - 1)
        for scale in ladder:
            tests = RULES.caution * max(interval / scale["stride"], 1)
            scale["threshold"] = -NormalDist().inv_cdf(1 / tests)
        ladder["surprised_at"] = model["seen_until"] = model["day"] = model["next_forecast"] = -math.inf
        model["last_tick"] = -math.inf
        model["rarity"], model["has_rhythm"] = interval / DAY, rhythmic
        model["rhythm"], model["peaks"] = 1, -1
        return cls(record)

    def update(
        self,
        since: float,
        until: float,
        ticks: Floats,
        grains: Floats | None = None,
        *,
        forecast: bool = False,
    ) -> tuple[list[Departure], Floats]:
        """Take in a stretch that was seen whole, given its ticks with posts and how coarse their times are.

        Returns the departures, and rows of forecasts if they are asked for.
        """
        model, reports = self.record[0], np.zeros(64, DEPARTURE)
        buffer, grains = (
            np.empty((4096 * forecast, len(FORECAST_COLUMNS))),
            np.zeros(len(ticks)) if grains is None else grains,
        )
        found, forecasts, done = [], [], False
        if since > model["seen_until"]:
            found += self._skip_to(since)
        while not done:
            if model["clock"] >= model["next_fit"]:
                self._fit_rhythm()
            taken, reported, foretold, done = walk.walk(
                model, RULES, ticks, grains, float(until), reports, buffer
            )
            ticks, grains = ticks[taken:], grains[taken:]
            found += map(self._describe, reports[:reported])
            forecasts.append(buffer[:foretold].copy())
        model["seen_until"] = until
        return found, np.concatenate(forecasts)

    def open_departures(self) -> list[Departure]:
        return [self._describe(departure) for departure in self.record[0]["open"] if departure["is_open"]]

    def _skip_to(self, since: float) -> list[Departure]:
        """Nothing is compared across a gap, but at scales to which it is short."""
        model, closed = self.record[0], []
        gap = since - model["seen_until"]
        for scale in model["scales"]:
            if scale["stride"] * scale["reach"] <= 2 * gap:
                scales.clear(scale)
        for departure in model["open"]:
            if departure["is_open"] and departure["best"][SECONDS] <= 2 * gap:
                departure["is_open"], departure["closed_at"] = 0, since + model["scales"][0]["stride"]
                closed.append(self._describe(departure))
        if not model["seen"]:
            model["next_fit"] = since + DAY if model["has_rhythm"] else math.inf
        model["clock"] = model["last_post"] = since
        return closed

    def _fit_rhythm(self) -> None:
        model = self.record[0]
        fitted = rhythm.fit(model["slots"], int(model["day"]))
        for departure in model["open"]:
            # Its level must mean under the new rhythm what it meant under the old.
            if departure["sign"]:
                stretch = departure["level_from"], departure["detected_at"]
                factor = rhythm.exposure(fitted, *stretch) / rhythm.exposure(model["rhythm"], *stretch)
                departure["level"][[PEOPLE, POSTS]] /= factor
                for sums in (departure["since"], departure["best"]):
                    sums[[2 * PEOPLE + 1, 2 * POSTS + 1]] *= factor
        scales.change_rhythm(model, RULES, fitted)
        model["next_fit"] = model["clock"] + (DAY if model["seen"] < YOUNG else WEEK)

    def _describe(self, departure: np.void) -> Departure:
        signal, sums = int(departure["signal"]), departure["best"].tolist()
        channel, scale = signal + AS_POSTED, self.record[0]["scales"][int(departure["scale"])]
        base = sums[SECONDS] if signal == VOLUME else sums[2 * channel + 1]
        expected = float(departure["level"][channel]) * sums[2 * channel + 1]
        observed = sums[2 * channel]
        return Departure(
            signal,
            started_at=int(sums[START]),
            detected_at=int(departure["detected_at"]),
            until=int(departure["until"]),
            peak_at=int(departure["peak_at"]),
            closed_at=int(departure["closed_at"]) or None,
            ended=bool(departure["ended"] and departure["closed_at"]),
            expected=expected / base,
            observed=observed / base,
            size=math.log2((observed + 0.1) / (expected + 0.1))
            if signal == VOLUME
            else (observed - expected) / base / float(departure["spread"]),
            margin=float(departure["margin"]),
            window=int(scale["stride"] * scale["reach"]),
        )


def count_ticks(starts: Floats, counts: Floats) -> Floats:
    """Ticks of which only the number of posts is known."""
    ticks = np.zeros((len(starts), FIELDS))
    ticks[:, START], ticks[:, 2 * PEOPLE], ticks[:, 2 * POSTS] = starts, counts, counts
    return ticks


def post_ticks(
    starts: Floats, scores: Floats, people: Floats, opinions: Floats, grains: Floats
) -> tuple[Floats, Floats]:
    """Ticks, and how coarse their times are.

    Takes each post's tick (ascending), its score or NaN, its two weights, and what its time was rounded to.
    """
    if not len(starts):
        return np.empty((0, FIELDS)), np.empty(0)
    firsts = np.flatnonzero(np.diff(starts, prepend=-np.inf))
    ticks = count_ticks(starts[firsts], np.diff(firsts, append=len(starts)).astype(np.float64))
    scored = np.isfinite(scores)
    scores, opinions = np.where(scored, scores, 0), opinions * scored
    for field, values in (
        (2 * PEOPLE, people),
        (2 * OPINION, opinions * scores),
        (2 * OPINION + 1, opinions),
        (2 * SCORE, scores),
        (2 * SCORE + 1, 1.0 * scored),
        (SQUARES, opinions * scores**2),
    ):
        ticks[:, field] = np.add.reduceat(values, firsts)
    piled = np.add.reduceat(1 * (grains > 0), firsts) >= _PILE
    return ticks, np.maximum.reduceat(grains, firsts) * piled
