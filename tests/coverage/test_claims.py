from datetime import timedelta

import pytest

from pipeline import coverage
from pipeline.settings import make_topic
from pipeline.warehouse.migrations import migrate
from pipeline.warehouse.session import connect, run
from pipeline.warehouse.topics import save_topic, stored_topic
from tests.stages.support import START


def hour(number):
    return START + timedelta(hours=number)


@pytest.fixture
def con():
    con = connect()
    migrate(con)
    run(con, "warehouse/macros")
    save_topic(con, make_topic({"name": "t"}), "any")
    return con


def pull(con, source, *covered, missed=None, batch="any"):
    down = [(hour(missed[0]), hour(missed[1]), "it was down")] if missed else []
    coverage.record_pull(con, "t", batch, source, [(hour(a), hour(b)) for a, b in covered], down)


def gaps(con):
    return con.execute("SELECT since, until, partial, reason FROM gaps ORDER BY since").fetchall()


def watermark(con):
    coverage.refresh(con, "t", START)
    return stored_topic(con, "t").watermark


def test_an_outage_of_one_source_is_partial_and_of_all_is_a_gap(con):
    pull(con, "a", (0, 2), (5, 6), missed=(2, 5))
    pull(con, "b", (0, 3), (4, 6))
    assert [(span.since, sorted(span.sources)) for span in coverage.spans(con, "t")] == [
        (hour(0), ["a", "b"]),
        (hour(2), ["b"]),
        (hour(4), ["b"]),
        (hour(5), ["a", "b"]),
    ]
    assert gaps(con) == [
        (hour(2), hour(3), True, "a: it was down"),
        (hour(3), hour(4), False, "a: it was down; b: not covered"),
        (hour(4), hour(5), True, "a: it was down"),
    ]


def test_a_later_pull_closes_the_gap_and_rewinds_to_it(con):
    pull(con, "a", (0, 2), (5, 6), missed=(2, 5))
    con.execute("UPDATE topics SET stale_from = NULL")
    pull(con, "a", (1, 7))
    assert gaps(con) == []
    assert stored_topic(con, "t").stale_from == hour(2)


def test_the_watermark_waits_for_a_slow_source_but_not_for_a_dead_or_failing_one(con):
    for source, end in (("fast", 6), ("slow", 5.95), ("dead", 1)):
        pull(con, source, (0, end))
    assert watermark(con) == hour(5.95)
    pull(con, "slow", missed=(5.95, 6))
    assert watermark(con) == hour(6)


def test_a_file_that_ends_just_before_a_live_source_does_not_hold_up_its_alerts(con):
    coverage.record_file(con, "t", "backlog", hour(0), hour(5.95))
    pull(con, "live", (5.95, 6))
    assert watermark(con) == hour(6)


def test_nor_does_a_source_that_has_just_been_replaced(con):
    pull(con, "old query", (0, 5.95))
    pull(con, "new query", (5, 6))
    run(con, "load/note_source", topic="t", source="new query", error=None, last_post_at=None)
    assert watermark(con) == hour(6)


def test_a_retracted_pull_leaves_what_others_saw(con):
    pull(con, "a", (0, 2), batch="first")
    pull(con, "a", (1, 4), batch="second")
    pull(con, "a", (4, 5), missed=(5, 6), batch="third")
    assert watermark(con) == hour(5)
    coverage.retract(con, "t", ["second"])
    assert [(span.since, span.until) for span in coverage.spans(con, "t")] == [
        (hour(0), hour(2)),
        (hour(4), hour(5)),
    ]
    coverage.retract(con, "t", ["third"])
    assert (watermark(con), gaps(con)) == (hour(2), [])
    coverage.retract(con, "t", ["first"])
    assert (watermark(con), stored_topic(con, "t").first_at) == (None, None)
