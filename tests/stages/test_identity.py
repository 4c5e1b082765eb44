import polars as pl
import pytest

from pipeline.intake.identity import with_keys
from tests.stages.support import ask, conversation, one, run_files, run_rows

AT, LATER = "2025-03-14T09:00:00Z", "2025-03-14T09:00:30Z"
ACCOUNT = "SELECT rows_read, stored, duplicate, filtered, rejected FROM batches ORDER BY loaded_at"


def test_a_post_delivered_twice_is_stored_once(home):
    rows = conversation(minutes=10)
    run_rows(home, rows[:80] + rows[:5])
    run_rows(home, rows[40:])
    assert ask(home, ACCOUNT) == [(85, 80, 5, 0, 0), (80, 40, 40, 0, 0)]
    assert one(home, "SELECT sum(posts) FROM bins") == 120


def test_identical_rows_without_an_id_are_separate_and_load_once(home):
    rows = [(AT, "RT what a goal")] * 3 + [(LATER, "and another")]
    for delivery in (rows, rows, [*rows, rows[0]]):
        run_rows(home, delivery, header=("time", "text"))
    assert [stored for _, stored, *_ in ask(home, ACCOUNT)] == [4, 0, 1]


def test_an_id_that_repeats_over_different_posts_is_no_id(home):
    rows = [("m1", AT, "a", "good"), ("m1", AT, "a", "good"), ("m1", LATER, "b", "bad")]
    run_rows(home, rows[2:])  # alone, this row's id looks unique
    run_rows(home, rows)
    assert ask(home, ACCOUNT) == [(1, 1, 0, 0, 0), (3, 2, 1, 0, 0)]


def test_different_posts_are_never_merged(home):
    run_rows(home, [("1", AT, "a", "good"), ("2", AT, "a", "good")])
    run_rows(home, [("1", AT, "a", "another text"), ("2", LATER, "a", "good"), ("3", AT, "a", "good")])
    run_rows(home, [(AT, "a", "same words")], header=("time", "author", "text"))
    run_rows(home, [(AT, "b", "same words")], header=("time", "author", "text"))
    assert one(home, "SELECT count(*) FROM posts") == 7


def test_a_networks_id_outlives_an_edit_and_keeps_its_digits(home):
    run_rows(home, [("1850000000000000123", AT, "a", "good"), ("", LATER, "b", "fine")])
    run_rows(home, [("1850000000000000123", "2025-03-14T09:00:00.250Z", "a", "good, edited")])
    assert ask(home, "SELECT post_id FROM posts ORDER BY posted_at") == [("1850000000000000123",), (None,)]


def test_the_stored_hashes_never_change():
    posts = pl.DataFrame({"id": ["a"], "author": ["b"], "text": ["RT @c: a https://t.co/x"]})
    keys = with_keys(posts).row(0, named=True)
    assert keys["id_key"] == keys["text_key"] == 0xE6C632B61E964E1F  # XXH3 of "a"


@pytest.mark.parametrize(
    ("name", "account"),
    [
        ("labelled/airline.csv", (14_640, 14_485, 155, 0, 0)),
        ("matches/australia-spain/posts.csv.gz", (86_843, 86_843, 0, 0, 0)),
    ],
)
def test_real_files_are_accounted_for_to_the_row(home, shared, name, account):
    run_files(home, shared / name, lang="any")
    assert ask(home, ACCOUNT) == [account]
    assert one(home, "SELECT sum(posts) FROM bins") == one(home, "SELECT count(*) FROM posts") == account[1]
