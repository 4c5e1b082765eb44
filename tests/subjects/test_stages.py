"""Subjects through the real stages."""

import random
from datetime import timedelta

import pytest

from pipeline.home import Home
from tests.stages.support import ask, configure, files_holding, run_recompute, run_rows, run_upkeep
from tests.subjects.talk import at, saying, talk

pytestmark = pytest.mark.slow

SUBJECTS = "SELECT * FROM subjects"
CHANGES = "SELECT change_id, signal, started_at, detected_at, ended_at FROM changes ORDER BY ALL"


def two_stories():
    return saying(saying(talk(), 500, "battery drain"), 1000, "refund")


def home_with(path, settings=""):
    configure(home := Home(path / "home"), f"[topics.phone]\n{settings}")
    return home


def found(home):
    return ask(home, SUBJECTS), ask(home, CHANGES)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    run_rows(home := home_with(tmp_path_factory.mktemp("whole")), two_stories())
    return home


def test_a_subject_at_steady_volume_is_a_change(whole):
    joined = """
        SELECT signal, subjects.terms, subjects.started_at, changes.detected_at, subjects.ended_at,
            posts, share, usual_share
        FROM changes LEFT JOIN subjects USING (change_id) ORDER BY 3
    """
    battery, refund = ask(whole, joined)
    signal, terms, started_at, detected_at, ended_at, posts, share, usual_share = battery
    assert (signal, terms, started_at, posts, usual_share) == ("subject", ["battery drain"], at(500), 20, 0)
    assert detected_at < at(530)
    assert ended_at == at(557) + timedelta(seconds=15)
    assert share == pytest.approx(20 / 58)
    assert refund[:3] == ("subject", ["refund"], at(1000))


def test_batches_that_cut_through_a_subject_change_nothing(whole, tmp_path):
    rows, home = two_stories(), home_with(tmp_path)
    late = rows[506:520]
    for batch in (rows[:506], rows[520:540], rows[540:1020], late, rows[1020:]):
        run_rows(home, batch)
    assert found(home) == found(whole)


def test_an_open_subject_has_no_end_and_its_change_keeps_its_id(whole, tmp_path):
    run_rows(home := home_with(tmp_path), two_stories()[:545])
    assert ask(home, "SELECT ended_at, posts, change_id FROM subjects") == [
        (None, 15, *ask(whole, "SELECT change_id FROM changes ORDER BY started_at")[0])
    ]


def test_without_text_it_finds_the_same_in_any_order_and_keeps_no_rare_word(whole, tmp_path):
    rows, home = two_stories(), home_with(tmp_path, 'keep_text = "0d"')
    rows[503][3] += " quixotically"
    random.Random(0).shuffle(rows)
    for part in range(3):
        run_rows(home, rows[part::3])
    but_terms = "SELECT * EXCLUDE (terms, score) FROM subjects"
    assert ask(home, but_terms) == ask(whole, but_terms)
    assert [sorted(terms) for (terms,) in ask(home, "SELECT terms FROM subjects")] == [
        ["battery", "drain"],
        ["refund"],
    ]
    # The explanations' counts by the minute have a rule of their own.
    assert {place.name for place in files_holding(home, "quixotically")} <= {
        "warehouse.duckdb",
        "term_counts",
    }
    assert "spellings" in {place.name for place in files_holding(home, "refund")}


def test_a_late_post_does_not_undo_subjects_whose_text_has_expired(whole, tmp_path):
    rows, home = two_stories(), home_with(tmp_path, 'keep_text = "7d"')
    late = rows.pop(100)
    run_rows(home, rows)
    run_upkeep(home)
    assert ask(home, "SELECT count(text) FROM posts") == [(0,)]
    run_rows(home, [late])
    run_recompute(home)
    but_terms = "SELECT * EXCLUDE (terms) FROM subjects"
    assert ask(home, but_terms) == ask(whole, but_terms)
    assert ask(home, "SELECT terms[1] FROM subjects")[1] == ("refund",)


@pytest.mark.parametrize("settings", ["", 'keep_text = "0d"'])
def test_forgetting_its_posts_takes_a_subject_and_its_words_away(tmp_path, moodshift, settings):
    rows, home = two_stories(), home_with(tmp_path, settings)
    run_rows(home, rows)
    assert files_holding(home, "battery")
    ids = [part for row in rows if "battery" in row[3] for part in ("--post", row[0])]
    done = moodshift("forget", *ids)
    assert done.returncode == 0, done.stderr
    assert ask(home, "SELECT terms FROM subjects") == [(["refund"],)]
    assert files_holding(home, "battery") == []


def test_posts_with_only_a_date(tmp_path):
    rows = [[post_id, time[:10], author, text] for post_id, time, author, text in two_stories()]
    run_rows(home := home_with(tmp_path), rows)
    assert ask(home, "SELECT terms[1] FROM subjects WHERE change_id NOTNULL") == [
        ("battery drain",),
        ("refund",),
    ]


def test_a_busy_topic_is_sampled_and_its_figures_are_of_all_posts(tmp_path):
    rows = saying(talk(9000, apart=timedelta(seconds=0.2)), 6000, "outage", posts=500)
    run_rows(home := home_with(tmp_path), rows)
    [(terms, posts, share)] = ask(home, "SELECT terms, posts, share FROM subjects WHERE change_id NOTNULL")
    assert terms == ["outage"]
    assert posts == pytest.approx(500, rel=0.2)
    assert share == pytest.approx(1 / 3, rel=0.2)
