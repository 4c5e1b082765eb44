"""Times that look exact and are not: a collector worked them out from phrases such as "3 months ago".

Such times lie in piles, whole days apart, at the hour when the collector ran. A post may be as much as one
unit older than its time says.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from pipeline.durations import DAY, HOUR, MINUTE, WEEK
from pipeline.sources.times.stamps import SECOND, Integers

_MONTH, _YEAR = 30 * DAY, 365 * DAY
_UNITS = {
    _YEAR: r"years?|yrs?|y|jahr(?:en)?|ans?|años?|anos?|ann[oi]|jaar|tahun|yıl|года?|лет|年|년",
    _MONTH: r"months?|mo|monat(?:en)?|mois|mes(?:es|[ei])?|mês|maand(?:en)?|bulan|ay|"
    r"месяц\w*|[かヶ个個]月|개월",
    WEEK: r"weeks?|w|wochen?|semaines?|semanas?|settiman[ae]|weken|minggu|hafta|недел\w+|週間?|周|주",
    DAY: r"days?|d|tag(?:en)?|jours?|d[ií]as?|giorn[oi]|dag(?:en)?|hari|gün|день|дн\w+|日|天|일",
    HOUR: r"hours?|hrs?|h|stunden?|heures?|horas?|or[ae]|uur|jam|saat|час\w*|時間|小[时時]|시간",
    MINUTE: r"minut\w*|mins?|menit|dakika|минут\w*|分[钟鐘]?|분",
}
_AGO = r"(?i)\b(?:ago|vor|il y a|hace|há|atrás|fa|geleden|lalu|önce|назад)\b|前|전"
_PHRASE_CHARACTERS = 50
# How long a collector may take between two neighbouring posts.
_PAUSE = 10 * MINUTE
_PILE = 3
# Two or three piles may be whole days apart by chance, unless they are large.
_LARGE_PILE = 10


@dataclass(frozen=True)
class Rounding:
    """`units` gives each row's unit in seconds, from its cell in `column`, or else from its time."""

    units: Callable[[pl.Series], pl.Series]
    evidence: str
    column: str | None = None

    def of(self, cells: pl.DataFrame, times: pl.Series) -> pl.Series:
        return self.units(cells[self.column] if self.column else times)


def find_rounding(
    sample: pl.DataFrame, times: pl.Series, whole: Callable[[], Iterable[pl.Series]]
) -> Rounding | None:
    """How the `times` of the rows in `sample` are rounded, if at all. `whole` gives all the file's times."""
    known = times.is_not_null()
    seconds = _seconds(times.filter(known))
    for column in sample.filter(known):
        phrases = column.head(50).str.contains(_AGO) & (column.head(50).str.len_chars() < _PHRASE_CHARACTERS)
        if 2 * phrases.sum() > phrases.count() and _follow_phrases(seconds, column):
            example = column.filter(_units(column) == _units(column).max())[0]
            evidence = f"were worked out from phrases such as {example!r}"
            return Rounding(_units, evidence, column.name)
    if _are_piled(seconds, DAY):
        starts, units = _pile_units(np.concatenate([_seconds(part.drop_nulls()) for part in whole()]))

        def by_pile(times: pl.Series) -> pl.Series:
            return pl.Series(
                units[np.searchsorted(starts, _seconds(times.to_physical().fill_null(0)), "right") - 1]
            )

        return Rounding(by_pile, "lie in piles that are whole days apart")
    if len(seconds) >= _PILE and not (seconds % DAY).any():
        return Rounding(lambda times: _where(times.dt.epoch("s") % DAY == 0, DAY), "have no time of day")
    if _are_piled(seconds, HOUR):
        return Rounding(lambda times: _where(times.is_not_null(), HOUR), "lie in piles an hour apart")
    if _are_piled(seconds, MINUTE) and not (seconds % MINUTE).any():
        return Rounding(lambda times: _where(times.dt.epoch("s") % MINUTE == 0, MINUTE), "have no seconds")
    return None


def _seconds(times: pl.Series) -> Integers:
    return np.asarray(times.to_physical().to_numpy() // SECOND, np.int64)


def _where(rows: pl.Series, unit: int) -> pl.Series:
    return (rows.cast(pl.Int32) * unit).replace(0, None)


def _units(phrases: pl.Series) -> pl.Series:
    cell = pl.lit(phrases).str.to_lowercase()
    found = (
        pl.when(cell.str.contains(rf"(?:^|[\d\s])(?:{words})(?:\b|前|전)")).then(unit)
        for unit, words in _UNITS.items()
    )
    return pl.select(pl.coalesce(found).cast(pl.Int32)).to_series()


def _follow_phrases(seconds: Integers, phrases: pl.Series) -> bool:
    """Some exports give the phrase beside a time that is exact. Its time of day is then any."""
    units = _units(phrases).fill_null(0).to_numpy()
    if not units.any():
        return False
    steps = np.abs(np.diff(seconds[units >= DAY]))
    if (days_apart := steps[steps > DAY - 2 * HOUR]).size:
        # A change of the clocks lies between some, and moves them by an hour.
        off = np.abs((days_apart + DAY // 2) % DAY - DAY // 2)
        return bool(np.mean((off < _PAUSE) | (np.abs(off - HOUR) < _PAUSE)) >= 0.5)
    same = pl.DataFrame({"phrase": phrases, "second": seconds}).group_by("phrase")
    spreads = same.agg(pl.col("second").sort().diff().median())["second"].drop_nulls()
    return len(spreads) > 0 and bool((spreads <= 1).all())


def _are_piled(seconds: Integers, period: int) -> bool:
    """Whether most times lie in piles that are a whole number of periods apart, and far narrower than one."""
    ordered = np.sort(seconds)
    width = min(period // 30, _PAUSE)
    first = np.flatnonzero(np.diff(ordered, prepend=ordered[:1] - period) > width)
    sizes = np.diff(first, append=len(ordered))
    if len(first) < 2 or (len(first) < 4 and np.mean(sizes) < _LARGE_PILE):
        return False
    off = np.abs((np.diff(ordered[first]) + period // 2) % period - period // 2)
    # A collector stamps a pile within moments. Talk that comes daily at nine is spread more widely.
    tight = np.median(np.diff(ordered)) <= 1
    narrow = np.median(ordered[first + sizes - 1] - ordered[first]) <= width
    return bool(tight and narrow and np.mean(off <= width) >= 0.6 and np.mean(sizes) >= _PILE)


def _pile_units(seconds: Integers) -> tuple[Integers, Integers]:
    """Where each pile starts, and its unit. It takes two gaps in a row to show a week or a month."""
    ordered = np.unique(seconds)
    starts = ordered[np.diff(ordered, prepend=ordered[0] - DAY) > DAY // 4]
    days = np.rint(np.diff(starts) / DAY)
    gaps = np.select(
        [days == 7, (days >= 28) & (days <= 31), (days >= 365) & (days <= 366)], [WEEK, _MONTH, _YEAR], DAY
    )
    before, after = np.concatenate([[DAY], gaps]), np.concatenate([gaps, [DAY]])
    again = (before == after) | (before == np.concatenate([[DAY], before[:-1]])) | (before == _YEAR)
    # The unit only grows with age, so a pile is as coarse as any younger one.
    units = np.maximum.accumulate(np.where(again, before, DAY)[::-1])[::-1]
    return starts, units
