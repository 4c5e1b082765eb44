"""Which columns hold a post's time, text, id and author: by flag, else by name, else by content."""

from dataclasses import astuple, dataclass, replace
from datetime import UTC, datetime

import numpy as np
import polars as pl

from pipeline.errors import InputError, suggest
from pipeline.sources import names
from pipeline.sources.options import ReadOptions
from pipeline.sources.rows import Table
from pipeline.sources.stamps import MISSING, SECOND, read_stamps

_CLOCK_ONLY = (
    r"(?i)^\s*\d{1,2}[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?\s*(?:[a-z]{1,5}|[+-][\d:]+)?\s*$"
)
_PLAUSIBLE = [int(datetime(year, 1, 1, tzinfo=UTC).timestamp()) * SECOND for year in (2000, 2040)]


class NoSuchColumn(InputError):
    """The table has no column for a role, as opposed to several."""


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


@dataclass(frozen=True)
class Columns:
    """`title` is set where it comes before the text, as in a Reddit submission."""

    text: str
    id: str | None = None
    author: str | None = None
    lang: str | None = None
    repost: str | None = None
    title: str | None = None

    @property
    def names(self) -> list[str]:
        return [name for name in astuple(self) if name]


def find_column(wanted: str, known: list[str], flag: str) -> str:
    """The column that a flag names: exactly, in another spelling, or by its position from 1."""
    if wanted in known:
        return wanted
    if len(alike := [name for name in known if names.key(name) == names.key(wanted)]) == 1:
        return alike[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(known):
        return known[int(wanted) - 1]
    raise NoSuchColumn(f"There is no column {wanted!r} for {flag}. {suggest(wanted, known)}")


def listed(columns: list[str]) -> str:
    return ", ".join(repr(name[:40]) for name in columns[:20]) + (", …" if len(columns) > 20 else "")


def is_sentiment140(table: Table) -> bool:
    sample = table.sample
    if table.has_header or sample.width != 6 or sample.is_empty():
        return False
    return bool(
        sample["1"].is_in(["0", "2", "4"]).all() and sample["3"].str.contains(r"^\w{3} \w{3} \d\d ").any()
    )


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
    readable = [[name for name in group if _time_share(sample[name]) > 0] for group in groups]
    # A full time under a vaguer name is better than a bare day under the best one.
    precise = [[name for name in group if _has_clock(sample[name])] for group in readable]
    for group in precise + readable:
        if group:
            mostly = [name for name in group if _time_share(sample[name]) > 0.5] or group
            return _only_time(sample, mostly)
    return None


def _time_by_content(sample: pl.DataFrame) -> str | None:
    about_post = [name for name in sample.columns if names.ASIDE.isdisjoint(names.words(name))]
    found = [name for name in about_post if _time_share(sample[name], strict=True) > 0.5]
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


def _time_share(values: pl.Series, strict: bool = False) -> float:
    """The share of the filled cells that are times. If `strict`, numbers must be recent epoch times."""
    filled = values.drop_nulls().head(200)
    stamps = read_stamps(filled)
    moments = np.maximum(stamps.day_first, stamps.month_first)
    readable = (moments != MISSING) | stamps.unknown_zone
    if strict:
        number = filled.str.contains(r"^\s*[\d]+(?:[.,]\d+)?\s*$").to_numpy()
        epoch = filled.str.contains(r"^\s*\d{10}(?:\d{3}|\d{4}|\d{6})?(?:\.\d+)?\s*$").to_numpy()
        readable &= ~number | (epoch & (moments > _PLAUSIBLE[0]) & (moments < _PLAUSIBLE[1]))
    return float(readable.mean()) if len(filled) else 0.0


def _has_clock(values: pl.Series) -> bool:
    return bool(read_stamps(values.str.replace(r"[ T]00:00:00(?:\.0+)?$", "")).has_clock.any())


def _time_of_day(values: pl.Series) -> pl.Series:
    return values.str.strip_chars().str.replace(r"^(?:1899-12-3[01]|1900-01-0[01])[ T]", "")


def _is_clock(values: pl.Series, named: bool) -> bool:
    clock_words = {"time", "hour", "clock", "zeit", "uhrzeit", "tijd", "heure", "hora", "ora"}
    if clock_words.isdisjoint(names.words(values.name)) if named else not values.str.contains(":").any():
        return False
    return _share(_time_of_day(values).str.contains(_CLOCK_ONLY)) > 0.5


def _share(matches: pl.Series) -> float:
    return float(matches.sum()) / max(matches.count(), 1)


def choose_columns(table: Table, options: ReadOptions, taken: list[str]) -> Columns:
    """The columns other than the time, which is in `taken`."""
    sample = table.sample
    free = [name for name in sample.columns if name not in taken]

    def flagged(flag: str, wanted: str | None) -> str | None:
        return find_column(wanted, sample.columns, flag) if wanted else None

    def named(ranking: names.Ranking) -> str | None:
        groups = names.ranked(free, ranking)
        filled = (name for group in groups for name in group if sample[name].count() or sample.is_empty())
        return next(filled, None)

    text = flagged("--text-column", options.text_column)
    if is_sentiment140(table):
        found = Columns(text or "6", id="2", author="5")
    else:
        keys = {names.key(name): name for name in free}
        title = keys.get("title") if "selftext" in keys and not text else None
        text = text or (keys["selftext"] if title else _text(sample, free))
        free = [name for name in free if name != text]
        identity = named(names.ID) if table.has_header else _snowflakes(sample, free)
        found = Columns(text, identity, named(names.AUTHOR), named(names.LANG), named(names.REPOST), title)
    return replace(
        found,
        id=flagged("--id-column", options.id_column) or found.id,
        author=flagged("--author-column", options.author_column) or found.author,
    )


def _snowflakes(sample: pl.DataFrame, free: list[str]) -> str | None:
    found = [name for name in free if _share(sample[name].str.contains(r"^\d{17,20}$")) > 0.9]
    return found[0] if len(found) == 1 else None


def _text(sample: pl.DataFrame, free: list[str]) -> str:
    prose = [name for name in free if names.ASIDE.isdisjoint(names.words(name)) and _is_prose(sample[name])]
    groups = names.ranked(free, names.TEXT)
    for group in groups:
        worded = [name for name in group if _share(sample[name].str.contains(r"[^\d\s.,+-]")) > 0.5]
        if worded:
            return _only_text(sample, [name for name in worded if _is_prose(sample[name])] or worded)
    hinted = [name for name in prose if not names.TEXT[1].isdisjoint(names.words(name))]
    if prose:
        return _only_text(sample, hinted or prose)
    if groups or len(free) == 1:
        return groups[0][0] if groups else free[0]
    raise NoSuchColumn(f"No column looks like the text. It has {listed(sample.columns)}. Pass --text-column.")


def _is_prose(values: pl.Series) -> bool:
    """Whether many of `values` have several words, or a run of a script written without spaces."""
    filled = values.drop_nulls()
    wordy = filled.str.contains(r"\pL\S*\s+\S+\s+\S*\pL|[\p{Han}\p{Hiragana}\p{Thai}]{4}")
    return _share(wordy) > 0.3 and _time_share(filled) < 0.5


def _only_text(sample: pl.DataFrame, candidates: list[str]) -> str:
    if not all(sample[name].equals(sample[candidates[0]]) for name in candidates[1:]):
        raise InputError(f"Any of {listed(candidates)} could be the text. Pass --text-column.")
    return candidates[0]
