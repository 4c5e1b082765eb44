from datetime import timedelta

import pytest

from pipeline.errors import InputError
from pipeline.home import Home
from tests.stages.support import START, ask, conversation, one, results, run_recompute, run_rows

ROWS = conversation()
CUT = (START + timedelta(hours=1)).isoformat()


@pytest.mark.parametrize(
    "change",
    [
        {"scorer": "afinn"},
        {"bin": "5m"},
        {"words": {"delay": 0.9}},
        {"false_alarms": "1/day"},
        {"exclude": ["crew"]},
    ],
    ids=lambda change: next(iter(change)),
)
def test_changed_settings_are_refused_until_recomputed_and_then_equal_a_fresh_start(home, tmp_path, change):
    run_rows(home, ROWS[:2000], bin="1m")
    before = results(home)
    with pytest.raises(InputError, match=rf"{next(iter(change))}.*moodshift recompute"):
        run_rows(home, ROWS, **change)
    assert results(home) == before
    run_recompute(home, **change)
    run_rows(home, ROWS)
    fresh = Home(tmp_path / "fresh")
    run_rows(fresh, ROWS, **{"bin": "1m", **change})
    assert results(home) == results(fresh)


def test_a_range_keeps_the_earlier_history_and_makes_no_change_of_the_seam(home):
    rows = conversation(turn=999)
    run_rows(home, rows, bin="1m")
    before = ask(home, "SELECT bin_start < '2025-03-14 07:00', score FROM bins")
    run_recompute(home, since=CUT, scorer="afinn")
    after = ask(home, "SELECT bin_start < '2025-03-14 07:00', score FROM bins")
    assert after[:60] == before[:60]
    assert all(old != new for old, new in zip(before[60:], after[60:], strict=True))
    assert one(home, "SELECT count(*) FROM changes") == 0

    run_rows(home, [rows[0], ("late", rows[1][1], "a", "scored another way")])
    assert ask(home, "SELECT duplicate, rejected FROM batches ORDER BY loaded_at")[-1] == (1, 1)
    assert "scored another way" in one(home, "SELECT content FROM rejects")


def test_a_range_under_the_same_settings_changes_nothing(home):
    run_rows(home, ROWS)
    before = results(home)
    run_recompute(home, since=CUT, until="2025-03-14T08:00Z")
    assert results(home) == before


@pytest.mark.parametrize(
    ("first", "asked", "message"),
    [
        ({}, {"scorer": "afinn", "until": "2025-03-14T06:05"}, "Leave out `until`"),
        ({}, {"bin": "2h", "since": "2025-03-14T06:05"}, "one bin width"),
        ({}, {"since": "soon"}, "not a time"),
        ({"keep_text": "0d"}, {"scorer": "afinn"}, "has been discarded"),
    ],
)
def test_a_recompute_that_would_mix_settings_is_refused(home, first, asked, message):
    run_rows(home, ROWS[:200], bin="1m", **first)
    with pytest.raises(InputError, match=message):
        run_recompute(home, **asked)
    assert one(home, "SELECT scorer FROM topics") == "social"


def test_the_paper_preset_scores_with_bing(home, shared, monkeypatch):
    monkeypatch.setenv("NLTK_DATA", str(shared / "nltk_data"))
    run_rows(home, ROWS, preset="paper")
    assert ask(home, "SELECT DISTINCT score % 1 FROM posts") == [(0,)]
    assert ask(home, "SELECT DISTINCT detector FROM detections") == [("cusum",)]
