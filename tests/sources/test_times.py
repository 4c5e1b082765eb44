from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.times.reader import parse_times
from tests.sources.reading import iso, read

SPELLINGS = [
    *("2025-03-14T21:05:00Z", "2025-03-14 21:05", "2025/3/14 21:05:00.000000123", "2025-03-14T22:05:00+01"),
    *(
        "2025-03-15 02:35:00 +0530",
        "2025-03-14T16:05:00-05:00",
        "2025-03-14 21:05:00 UTC",
        "20250314T210500Z",
    ),
    *("2025-03-14 22:05 Europe/Paris", "2025-03-14T22:05+01:00[Europe/Paris]", "2025-03-14 23:05 GMT+2"),
    *("Fri Mar 14 21:05:00 +0000 2025", "Fri Mar 14 14:05:00 PDT 2025", "Fri, 14 Mar 25 16:05:00 EST"),
    *("Fri Mar 14 2025 22:05:00 GMT+0100 (Central European Standard Time)", "Fri, 14 Mar 2025 17:05 ET"),
    *("Friday, March 14th, 2025 at 9:05 PM", "Mar 14, 2025 · 9:05 PM UTC", "9:05 PM · Mar 14, 2025"),
    *("14-Mar-2025 09:05PM", "14. März 2025 um 21:05 Uhr", "14 de marzo de 2025 21:05", "14 mars 2025 21h05"),
    *(
        "14/03/2025 21:05",
        "3/14/25 9:05\u202fPM",
        "14.03.2025, 21:05",
        "14-03-2025 21.05",
        "2025年3月14日 21:05",
    ),
    *(
        "1741986300",
        "1741986300.0",
        "1741986300000",
        "1741986300000000",
        "1741986300000000000",
        "1.7419863e9",
    ),
    *("45730.878472222", "20250314210500", " '2025-03-14 21:05:00' "),
]
NOT_TIMES = [
    "",
    "soon",
    "2025-02-29",
    "2025-13-01",
    "2025-03-14 25:00",
    "2025-03-14 09:61",
    "1.74194E+12",
    "12",
]


def parse(*values, **options):
    return iso(parse_times(pl.Series(values, dtype=pl.String), **options))


@pytest.mark.parametrize("written", SPELLINGS)
def test_each_spelling(written):
    assert parse(written) == ["2025-03-14T21:05:00"]


def test_a_time_does_not_depend_on_its_neighbours():
    values = [value for value in SPELLINGS if value != "3/14/25 9:05\u202fPM"]
    assert parse(*values, *NOT_TIMES, None) == ["2025-03-14T21:05:00"] * len(values) + [None] * 9


def test_noon_and_midnight():
    assert parse("2025-03-14 12:00 AM", "2025-03-14 12:00 pm") == [
        "2025-03-14T00:00:00",
        "2025-03-14T12:00:00",
    ]


@settings(max_examples=50)
@given(
    st.lists(st.datetimes(*map(datetime.fromisoformat, ["1900-01-01", "2200-01-01"]))),
    st.integers(-48, 56),
)
def test_iso_times_agree_with_the_standard_library(moments, quarter_hours):
    offset = timedelta(minutes=15 * quarter_hours)
    written = [moment.replace(tzinfo=timezone(offset)).isoformat() for moment in moments]
    assert parse_times(pl.Series(written, dtype=pl.String)).to_list() == list(
        map(datetime.fromisoformat, written)
    )


def test_an_abbreviation_with_several_meanings_needs_the_zone():
    assert parse("2025-03-14 12:00 IST") == [None]
    assert parse("2025-03-14 12:00 IST", timezone="Asia/Kolkata") == ["2025-03-14T06:30:00"]


def test_the_zone_applies_only_to_times_without_one():
    times = parse("2025-07-01 12:00", "2025-07-01 12:00Z", "1751371200", timezone="europe/paris")
    assert times == ["2025-07-01T10:00:00", "2025-07-01T12:00:00", "2025-07-01T12:00:00"]
    assert parse("2025-07-01 12:00", timezone="-03:30") == ["2025-07-01T15:30:00"]
    assert parse("2025-07-01 12:00", timezone="UTC+10") == ["2025-07-01T02:00:00"]


def test_an_unknown_zone_gets_a_suggestion():
    with pytest.raises(InputError, match="Europe/Amsterdam"):
        parse("2025-07-01", timezone="Amsterdm")


def test_day_and_month_are_never_guessed():
    with pytest.raises(InputError, match="--day-first or --month-first"):
        parse("03/04/2025", "05/04/2025")
    with pytest.raises(InputError, match="mix two orders"):
        parse("13/04/2025", "04/14/2025")
    assert parse("03/04/2025", day_first=False) == ["2025-03-04T00:00:00"]
    assert parse("04/04/2025") == ["2025-04-04T00:00:00"]


def test_a_date_at_the_end_of_the_file_settles_the_order(write, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 300)
    path = write("date,text\n" + "03/04/2025 09:00,hello\n" * 100 + "13/04/2025 09:00,hello\n")
    assert iso(read(path).posts["time"])[0] == "2025-04-03T09:00:00"


@pytest.mark.slow
@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("minutes", [7, 60])
@pytest.mark.parametrize(
    ("zone", "day"),
    [("Europe/Amsterdam", "2024-10-26"), ("America/New_York", "2024-11-02"), ("Europe/London", "2024-03-30")],
)
def test_a_clock_change_loses_and_merges_no_hour(write, monkeypatch, zone, day, minutes, newest_first):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 2000)
    start = datetime.fromisoformat(day).replace(tzinfo=UTC)
    moments = sorted((start + timedelta(minutes=m) for m in range(0, 2880, minutes)), reverse=newest_first)
    rows = "".join(f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M},hello\n" for moment in moments)
    assert read(write("time,text\n" + rows), timezone=zone).posts["time"].to_list() == moments


def test_a_repeated_hour_in_no_order_is_kept_with_a_warning(caplog):
    values = [f"2024-10-27 02:{minute:02}" for minute in (50, 5, 40, 10, 55, 0)]
    assert all(time.startswith("2024-10-27T00:") for time in parse(*values, timezone="Europe/Paris"))
    assert "hour that repeats on 2024-10-27" in caplog.text


def test_a_time_in_the_skipped_hour_is_kept():
    assert parse("2025-03-30 02:30", timezone="Europe/Paris") == ["2025-03-30T01:30:00"]
