from datetime import timedelta

import pytest

from pipeline import score
from tests.stages.support import START, ask, conversation, one, run_rows


def test_bins_hold_counts_and_means_and_empty_ones_are_null(home):
    texts = ["I love it", "I hate it so much", "[deleted]"]
    rows = [(str(n), f"2025-03-14T09:00:1{n}Z", "a", text) for n, text in enumerate(texts)]
    run_rows(home, [*rows, ("9", "2025-03-14T09:02:00Z", "a", "")], bin="1m")
    first, empty, last = ask(home, "SELECT posts, score, positive, neutral, negative, covered FROM bins")
    assert first == pytest.approx((3, *score(texts[:2]).drop("label").mean().row(0), True), abs=1e-6)
    assert empty == (0, None, None, None, None, True)
    assert last == (1, None, None, None, None, True)
    assert ask(home, "SELECT bin_seconds, posts, scored FROM rollups ORDER BY 1") == [
        (3600, 4, 2),
        (86400, 4, 2),
    ]


def test_a_hole_in_the_files_is_not_covered_and_no_change_until_it_is_filled(home):
    rows = conversation(minutes=300, rate=20, turn=999)
    since, until = ((START + timedelta(minutes=minute)).isoformat() for minute in (120, 180))
    run_rows(home, [row for row in rows if not since <= row[1] < until], bin="1m")
    assert one(home, "SELECT count(*) FROM bins WHERE NOT covered") == 60
    assert one(home, "SELECT count(*) FROM changes") == 0
    run_rows(home, rows)
    assert one(home, "SELECT count(*) FROM bins WHERE NOT covered") == 0
    assert one(home, "SELECT count(*) FROM gaps") == 0


def test_twelve_sparse_years_store_only_the_bins_with_posts(home):
    rows = [
        (str(n), (START - timedelta(hours=52 * n)).isoformat(), "a", f"a fine day {n}") for n in range(2000)
    ]
    run_rows(home, rows, bin="15s")
    assert one(home, "SELECT count(*) FROM filled_bins") == 2000


def test_the_automatic_width_is_kept(home):
    run_rows(home, conversation(minutes=600, rate=1))
    width = one(home, "SELECT bin_seconds FROM topics")
    run_rows(home, conversation(minutes=20, rate=400, start=START + timedelta(hours=10), seed=1))
    assert one(home, "SELECT bin_seconds FROM topics") == width
