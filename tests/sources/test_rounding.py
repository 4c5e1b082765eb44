"""Times that are coarser than they look."""

import random
from datetime import timedelta

import pytest

from pipeline.durations import DAY, HOUR, MINUTE, WEEK
from tests.sources.platforms import START, saved
from tests.sources.reading import read

MONTH, YEAR = 30 * DAY, 365 * DAY
MIDNIGHT = START.replace(hour=0)


def units(write, times, phrases=None):
    rows = [{"time": time.isoformat(), "text": f"post number {n}"} for n, time in enumerate(times)]
    for row, phrase in zip(rows, phrases or (), strict=False):
        row["shown"] = phrase
    return read(write(saved("a.csv", rows))).posts["rounded_seconds"].unique(maintain_order=True).to_list()


def piles(start, ages, size=5, step=0.0):
    return [start - timedelta(seconds=age - step * n) for age in ages for n in range(size)]


@pytest.mark.parametrize(
    "phrases",
    [
        ["2 days ago", "3 weeks ago (edited)", "1 year ago"],
        ["vor 2 Tagen", "vor 3 Wochen", "vor 1 Jahr"],
        ["2 日前", "3 週間前", "1 年前"],
    ],
)
def test_a_phrase_gives_the_unit(phrases, write):
    assert units(write, piles(START, [2 * DAY, 3 * WEEK, YEAR], size=1), phrases) == [DAY, WEEK, YEAR]


@pytest.mark.parametrize(("start", "step"), [(START, 0.02), (MIDNIGHT, 0)], ids=["scraped", "midnight"])
def test_without_phrases_the_piles_give_the_unit(start, step, write, caplog):
    ages = [DAY, 2 * DAY, 3 * DAY, MONTH, 2 * MONTH, 3 * MONTH]
    assert units(write, piles(start, ages, step=step)) == [DAY, MONTH]
    assert "no change finer" in caplog.text


def test_two_large_piles_a_year_apart_are_rounded(write):
    assert units(write, piles(START, [YEAR, 2 * YEAR], size=20)) == [YEAR]


@pytest.mark.parametrize("unit", [MINUTE, HOUR, DAY])
def test_times_cut_to_a_unit_are_as_coarse_as_that(unit, write):
    assert units(write, piles(MIDNIGHT, range(0, 40 * unit, unit))) == [unit]


def exact(count, seconds):
    chance = random.Random(0)
    return sorted(START - timedelta(seconds=chance.randrange(seconds)) for _ in range(count))


@pytest.mark.parametrize(
    "times",
    [
        exact(900, 60),
        exact(900, HOUR),
        exact(200, YEAR),
        [time - timedelta(days=n % 7) for n, time in enumerate(exact(300, 20 * MINUTE))],
    ],
    ids=["dense", "an hour", "sparse", "daily at nine"],
)
def test_exact_times_are_not_taken_for_rounded(times, write, caplog):
    assert units(write, times) == [None]
    assert "rounded" not in caplog.text


def test_a_phrase_beside_an_exact_time_changes_nothing(write):
    times = exact(40, 11 * MONTH)
    assert units(write, times, [f"{(START - time).days // 30 + 1} months ago" for time in times]) == [None]
