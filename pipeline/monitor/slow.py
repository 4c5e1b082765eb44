"""The slow horizon: days on end above or below the same weekdays of the weeks before.

Days are compared hour for hour, over the hours that the same sources saw in both. So neither the daily nor
the weekly rhythm is a change, and nor is a gap.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from pipeline.detectors.points import Floats, Ints
from pipeline.durations import DAY, HOUR
from pipeline.monitor.detection import CAUTION, SLOW, Detection
from pipeline.monitor.grid import floor, to_moment
from pipeline.monitor.mood import LEAST_VARIANCE
from pipeline.monitor.sight import UNSEEN, Sight
from pipeline.warehouse.session import Connection, query

WEEKS, LONGEST_RUN, NOISE_DAYS = 3, 21, 21
# With one earlier week to go by, a few odd days in it would come back as a change.
SHORTEST_RUN, SHORTEST_RUN_IN_SECOND_WEEK = 3, 6
FEWEST_HOURS = 12
# In doublings, and in standard deviations of a post's score.
LEAST_SIZE = {"volume": math.log2(1.25), "sentiment": 0.1}
LEAST_NOISE = {"volume": math.log2(1.05), "sentiment": 0.02}
# A day with this few distinct texts, against the other, has the mood of one reposted text.
ECHOING = 0.7


@dataclass(frozen=True)
class Hours:
    """Arrays of shape (days, 24), from the midnight `since`."""

    since: int
    views: Ints
    posts: Floats
    texts: Floats
    scored: Floats
    total: Floats
    squares: Floats


@dataclass(frozen=True)
class Contrast:
    """Each day against the same weekday 1 to WEEKS weeks earlier; NaN where they cannot be compared."""

    signal: str
    moves: Floats  # (WEEKS, days)
    chance: Floats  # (WEEKS, days): the variance of a move from sampling alone


def slow_detections(
    con: Connection, topic: str, sight: Sight, per_week: float, after: int, until: int
) -> Iterator[Detection]:
    """The detections made at each midnight later than `after`, up to `until`."""
    if not len(sight.since):
        return
    since = max(
        floor(after, DAY) - (LONGEST_RUN + NOISE_DAYS + 7 * WEEKS + 1) * DAY, floor(int(sight.since[0]), DAY)
    )
    until = floor(until, DAY)
    if until <= max(after, since + 7 * DAY):
        return
    hours = _read_hours(con, topic, sight, since, until)
    threshold = -NormalDist().inv_cdf(1 / (CAUTION * max(7 / per_week, 1) * LONGEST_RUN))
    for contrast in (_volume(hours), _mood(hours)):
        for sign in (1, -1):
            for first, last in _runs(contrast, sign):
                detection = _first_alarm(hours, contrast, sign, first, last, threshold)
                if detection and detection.detected_at > after:
                    yield detection


def _read_hours(con: Connection, topic: str, sight: Sight, since: int, until: int) -> Hours:
    rows = query(con, "monitor/hours", topic=topic, since=to_moment(since), until=to_moment(until)).pl()
    starts = np.arange(since, until, HOUR)
    columns = np.zeros((5, len(starts)))
    columns[:, (rows["start"].to_numpy() - since) // HOUR] = rows.drop("start").to_numpy().T
    return Hours(since, sight.view_of(starts, HOUR).reshape(-1, 24), *columns.reshape(5, -1, 24))


def _paired(hours: Hours, values: Floats) -> tuple[Floats, Floats]:
    """Sums of `values` for each day and for its earlier weekdays, over the hours that they share."""
    now, then = np.full((2, WEEKS, len(values)), np.nan)
    for week in range(min(WEEKS, (len(values) - 1) // 7)):
        lag = 7 * (week + 1)
        shared = (hours.views[lag:] == hours.views[:-lag]) & (hours.views[lag:] != UNSEEN)
        enough = np.where(shared.sum(axis=1) >= FEWEST_HOURS, 1.0, np.nan)
        now[week, lag:] = (values[lag:] * shared).sum(axis=1) * enough
        then[week, lag:] = (values[:-lag] * shared).sum(axis=1) * enough
    return now, then


def _volume(hours: Hours) -> Contrast:
    now, then = (posts + 1 for posts in _paired(hours, hours.posts))
    return Contrast("volume", np.log2(now / then), (1 / now + 1 / then) / math.log(2) ** 2)


def _mood(hours: Hours) -> Contrast:
    scored, scored_then = (np.where(posts > 0, posts, np.nan) for posts in _paired(hours, hours.scored))
    total, total_then = _paired(hours, hours.total)
    texts, texts_then = (np.maximum(texts, 1) for texts in _paired(hours, hours.texts))
    variety = (texts / scored) / (texts_then / scored_then)
    squares = np.add(*_paired(hours, hours.squares))
    moves = (total / scored - total_then / scored_then) / _spread(
        scored + scored_then, total + total_then, squares
    )
    echoing = (variety < ECHOING) | (variety > 1 / ECHOING)
    return Contrast("sentiment", np.where(echoing, np.nan, moves), 1 / scored + 1 / scored_then)


def _spread(scored: Any, total: Any, squares: Any) -> Any:
    """The standard deviation of a post's score."""
    return np.sqrt(np.maximum(squares / scored - (total / scored) ** 2, LEAST_VARIANCE))


def _runs(contrast: Contrast, sign: int) -> Iterator[tuple[int, int]]:
    """Stretches of days, each beyond its weekday in both of the last two weeks."""
    beyond = np.fmin(sign * contrast.moves[0], sign * contrast.moves[1]) > 0
    edges = np.flatnonzero(np.diff(beyond, prepend=False, append=False)).tolist()
    for first, last in zip(edges[::2], edges[1::2], strict=True):
        if last - first >= SHORTEST_RUN:
            yield first, min(last, first + LONGEST_RUN)


def _first_alarm(
    hours: Hours, contrast: Contrast, sign: int, first: int, last: int, threshold: float
) -> Detection | None:
    known = np.isfinite(contrast.moves[:, first:last])
    moves = sign * np.nansum(contrast.moves[:, first:last], axis=0) / known.sum(axis=0)
    chance = np.nansum(contrast.chance[:, first:last] * known, axis=0) / known.sum(axis=0)
    variances = np.maximum(chance, _usual_noise(contrast, first) ** 2)
    shortest = SHORTEST_RUN if known[:, 0].sum() > 1 else SHORTEST_RUN_IN_SECOND_WEEK
    for stop in range(shortest, last - first + 1):
        z_scores = [moves[start:stop].sum() / math.sqrt(variances[start:stop].sum()) for start in range(stop)]
        start = int(np.argmax(z_scores))
        size = float(np.median(moves[start:stop]))
        # The middle day, not the mean, so that one day's burst is not a slow change.
        z_score = min(z_scores[start], size * (stop - start) / math.sqrt(variances[start:stop].sum()))
        if stop - start >= shortest and size >= LEAST_SIZE[contrast.signal] and z_score >= threshold:
            onset = _onset(hours, contrast.signal, first + start, sign * size)
            detected_at = hours.since + (first + stop) * DAY
            return Detection(
                "weekly",
                contrast.signal,
                onset,
                detected_at,
                sign * size,
                z_score / threshold,
                onset - 7 * DAY,
                SLOW,
            )
    return None


def _usual_noise(contrast: Contrast, day: int) -> float:
    """How far days before `day` stood from the same weekday a week earlier."""
    moves = contrast.moves[0, max(0, day - NOISE_DAYS) : day]
    moves = np.abs(moves[np.isfinite(moves)])
    usual = 1.48 * float(np.median(moves)) if len(moves) >= 3 else 0.0
    return max(usual, LEAST_NOISE[contrast.signal] * (1 if len(moves) >= 7 else 2))


def _onset(hours: Hours, signal: str, day: int, size: float) -> int:
    """The hour, on `day` or the day before, after which posts look more like the new level than the old."""
    first = max(day - 1, 7)
    now, then = slice(first, day + 1), slice(first - 7, day - 6)
    if signal == "volume":
        excess = hours.posts[now] - hours.posts[then] * 2 ** (size / 2)
    else:
        scored, total = max(hours.scored[then].sum(), 1), hours.total[then].sum()
        halfway = total / scored + size / 2 * _spread(scored, total, hours.squares[then].sum())
        excess = hours.total[now] - hours.scored[now] * halfway
    shared = (hours.views[now] == hours.views[then]) & (hours.views[now] != UNSEEN)
    still_to_come = np.cumsum((math.copysign(1, size) * excess * shared).ravel()[::-1])
    still_to_come[~shared.ravel()[::-1]] = -np.inf
    return hours.since + (day + 1) * DAY - (int(still_to_come.argmax()) + 1) * HOUR
