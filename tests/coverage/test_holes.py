"""Which stretches of a file are taken for holes."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from pipeline import coverage
from pipeline.coverage.holes import CELL_SECONDS, HOUR, SECOND, Cells, find_holes
from pipeline.intervals import union
from pipeline.settings import make_topic
from pipeline.warehouse.migrations import migrate
from pipeline.warehouse.session import connect, run
from pipeline.warehouse.topics import save_topic
from tests.coverage.generated import MONDAY, arrivals, daily, moment, office, without

BUSY, DESK, STEADY = arrivals(40, daily(60)), arrivals(40, office(30, 5)), arrivals(3, lambda hours: 67)


def holes(hours):
    times = np.sort(np.round(np.asarray(hours) * HOUR).astype(np.int64))
    _, first, posts = np.unique(times // (CELL_SECONDS * SECOND), return_index=True, return_counts=True)
    found = find_holes(Cells(times[first], times[first + posts - 1] + 1, posts))
    return [(since / HOUR, until / HOUR) for since, until in union(found)]


@pytest.mark.parametrize(
    ("days", "rate"),
    [
        pytest.param(100, daily(0.1), id="a very quiet topic"),
        pytest.param(100, daily(10), id="nights"),
        pytest.param(3, office(20), id="three days of a help desk"),
        pytest.param(40, office(300, 5), id="weekends"),
        pytest.param(40, lambda h: office(60, 5)(h) * (h % 24 // 1 != 12), id="lunch breaks"),
        pytest.param(60, lambda h: office(60, 5)(h + (h > 30 * 24)), id="a change of the clocks"),
        pytest.param(20, lambda h: 1 + 2000 * (h > 300) * np.exp(-np.abs(h - 300) / 2), id="a burst"),
        pytest.param(10, lambda h: np.where(h < 72, 1, 100), id="the quiet before a hundredfold rise"),
        pytest.param(30, lambda h: np.where(h < 480, 100, 10), id="a fall to a tenth"),
    ],
)
def test_what_a_conversation_does_is_no_hole(days, rate):
    assert holes(arrivals(days, rate)) == []


@pytest.mark.parametrize(
    ("since", "until", "posts_left"),
    [
        (500, 500.5, 0),
        (490, 493, 0),
        (480, 528, 0),
        (480, 528, 5),
        (480, 528, 100),
        (490, 496, 12),
        (480, 720, 144),
    ],
)
def test_a_collector_that_stops_or_trickles_leaves_a_hole(since, until, posts_left):
    assert holes(without(BUSY, since, until, posts_left)) == [pytest.approx((since, until), abs=1)]


@pytest.mark.parametrize(
    ("since", "until", "hole"), [(563, 565, (563, 565)), (552, 576, (545, 585)), (504, 672, (449, 681))]
)
def test_a_help_desk_can_have_holes_too(since, until, hole):
    assert holes(without(DESK, since, until)) == [pytest.approx(hole, abs=0.3)]


@pytest.mark.parametrize("strays", [[-24], [-4800, -3000, -100], np.linspace(-4800, -100, 30), [3000]])
def test_strays_beyond_an_export_lie_in_a_hole(strays):
    hole = (strays[0], 0) if strays[0] < 0 else (72, strays[0])
    assert holes([*strays, *STEADY]) == [pytest.approx(hole, abs=0.2)]


def test_short_exports_at_one_hour_of_each_day_are_no_rhythm():
    exports = [24 * day + arrivals(1 / 24, lambda hours: 200, seed=day) for day in range(4)]
    assert holes(np.concatenate(exports)) == [pytest.approx((h + 1, h + 24), abs=0.1) for h in (0, 24, 48)]


@pytest.mark.parametrize(
    ("stream", "most_days", "hole_at"),
    [("boston-2013", 0, None), ("zig-chat", 5, None), ("thunderbird-support", 14, "2024-10-22T20")],
)
def test_real_streams(shared, stream, most_days, hole_at):
    times = pl.read_csv(shared / "streams" / stream / "posts.csv.gz", columns=["created_at"]).to_series()
    found = holes(times.str.to_datetime(time_zone="UTC").dt.epoch("s") / 3600)
    assert sum(until - since for since, until in found) <= most_days * 24
    assert not hole_at or any(a < np.datetime64(hole_at, "h").astype(int) < b for a, b in found)


def stored_holes(deliveries):
    con = connect()
    migrate(con)
    run(con, "warehouse/macros")
    save_topic(con, make_topic({"name": "t"}), "any")
    for number, hours in enumerate(deliveries):
        con.execute(
            "INSERT INTO posts BY NAME SELECT 't' AS topic, 'b' AS batch_id, 0 AS serial, 0 AS copy, "
            "0 AS id_key, 0 AS content_key, 0 AS text_key, false AS platform_id, false AS repost, "
            "to_timestamp(unnest($1)) AS posted_at",
            [(MONDAY.timestamp() + (hours * 3600).astype(int)).tolist()],
        )
        coverage.record_file(con, "t", str(number), moment(hours[0]), moment(hours[-1]))
        coverage.refresh(con, "t", moment(hours[0]))
    return con.execute("SELECT since, until FROM gaps ORDER BY since").fetchall()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_holes_do_not_depend_on_how_the_files_were_cut_or_ordered(seed):
    """A year is longer than a run looks back."""
    dice = np.random.default_rng(seed)
    hours = arrivals(365, office(4, 5) if seed % 2 else daily(1.5), seed)
    for since in dice.uniform(0, 330 * 24, 12):
        hours = without(hours, since, since + dice.choice([30, 100, 600]), but=dice.choice([0, 0, 3, 9]))
    hours = np.append(np.linspace(-5000, -200, seed * 4), hours)
    parts = np.split(hours, np.sort(dice.choice(np.arange(1, len(hours)), 14, replace=False)))
    parts.append(parts.pop(dice.integers(len(parts))))
    whole = stored_holes([hours])
    assert stored_holes(parts) == whole and sum((b - a for a, b in whole), timedelta()) > timedelta(days=20)
