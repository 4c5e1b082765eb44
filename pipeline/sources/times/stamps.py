"""A column of text as clock readings, each row by itself. `times` turns the readings into UTC."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, timedelta, tzinfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.sources.times.spellings import Spelling, shape_of, spelling_of
from pipeline.sources.times.zones import zone_in_value

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

MISSING = np.iinfo(np.int64).min
SECOND = 1_000_000
DAY = 86_400 * SECOND
_LONGEST = 80
_SPREADSHEET_EPOCH = 25_569
_TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")


@dataclass(frozen=True)
class Stamps:
    """Microseconds from 1970, or MISSING. They are UTC except in `local` rows, which named no zone.

    A date such as 03/04/2025 is read both ways; for any other the two arrays agree.
    """

    day_first: Integers
    month_first: Integers
    local: Mask
    has_clock: Mask
    unknown_zone: Mask
    no_seconds: Mask

    @property
    def readable(self) -> Mask:
        return np.asarray((self.day_first != MISSING) | (self.month_first != MISSING))

    def any_reading(self) -> pl.Series:
        """The clock readings as if they were UTC, in the order of day and month that fits more of them."""
        fits = [np.count_nonzero(moments != MISSING) for moments in (self.day_first, self.month_first)]
        return as_times(self.day_first if fits[0] >= fits[1] else self.month_first)


def as_times(moments: Integers) -> pl.Series:
    times = pl.Series(moments)
    return times.set(times == MISSING, None).cast(pl.Datetime("us", "UTC"))


def read_stamps(values: pl.Series, home: tzinfo = UTC) -> Stamps:
    """Read `values`. `home` says what an abbreviation such as IST means."""
    size = len(values)
    stamps = Stamps(
        np.full(size, MISSING), np.full(size, MISSING), *(np.zeros(size, np.bool_) for _ in range(4))
    )
    for shape, rows, characters in _one_shape(values) or _by_shape(_tidy(values)):
        if spelling := spelling_of(shape):
            _read_shape(spelling, _Numbers(spelling, characters), home, stamps, rows)
    return stamps


def to_utc(wall: Integers, zone: tzinfo, *, later: bool = False) -> Integers:
    """Clock readings in `zone` as UTC. `later` picks the second pass through an hour that repeats."""
    if (offset := zone.utcoffset(None)) is not None:
        return wall - offset // timedelta(microseconds=1)
    utc = _localise(wall, str(zone), later)
    # A clock that was not put forward in spring still shows the offset of the day before.
    skipped = utc == MISSING
    if skipped.any():
        utc[skipped] = _localise(wall[skipped] - DAY, str(zone), later) + DAY
    return utc


def _localise(wall: Integers, zone: str, later: bool) -> Integers:
    clock = pl.Series(wall).cast(pl.Datetime("us")).dt
    placed = clock.replace_time_zone(zone, ambiguous="latest" if later else "earliest", non_existent="null")
    return placed.to_physical().fill_null(MISSING).to_numpy(writable=True)


def _tidy(values: pl.Series) -> pl.Series:
    text = values.fill_null("").str.strip_chars(" \t\n\r\u00a0\u200e\u200f\ufeff'\"=")
    text = text.set(text.str.len_bytes() > _LONGEST, "")
    if text.str.contains(r"\n|\d[eE]\+?\d\d?$").any():
        # 1.7419428e9 is a time; 1.74194E+12 has been rounded to the nearest three hours.
        precise = text.str.contains(r"^\d\.\d{7,}[eE]\+?\d\d?$")
        whole = text.cast(pl.Float64, strict=False).cast(pl.Int64, strict=False).cast(pl.String)
        text = whole.zip_with(precise, text).fill_null("").str.replace_all("\n", " ", literal=True)
    return text


def _one_shape(text: pl.Series) -> list[tuple[str, Integers, Bytes]]:
    """As `_by_shape` if all rows are times of one shape, which then need no tidying; else nothing."""
    if text.is_empty() or text.has_nulls() or len(first := text[0]) > _LONGEST or first != first.strip():
        return []
    if not spelling_of(shape := shape_of(first)) or (text.str.len_bytes() != len(first.encode())).any():
        return []
    joined = text.str.join("").cast(pl.Binary).item()
    if joined.translate(_TO_SHAPE) != shape.encode() * len(text):
        return []
    return [(shape, np.arange(len(text)), np.frombuffer(joined, np.uint8).reshape(len(text), -1))]


def _by_shape(text: pl.Series) -> Iterator[tuple[str, Integers, Bytes]]:
    """Each shape in `text`, the rows that have it, and their bytes as a matrix."""
    if text.is_empty():
        return
    joined = (text.str.join("\n").item() + "\n").encode()
    characters = np.frombuffer(joined, np.uint8)
    shapes = joined.translate(_TO_SHAPE)
    ends = np.flatnonzero(characters == ord("\n"))
    frame = pl.DataFrame({"shape": shapes.decode().split("\n")[:-1]}).with_row_index()
    for (shape,), group in frame.group_by("shape"):
        if spelling_of(shape):
            rows = group["index"].to_numpy().astype(np.int64)
            yield shape, rows, characters[ends[rows, None] + np.arange(-len(shape.encode()), 0)]


@dataclass(frozen=True)
class _Numbers:
    """The numbers in times of one shape, by the names that `spellings` gives them."""

    spelling: Spelling
    characters: Bytes

    def width(self, name: str) -> int:
        start, end = self.spelling.spans.get(name, (0, 0))
        return end - start

    def get(self, name: str, default: int = 0, digits: int = 18) -> Integers:
        """The number that the first `digits` digits of the part spell."""
        start, end = self.spelling.spans.get(name, (0, 0))
        value = np.full(len(self.characters), 0 if end else default, np.int64)
        for position in range(start, min(end, start + digits)):
            value *= 10
            value += self.characters[:, position] - ord("0")
        return value

    def millionths(self, digits: int = 6) -> Integers:
        """The decimal fraction, in units of its `digits`-th place."""
        scale: int = 10 ** max(digits - self.width("fraction"), 0)
        return self.get("fraction", digits=digits) * scale


def _read_shape(spelling: Spelling, numbers: _Numbers, home: tzinfo, into: Stamps, rows: Integers) -> None:
    if numbers.width("epoch"):
        into.day_first[rows] = into.month_first[rows] = _epoch(numbers)
        into.has_clock[rows] = True
        return
    zone = zone_in_value(spelling.zone, home) if spelling.zone else None
    if spelling.zone and zone is None:
        into.unknown_zone[rows] = True
        return
    into.local[rows] = not (spelling.sign or zone)
    into.has_clock[rows] = bool(numbers.width("hour") or numbers.width("fraction"))
    into.no_seconds[rows] = bool(numbers.width("hour")) and not numbers.width("second")
    if numbers.width("serial"):
        # A spreadsheet counts days, and its fractions are good to about a second.
        seconds = np.rint(numbers.millionths(9) * 86_400 / 1e9).astype(np.int64)
        days = numbers.get("serial") - _SPREADSHEET_EPOCH
        into.day_first[rows] = into.month_first[rows] = days * DAY + seconds * SECOND
        return
    clock, valid = _clock(spelling, numbers)

    def moments(month: Integers, day: Integers) -> Integers:
        days, exists = _days(numbers, month, day)
        wall = days * DAY + clock
        return np.where(valid & exists, to_utc(wall, zone) if zone else wall, MISSING)

    if numbers.width("first"):
        into.day_first[rows] = moments(numbers.get("middle"), numbers.get("first"))
        into.month_first[rows] = moments(numbers.get("first"), numbers.get("middle"))
    else:
        month = numbers.get("month", spelling.month or 1) + 3 * (numbers.get("quarter", 1) - 1)
        into.day_first[rows] = into.month_first[rows] = moments(month, numbers.get("day", 1))


def _epoch(numbers: _Numbers) -> Integers:
    """Seconds, milliseconds, microseconds or nanoseconds: the count of digits tells which."""
    width = numbers.width("epoch")
    if width <= 10:
        return numbers.get("epoch") * SECOND + numbers.millionths()
    if width == 13:
        return numbers.get("epoch") * 1000 + numbers.millionths(3)
    return numbers.get("epoch", digits=width if width <= 16 else width - 3)


def _clock(spelling: Spelling, numbers: _Numbers) -> tuple[Integers, Mask]:
    """Microseconds from midnight, less any offset, and whether the clock can show them."""
    hour, minute, second = numbers.get("hour"), numbers.get("minute"), numbers.get("second")
    valid = (minute < 60) & (second <= 60) & ((hour < 24) | ((hour == 24) & (minute + second == 0)))
    if spelling.half:
        valid &= (hour <= 12) | (spelling.half == "p")
        hour = hour % 12 + (12 if spelling.half == "p" else 0)
    if spelling.sign:
        zone_hours, zone_minutes = numbers.get("zone_hours"), numbers.get("zone_minutes")
        valid &= (zone_hours <= 14) & (zone_minutes < 60)
        minute = minute - (zone_hours * 60 + zone_minutes) * (-1 if spelling.sign == "-" else 1)
    return (hour * 3600 + minute * 60 + second) * SECOND + numbers.millionths(), valid


def _days(numbers: _Numbers, month: Integers, day: Integers) -> tuple[Integers, Mask]:
    """Days from 1970, and whether the calendar has each date."""
    year = numbers.get("year")
    if numbers.width("year") == 2:
        year += np.where(year < 69, 2000, 1900)
    months = (year - 1970) * 12 + month - 1
    earliest = int(months.min())
    starts = np.arange(earliest, months.max() + 2).astype("datetime64[M]").astype("datetime64[D]")
    start, following = (starts.view(np.int64)[months - earliest + step] for step in (0, 1))
    return start + day - 1, (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - start)
