"""Which column holds the time, and in which zone: by flag, else by name, else by content."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np
import polars as pl

from pipeline.errors import InputError
from pipeline.sources import names
from pipeline.sources.records.rows import Table, find_column, listed, share
from pipeline.sources.times.stamps import MISSING, SECOND, read_stamps
from pipeline.sources.times.zones import find_zone, zone_in_header

_CLOCK_ONLY = (
    r"(?i)^\s*\d{1,2}[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?\s*(?:[a-z]{1,5}|[+-][\d:]+)?\s*$"
)
_RECENT = [int(datetime(year, 1, 1, tzinfo=UTC).timestamp()) * SECOND for year in (1990, 2040)]


@dataclass(frozen=True)
class TimeColumns:
    """`clock` holds the time of day, where `date` has only the day."""

    date: str
    clock: str | None = None

    @property
    def names(self) -> list[str]:
        return [self.date, self.clock] if self.clock else [self.date]

    def written(self, cells: pl.DataFrame) -> pl.Series:
        if self.clock is None:
            return cells[self.date]
        # A workbook gives a day as its midnight, and a time of day as one in 1899.
        day = cells[self.date].str.strip_chars().str.replace(r"[ T]00:00:00(?:\.0+)?$", "")
        return (day + " " + _time_of_day(cells[self.clock])).fill_null(day + " (no time of day)")


def choose_time(table: Table, flag: str | None) -> TimeColumns | None:
    """The post's time, or None if no column has one. Raises InputError if several could be it."""
    sample = table.sample
    date = find_column(flag, sample.columns, "--time-column") if flag else _time_by_name(sample)
    date = date or _time_by_content(sample)
    if date is None:
        return None
    clocks = [name for name in sample.columns if name != date and _is_clock(sample[name], table.has_header)]
    return TimeColumns(date, clocks[0] if clocks and not _has_clock(sample[date]) else None)


def _time_by_name(sample: pl.DataFrame) -> str | None:
    groups = names.ranked(sample.columns, names.TIME[:-1])
    if sample.is_empty():
        return groups[0][0] if groups else None
    readable = [[name for name in group if time_share(sample[name]) > 0] for group in groups]
    # A full time under a vaguer name is better than a bare day under the best one.
    precise = [[name for name in group if _has_clock(sample[name])] for group in readable]
    for group in precise + readable:
        if group:
            mostly = [name for name in group if time_share(sample[name]) > 0.5] or group
            return _only_time(sample, mostly)
    return None


def _time_by_content(sample: pl.DataFrame) -> str | None:
    about_post = [name for name in sample.columns if names.ASIDE.isdisjoint(names.words(name))]
    found = [name for name in about_post if time_share(sample[name], by_content=True) > 0.5]
    spelled = [name for name in found if not sample[name].str.contains(r"^\d+$").all()]
    return _only_time(sample, spelled or found) if found else None


def _only_time(sample: pl.DataFrame, candidates: list[str]) -> str:
    """Columns that tell the same times are one choice, and the one that names its zone is the best."""
    stamps = {name: read_stamps(sample[name]) for name in candidates}
    best = min(candidates, key=lambda name: stamps[name].local.any() and "utc" not in name.lower())
    for other in stamps.values():
        both = (other.day_first != MISSING) & (stamps[best].day_first != MISSING)
        apart = (other.day_first[both] - stamps[best].day_first[both]) / SECOND
        # One may be in local time: zones differ by quarter hours.
        if np.any(np.abs(apart) > 15 * 3600) or np.any(np.abs((apart + 450) % 900 - 450) > 60):
            raise InputError(f"Any of {listed(candidates)} could be the time. Pass --time-column.")
    return best


def time_share(values: pl.Series, by_content: bool = False) -> float:
    """The share of the filled cells that are times.

    A bare number must give a recent time; with no name to go by, it must also be an epoch time.
    """
    filled = values.drop_nulls().head(200).str.strip_chars()
    stamps = read_stamps(filled)
    moments = np.maximum(stamps.day_first, stamps.month_first)
    number = filled.str.contains(r"^\d+(?:[.,]\d+)?$").to_numpy()
    convincing = r"^(?:\d{10}|\d{13}|\d{16})(?:\.\d+)?$" if by_content else r"^\d{5}"
    recent = filled.str.contains(convincing).to_numpy() & (moments > _RECENT[0]) & (moments < _RECENT[1])
    readable = np.where(number, recent, (moments != MISSING) | stamps.unknown_zone)
    return float(readable.mean()) if len(filled) else 0.0


def _has_clock(values: pl.Series) -> bool:
    return bool(read_stamps(values.str.replace(r"[ T]00:00:00(?:\.0+)?$", "")).has_clock.any())


def _time_of_day(values: pl.Series) -> pl.Series:
    return values.str.strip_chars().str.replace(r"^(?:1899-12-3[01]|1900-01-0[01])[ T]", "")


def _is_clock(values: pl.Series, named: bool) -> bool:
    clock_words = {"time", "hour", "clock", "zeit", "uhrzeit", "tijd", "heure", "hora", "ora"}
    if clock_words.isdisjoint(names.words(values.name)) if named else not values.str.contains(":").any():
        return False
    return share(_time_of_day(values).str.contains(_CLOCK_ONLY)) > 0.5


def zone_of(time: TimeColumns | None, timezone: str | None) -> tzinfo:
    """The zone of times that name none: the one in their header, else the user's, else UTC."""
    stated = [zone for name in (time.names if time else []) if (zone := zone_in_header(name))]
    return stated[0] if stated else find_zone(timezone)


def describe_time(time: TimeColumns, sample: pl.DataFrame, zone: tzinfo) -> str:
    stamps = read_stamps(time.written(sample), zone)
    readable = (stamps.day_first != MISSING) | (stamps.month_first != MISSING)
    where = f"read as {zone}" if (stamps.local & readable).any() else "zone as written"
    return f"time from {' and '.join(map(repr, time.names))} ({where})"
