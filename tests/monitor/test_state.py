"""Saved state: carrying on from it, starting afresh, and letting it go."""

from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.conversations import START, Warehouse, burst, conversation, step
from pipeline import monitor
from pipeline.errors import MoodshiftError


def at(hours):
    return START + timedelta(hours=hours)


@pytest.mark.slow
def test_a_run_carries_on_from_saved_state_without_the_old_posts():
    posts = conversation(8, 30, mood=lambda hours: -0.6 * (hours > 7))
    early = pl.col("posted_at") < at(7.03)
    seen = {"feed": [(START, at(7.03))]}, {"feed": [(at(7.03), at(8))]}
    warehouse = Warehouse().load(posts.filter(early), seen[0])
    assert not warehouse.changes()
    warehouse.con.execute("DELETE FROM posts WHERE posted_at < ?", [at(6)])
    warehouse.load(posts.filter(~early), seen[1])
    whole = Warehouse().load(posts, {"feed": [(START, at(8))]})
    assert_frame_equal(warehouse.table("detections"), whole.table("detections"))
    assert "cusum" in warehouse.changes()[0]["detectors"]


@pytest.mark.slow
def test_many_short_runs_keep_few_checkpoints_and_the_same_changes():
    posts, warehouse = conversation(1, 100, burst(0.6, 5, 0.03)), Warehouse(bin="15s")
    for minute in range(30, 60):
        since, until = at(minute / 60 if minute > 30 else 0), at((minute + 1) / 60)
        part = posts.filter(pl.col("posted_at").is_between(since, until, "left"))
        warehouse.load(part, {"feed": [(since, until)]})
    assert 3 < len(warehouse.table("checkpoints")) < 10
    assert warehouse.changes() == Warehouse(bin="15s").load(posts, {"feed": [(START, at(1))]}).changes() != []


def test_state_from_a_newer_release_is_refused():
    warehouse = Warehouse().load(conversation(1, 30))
    warehouse.con.execute("UPDATE checkpoints SET version = 99")
    with pytest.raises(MoodshiftError, match="version 99"):
        monitor.advance(warehouse.con, warehouse.topic, at(1))


def test_after_a_reset_the_seam_is_no_change_and_earlier_changes_stay():
    posts = conversation(6, 40, burst(1, 6, 0.1), step(3, 4), mood=lambda hours: 1.0 * (hours > 3))
    warehouse = Warehouse().load(posts)
    first, _ = warehouse.changes()
    warehouse.con.execute("UPDATE topics SET frozen_before = ?", [at(3)])
    monitor.reset(warehouse.con, warehouse.topic, at(3))
    monitor.advance(warehouse.con, warehouse.topic, at(3))
    assert warehouse.changes() == [first]
    monitor.reset(warehouse.con, warehouse.topic, None)
    tables = ("changes", "detections", "checkpoints", "cusum_curves", "expected")
    assert not any(len(warehouse.table(name)) for name in tables)


@pytest.mark.slow
def test_pruning_leaves_a_checkpoint_at_the_cut_for_a_late_post():
    posts, seen = conversation(24 * 5, 1, burst(100, 8, 1)), {"feed": [(START, at(24 * 5))]}
    late = pl.col("posted_at").is_between(at(80), at(102)) & (pl.col("key") % 2 == 0)
    warehouse = Warehouse(bin="5m").load(posts.filter(~late), seen)
    monitor.prune(warehouse.con, warehouse.topic, at(48))
    assert warehouse.table("checkpoints")["saved_for"].min() == at(48)
    assert warehouse.table("cusum_curves")["bin_start"].min() == at(48)
    warehouse.con.execute("DELETE FROM posts WHERE posted_at < ?", [at(48)])
    warehouse.load(posts.filter(late), {})
    assert warehouse.changes() == Warehouse(bin="5m").load(posts, seen).changes() != []
