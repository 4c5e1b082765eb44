"""A column of text as UTC times.

Each time is read by itself, with two exceptions that only the whole column can settle: whether the day or
the month comes first, and which pass through the repeated hour of a clock change a local time belongs to.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, tzinfo
from enum import Flag, auto
from functools import cached_property

import numpy as np
import polars as pl

from pipeline.errors import InputError
from pipeline.sources.times.stamps import (
    DAY,
    MISSING,
    SECOND,
    Integers,
    Mask,
    Stamps,
    as_times,
    read_stamps,
    to_utc,
)
from pipeline.zones import find_zone

log = logging.getLogger(__name__)

# Posts reach a file a little out of order; a clock that is put back jumps further than this.
_JITTER = 600 * SECOND
# So few dates in the other order are bad rows; more are a file that mixes both orders.
_STRAY_SHARE = 0.1
# Days in a row that are taken for months span thirty times as long.
_FAR_LONGER = 10


def parse_times(values: pl.Series, timezone: str | None = None, day_first: bool | None = None) -> pl.Series:
    """`values` as UTC times, null where one is not a time. Times with no zone are in `timezone`.

    Raises InputError when the day cannot be told from the month.
    """
    text = values.cast(pl.String)
    return TimeReader(lambda: [text], find_zone(timezone), day_first).read(text).alias(values.name)


def why_unreadable(values: pl.Series) -> list[str]:
    """For each of `values`, which gave no time, the reason."""
    stamps = read_stamps(values)
    reasons = []
    for value, unknown_zone, swapped in zip(values, stamps.unknown_zone, stamps.readable, strict=True):
        if not (value or "").strip():
            reasons.append("the time is missing")
        elif unknown_zone:
            reasons.append(f"the zone in {value!r} is unknown or has several meanings; see --timezone")
        elif swapped:
            reasons.append(f"the time {value!r} has its day and month the other way round")
        else:
            reasons.append(f"{value[:80]!r} is not a valid time")
    return reasons


class Hint(Flag):
    """What a format promises of its dates, which may tell the day from the month."""

    NONE = 0
    IN_ORDER = auto()
    USUALLY_DAY_FIRST = auto()


class TimeReader:
    """Reads one column piece by piece, in order. `rescan` gives all of it anew, and is seldom needed."""

    def __init__(
        self,
        rescan: Callable[[], Iterable[pl.Series]],
        zone: tzinfo = UTC,
        day_first: bool | None = None,
        *,
        hints: Hint = Hint.NONE,
        quiet: bool = False,
    ) -> None:
        self._rescan = rescan
        self._zone = zone
        self._day_first = day_first
        self._hints = hints
        self._quiet = quiet
        self._rows_read = 0

    def read(self, values: pl.Series) -> pl.Series:
        return self.read_with_rounding(values)[0]

    def read_with_rounding(self, values: pl.Series) -> tuple[pl.Series, pl.Series]:
        """The times, and the seconds to which each is rounded: a day or a minute, if it is written so."""
        stamps = read_stamps(values, self._zone)
        moments, local = self._readings(values, stamps)
        rows = np.flatnonzero(local)
        wall = moments[rows]
        moments[rows] = to_utc(wall, self._zone)
        later = to_utc(wall, self._zone, later=True)
        if (later != moments[rows]).any():
            second_pass = np.isin(rows + self._rows_read, self._second_pass)
            moments[rows[second_pass]] = later[second_pass]
        self._rows_read += len(values)
        rounding = pl.Series(
            np.where(stamps.has_clock, 60 * stamps.no_seconds, DAY // SECOND), dtype=pl.Int32
        )
        return as_times(moments), rounding.set(rounding == 0, None)

    def everything(self) -> Iterator[pl.Series]:
        return map(self.read, self._rescan())

    def _readings(self, values: pl.Series, stamps: Stamps) -> tuple[Integers, Mask]:
        if self._day_first is None and (differ := stamps.day_first != stamps.month_first).any():
            self._day_first = self._find_order(values[int(differ.argmax())])
        moments = stamps.month_first if self._day_first is False else stamps.day_first
        return moments, stamps.local & (moments != MISSING)

    def _find_order(self, example: str) -> bool:
        votes = np.zeros(2, np.int64)
        for values in self._rescan():
            votes += _order_votes(read_stamps(values, self._zone))
        if not votes.any() and Hint.USUALLY_DAY_FIRST in self._hints:
            return True
        in_order = Hint.IN_ORDER in self._hints
        if not votes.any() and in_order and (by_sequence := self._order_by_sequence()) is not None:
            log.warning(
                "Dates such as %r are read %s first, as their sequence suggests. If that is wrong, pass %s.",
                example,
                *(("day", "--month-first") if by_sequence else ("month", "--day-first")),
            )
            return by_sequence
        if not votes.any():
            raise InputError(
                f"The day cannot be told from the month in dates such as {example!r}. "
                "Pass --day-first or --month-first."
            )
        if votes.min() > _STRAY_SHARE * votes.max():
            raise InputError(
                f"The dates mix two orders: {votes[0]:,} can only be day first and {votes[1]:,} only month "
                "first. Pass --day-first or --month-first; dates that do not fit are then rejected."
            )
        day_first = bool(votes[0] > votes[1])
        if not self._quiet:
            log.info("Dates such as %r are read %s first.", example, "day" if day_first else "month")
        return day_first

    def _order_by_sequence(self) -> bool | None:
        """Day first or not: only one way may run forward, or give days in a row and not months in a row."""
        stamps = [read_stamps(values, self._zone) for values in self._rescan()]
        ways = [
            np.concatenate([getattr(part, way)[part.readable] for part in stamps]) // DAY
            for way in ("day_first", "month_first")
        ]
        backward = [int((np.diff(days) < -1).sum()) for days in ways]
        if backward[0] != backward[1]:
            return backward[0] < backward[1]
        spans = [int(np.ptp(days)) for days in ways]
        return spans[0] < spans[1] if max(spans) > _FAR_LONGER * min(spans) > 0 else None

    @cached_property
    def _second_pass(self) -> Integers:
        """The rows written after the clock was put back, as their order in the column shows."""
        found: list[tuple[Integers, Integers]] = []
        previous = np.empty(0, np.int64)
        start = rising = 0
        for values in self._rescan():
            moments, local = self._readings(values, read_stamps(values, self._zone))
            rows, wall = np.flatnonzero(local) + start, moments[local]
            repeated = to_utc(wall, self._zone) != to_utc(wall, self._zone, later=True)
            found.append((rows[repeated], wall[repeated]))
            sequence = np.concatenate([previous, wall])
            rising += int(np.sign(np.diff(sequence)).sum())
            previous, start = sequence[-1:], start + len(values)
        rows, wall = (np.concatenate(part)[:: 1 if rising >= 0 else -1] for part in zip(*found, strict=True))
        nights = wall // DAY
        return np.concatenate([_after_step(rows[nights == n], wall[nights == n]) for n in np.unique(nights)])


def _order_votes(stamps: Stamps) -> tuple[int, int]:
    day, month = stamps.day_first != MISSING, stamps.month_first != MISSING
    return int((day & ~month).sum()), int((month & ~day).sum())


def _after_step(rows: Integers, wall: Integers) -> Integers:
    """Of one night's rows in the repeated hour, oldest first, those after the clock steps back."""
    steps = np.diff(wall)
    hourly = len(steps) == 1 and steps[0] == 0
    if hourly or (steps < -_JITTER).sum() == 1 or (steps < 0).sum() == 1:
        return rows[steps.argmin() + 1 :]
    log.warning(
        "%d local times fall in the hour that repeats on %s, and the order of the rows does not show which "
        "pass they belong to. They are read as the first. An export in UTC has no such doubt.",
        len(rows),
        np.datetime64(int(wall[0] // DAY), "D"),
    )
    return rows[:0]
