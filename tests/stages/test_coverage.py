from datetime import timedelta

import pytest

from pipeline import coverage
from pipeline.settings import make_topic
from pipeline.warehouse.topics import save_topic, stored_topic
from pipeline.warehouse.writer import open_warehouse
from tests.stages.support import START


def hour(number):
    return START + timedelta(hours=number)


@pytest.fixture
def con(home):
    with open_warehouse(home) as con:
        save_topic(con, make_topic({"name": "t"}), "any")
        yield con


def gaps(con):
    coverage.update_gaps(con, "t")
    return con.execute("SELECT since, until, partial, reason FROM gaps ORDER BY since").fetchall()


def test_an_outage_of_one_source_is_partial_and_of_all_is_a_gap(con):
    coverage.record_covered(con, "t", "a", [(hour(0), hour(2)), (hour(5), hour(6))])
    coverage.record_covered(con, "t", "b", [(hour(0), hour(3)), (hour(4), hour(6))])
    coverage.record_missed(con, "t", "a", [(hour(2), hour(5), "it was down")])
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
    coverage.record_covered(con, "t", "a", [(hour(0), hour(2)), (hour(5), hour(6))])
    coverage.record_missed(con, "t", "a", [(hour(2), hour(5), "it was down")])
    con.execute("UPDATE topics SET stale_from = NULL")
    coverage.record_covered(con, "t", "a", [(hour(1), hour(7))])
    assert gaps(con) == []
    assert stored_topic(con, "t").stale_from == hour(2)


def test_the_watermark_waits_for_a_slow_source_but_not_for_a_dead_one(con):
    for source, end in (("fast", 6), ("slow", 5.95), ("dead", 1)):
        coverage.record_covered(con, "t", source, [(hour(0), hour(end))])
    coverage.update_extent(con, "t")
    assert stored_topic(con, "t").watermark == hour(5.95)
