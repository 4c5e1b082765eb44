"""Which column holds the time, and in which zone: by flag, else by name and content together."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from functools import reduce
from itertools import product

import numpy as np
import polars as pl

from pipeline.durations import DAY, MINUTE
from pipeline.errors import InputError
from pipeline.sources import names
from pipeline.sources.columns.nesting import Field, field_of
from pipeline.sources.records.rows import Notes, Table, find_column, listed, own_share, share
from pipeline.sources.times.stamps import MISSING, SECOND, Stamps, read_stamps
from pipeline.sources.times.zones import zone_in_header
from pipeline.zones import find_zone

_CLOCK_ONLY = (
    r"(?i)^\s*\d{1,2}[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?\s*(?:[a-z]{1,5}|[+-][\d:]+)?\s*$"
)
# At most a weekday, a month and "of" come before a time's first digit.
_TIME_LIKE = r"^\W*(?:\S+\s+){0,3}\S*\d"
_RECENT = [int(datetime(year, 1, 1, tzinfo=UTC).timestamp()) * SECOND for year in (1990, 2040)]
_WRITTEN = names.vocabulary(
    "created create creation published publish publication posted submit submitted submission sent taken",
    "written reviewed commented",
)
# Words that say how a time is spelled, or that it is the post's, and nothing more.
_PLAIN = names.TIME[2] | names.vocabulary(
    "unix utc gmt iso ms millis milliseconds seconds since and on of parsed local formatted usec",
    "post comment review message msg tweet",
)
_STARTED = names.vocabulary("start started")
_NEVER = (names.ASIDE - names.EDITED - names.OTHER_POSTS) | names.vocabulary(
    "id ids pk cid url count expires expiry expiring read"
)
_UNNAMED, _EDITED = 5, 6
# Different times for each different text.
_SHARED, _OWN = 0.5, 0.9


@dataclass(frozen=True)
class TimeColumns:
    """`clock` holds the time of day, where `date` has only the day. `others` stand in where it is empty."""

    date: str
    clock: str | None = None
    others: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [self.date, *([self.clock] if self.clock else []), *self.others]

    def written(self, cells: pl.DataFrame) -> pl.Series:
        if self.clock is None:
            return reduce(pl.Series.fill_null, (cells[name] for name in self.names))
        # A workbook gives a day as its midnight, and a time of day as one in 1899.
        day = cells[self.date].str.strip_chars().str.replace(r"[ T]00:00:00(?:\.0+)?$", "")
        return (day + " " + _time_of_day(cells[self.clock])).fill_null(day + " (no time of day)")


def choose_time(table: Table, flag: str | None, post: Field | None = None) -> TimeColumns | None:
    """The time of the post whose text is in `post`, or None. Raises InputError if several could be it."""
    sample = table.sample
    if flag:
        return with_clock(table, find_column(flag, sample.columns, "--time-column", table.notes))
    standings = {
        name: (field_of(name).distance(post), meaning)
        for name in sample.columns
        if (meaning := time_meaning(name)) is not None
    }
    named = sorted(filter(is_named_time, standings), key=standings.__getitem__)
    if sample.is_empty():
        return TimeColumns(named[0]) if named else None
    readable = [name for name in named if time_share(sample[name]) > 0]
    # A full time under a vaguer name is better than a bare day under the best one.
    nearest = [name for name in readable if standings[name][0] == standings[readable[0]][0]]
    found = [name for name in nearest if has_clock(sample[name])] or nearest or _by_content(sample, standings)
    if not found:
        return None
    found = [name for name in found if name in named and field_of(name).kin(post)] or found
    rivals = [name for name in found if standings[name] == min(map(standings.__getitem__, found))]
    best = only_time(sample, [name for name in rivals if time_share(sample[name]) > 0.5] or rivals)
    time = with_clock(table, best)
    if exact := _exact_twin(sample, time, [name for name in standings if standings[name][1] < _EDITED]):
        time = TimeColumns(exact)
    # Where a file mixes two kinds of record, each has its own name for the time.
    lacking = sample[time.date].is_null()
    others = [name for name in nearest if sample[name].filter(~lacking).count() == 0]
    return replace(time, others=tuple(others))


def own_time(table: Table, time: TimeColumns, text: str) -> TimeColumns:
    """Beside each comment, an export may repeat when its video came out, and under the better name."""
    sample, post = table.sample, field_of(text)
    if time.clock or time.others or own_share(sample[time.date], sample[text]) > _SHARED:
        return time
    shared = read_stamps(sample[time.date]).any_reading().to_physical()
    # Rounded times are shared too, and what differs beside them is when they were collected.
    if (shared % (MINUTE * SECOND) == 0).all():
        return time
    for name in filter(is_named_time, sample.columns):
        is_own = field_of(name).distance(post) == 0 and own_share(sample[name], sample[text]) > _OWN
        if is_own and time_share(sample[name]) > 0.5:
            moments = read_stamps(sample[name]).any_reading().to_physical()
            if (moments - moments.min() > DAY * SECOND).any() and (moments >= shared).all():
                return TimeColumns(name)
    return time


def with_clock(table: Table, date: str) -> TimeColumns:
    sample = table.sample
    clocks = [name for name in sample.columns if name != date and _is_clock(sample[name], table.has_header)]
    return TimeColumns(date, clocks[0] if clocks and not has_clock(sample[date]) else None)


def time_meaning(name: str) -> int | None:
    """How surely a time in this column is when the post was written: 0 is surest, None is not at all."""
    field = field_of(name)
    words = set(names.words(field.leaf))
    if field.is_aside or not _NEVER.isdisjoint(words):
        return None
    if (rank := names.rank(field.leaf, names.TIME[:3])) is not None:
        # "epoch" says only how a time is spelled, and not what it is the time of.
        return 4 if words == {"epoch"} else (0, 1, 3)[rank]
    if not (names.EDITED | names.OTHER_POSTS).isdisjoint(words):
        return _EDITED
    rest = {"start"} if names.key(field.leaf) in ("startdate", "starttime") else words - _PLAIN
    if rest and (rest <= _WRITTEN or rest <= _STARTED):
        return 2 if rest <= _WRITTEN else 4
    return 4 if not rest and not names.TIME[2].isdisjoint(words) else _UNNAMED


def is_named_time(name: str) -> bool:
    meaning = time_meaning(name)
    return meaning is not None and meaning < _UNNAMED


def _by_content(sample: pl.DataFrame, standings: dict[str, tuple[int, int]]) -> list[str]:
    unnamed = [name for name in standings if standings[name][1] >= _UNNAMED]
    found = [name for name in unnamed if time_share(sample[name], by_content=True) > 0.5]
    # A time that most posts lack is that of an edit, or of another kind of record.
    usual = [name for name in found if 2 * sample[name].count() > len(sample)]
    found = usual or [name for name in found if standings[name][1] < _EDITED]
    return [name for name in found if not sample[name].str.contains(r"^\d+$").all()] or found


def only_time(sample: pl.DataFrame, candidates: list[str]) -> str:
    """Columns that tell the same times are one choice, and the one that names its zone is the best."""
    stamps = {name: read_stamps(sample[name]) for name in candidates}
    best = min(candidates, key=lambda name: stamps[name].local.any() and "utc" not in name.lower())
    if not all(_same_times(other, stamps[best]) for other in stamps.values()):
        raise InputError(f"Any of {listed(candidates)} could be the time. Pass --time-column.")
    return best


def _same_times(one: Stamps, other: Stamps) -> bool:
    """Whether they differ only as zones do, by quarter hours, in every row that has both."""
    for first, second in product(*((stamps.day_first, stamps.month_first) for stamps in (one, other))):
        both = (first != MISSING) & (second != MISSING)
        apart = (first[both] - second[both]) / SECOND
        alike = np.all(np.abs(apart) <= 15 * 3600) and np.all(np.abs((apart + 450) % 900 - 450) <= 60)
        if alike and np.array_equal(both, one.readable & other.readable):
            return True
    return False


def _exact_twin(sample: pl.DataFrame, time: TimeColumns, columns: list[str]) -> str | None:
    """A column that gives the same moments as a local `time`, and needs no zone to be guessed."""
    local = read_stamps(time.written(sample))
    if not local.local.any() or not local.has_clock.any() or zone_in_header(time.date):
        return None
    for name in columns:
        if name not in time.names and time_share(sample[name], by_content=True) > 0.5:
            twin = read_stamps(sample[name])
            is_exact = not twin.local.any() or zone_in_header(name) is not None
            if is_exact and not (local.readable & ~twin.readable).any() and _same_times(local, twin):
                return name
    return None


def time_share(values: pl.Series, by_content: bool = False) -> float:
    """The share of the filled cells that are times.

    A bare number must give a recent time; with no name to go by, it must also be an epoch time.
    """
    filled = values.drop_nulls().head(200).str.strip_chars()
    if not filled.str.contains(r"\d\d").any():
        return 0.0
    stamps = read_stamps(filled)
    moments = np.maximum(stamps.day_first, stamps.month_first)
    number = filled.str.contains(r"^\d+(?:[.,]\d+)?$").to_numpy()
    convincing = r"^(?:\d{10}|\d{13}|\d{16})(?:\.\d+)?$" if by_content else r"^\d{5}"
    recent = filled.str.contains(convincing).to_numpy() & (moments > _RECENT[0]) & (moments < _RECENT[1])
    readable = np.where(number, recent, (moments != MISSING) | stamps.unknown_zone)
    return float(readable.mean()) if len(filled) else 0.0


def are_times(values: pl.Series) -> bool:
    """Whether half of the filled cells are. Prose is told at a glance, and is slow to try as times."""
    return share(values.drop_nulls().head(200).str.contains(_TIME_LIKE)) >= 0.5 and time_share(values) >= 0.5


def has_clock(values: pl.Series) -> bool:
    return bool(read_stamps(values.str.replace(r"[ T]00:00:00(?:\.0+)?$", "")).has_clock.any())


def _time_of_day(values: pl.Series) -> pl.Series:
    return values.str.strip_chars().str.replace(r"^(?:1899-12-3[01]|1900-01-0[01])[ T]", "")


def _is_clock(values: pl.Series, named: bool) -> bool:
    clock_words = {"time", "hour", "clock", "zeit", "uhrzeit", "tijd", "heure", "hora", "ora"}
    if clock_words.isdisjoint(names.words(values.name)) if named else not values.str.contains(":").any():
        return False
    return share(_time_of_day(values).str.contains(_CLOCK_ONLY)) > 0.5


def zone_of(time: TimeColumns | None, timezone: str | None, notes: Notes | None = None) -> tzinfo:
    """The zone of times that name none: the one in their header rows, else the user's, else UTC."""
    headers = [cell for name in (time.names if time else []) for cell in (name, *(notes or {}).get(name, ()))]
    stated = [zone for header in headers if (zone := zone_in_header(header))]
    return stated[0] if stated else find_zone(timezone)


def describe_time(time: TimeColumns, sample: pl.DataFrame, zone: tzinfo) -> str:
    stamps = read_stamps(time.written(sample), zone)
    where = f"read as {zone}" if (stamps.local & stamps.readable).any() else "zone as written"
    return f"time from {' and '.join(map(repr, time.names))} ({where})"
