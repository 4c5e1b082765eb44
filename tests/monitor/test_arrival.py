"""Results depend on the posts and the settings, not on how the posts arrived."""

import random
from datetime import timedelta
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from benchmarks.conversations import START, Warehouse, burst, conversation, quiet_weekends, step
from pipeline import monitor
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.monitor import checkpoints
from tests.stages import support

TABLES = ("bins", "detections", "changes", "cusum_curves")
EVERY_KIND = [
    "burst",
    {"method": "cusum", "signals": ["sentiment"]},
    {"method": "ocpd+", "signals": ["negative", "volume"]},
    {"method": "edivisive", "signals": ["volume", "keyword:awful"], "options": {"permutations": 39}},
]


def eventful(seed):
    """Five hours with bursts, a fall, a hole and a turn of mood, at random times."""
    first, second, fall, turn, hole = np.random.default_rng(seed).uniform(0.5, 4.8, 5)
    shapes = burst(first, 6, 0.1), burst(second, 4, 0.3), step(fall, 0.4), lambda h: abs(h - hole) > 0.1
    return conversation(5, 40, *shapes, mood=lambda hours: -0.5 * (hours > turn), seed=seed)


def batches(posts, chance, count):
    cuts = [0, *sorted(chance.sample(range(1, len(posts)), count - 1)), len(posts)]
    return [posts[first:last] for first, last in pairwise(cuts)]


def loaded(parts, **settings):
    warehouse = Warehouse(**settings)
    for part in parts:
        warehouse.load(part)
    return warehouse


def assert_same(one, other):
    for name in TABLES:
        assert_frame_equal(one.table(name), other.table(name), check_exact=True)


@pytest.mark.parametrize(("detectors", "examples"), [(None, 6), (EVERY_KIND, 2)], ids=["defaults", "custom"])
def test_any_cut_and_order_gives_the_same_results(detectors, examples):
    @settings(max_examples=examples)
    @given(seed=st.integers(0, 10**6), width=st.sampled_from(["15s", "60s"]))
    def check(seed, width):
        posts, chance = eventful(seed), random.Random(seed)
        topic = {"bin": width, "detectors": detectors}
        whole = loaded([posts], **topic)
        assert whole.changes()
        parts = batches(posts, chance, 5)
        assert_same(whole, loaded(parts, **topic))
        assert_same(whole, loaded(chance.sample(parts, len(parts)), **topic))
        assert_same(
            whole, loaded(batches(posts.sample(fraction=1, shuffle=True, seed=seed), chance, 3), **topic)
        )

    check()


def test_weeks_in_any_order_give_the_same_results_on_both_horizons():
    shapes = quiet_weekends, burst(250, 8, 2), step(500, 1.5)
    posts = conversation(24 * 30, 1, *shapes, mood=lambda hours: -0.3 * (hours > 380))
    whole, chance = loaded([posts], bin="15m"), random.Random(0)
    assert {"burst", "weekly"} <= set(whole.table("detections")["detector"])
    parts = batches(posts, chance, 12)
    assert_same(whole, loaded(parts, bin="15m"))
    assert_same(whole, loaded(chance.sample(parts, len(parts)), bin="15m"))


def test_one_many_shuffled_and_repeated_files_publish_the_same(tmp_path):
    chance = random.Random(0)
    rows = support.conversation() + support.conversation(8, 60, 0, support.START + timedelta(hours=1), 9)
    rows.sort(key=lambda row: row[1])
    parts = batches(rows, chance, 3)
    deliveries = {
        "one": [rows],
        "many": parts,
        "shuffled": [chance.sample(part, len(part)) for part in parts[::-1]],
        "repeated": [parts[0], rows, parts[1]],
    }
    published = {}
    for name, files in deliveries.items():
        home = Home(tmp_path / name / "home")
        for part in files:
            support.run_rows(home, part, bin="60s")
        published[name] = support.results(home)
    assert len(published["one"]["changes"]) == 2
    assert all(results == published["one"] for results in published.values())


def test_where_checkpoints_fall_does_not_matter(monkeypatch):
    whole = loaded([eventful(1)])
    monkeypatch.setattr(checkpoints, "MOST_POSTS", 100)
    chunked = loaded([eventful(1)])
    assert len(chunked.table("checkpoints")) > len(whole.table("checkpoints"))
    assert_same(whole, chunked)


@pytest.mark.parametrize("seed", range(3))
def test_changes_are_known_by_detected_at_and_keep_their_ids(seed):
    posts = eventful(seed)
    whole = Warehouse(bin="15s").load(posts, {"feed": [(START, START + timedelta(hours=5))]})
    final = {change["change_id"]: change for change in whole.changes()}
    live, since, settled = Warehouse(bin="15s"), START, set()
    for until in sorted({change["detected_at"] for change in final.values()}):
        live.load(
            posts.filter(pl.col("posted_at").is_between(since, until, "left")), {"feed": [(START, until)]}
        )
        since, now = until, {change["change_id"]: change["status"] for change in live.changes()}
        due = {key for key, change in final.items() if change["detected_at"] <= until}
        assert due <= now.keys()
        assert settled <= now.keys()
        settled |= {key for key, status in now.items() if status == "final"}
    assert final
    assert settled <= final.keys()


def test_a_run_carries_on_from_saved_state_without_the_old_posts():
    posts = conversation(8, 30, mood=lambda hours: -0.4 * (hours > 7))
    early = pl.col("posted_at") < START + timedelta(hours=7.05)
    warehouse = loaded([posts.filter(early)], bin="30s")
    assert not warehouse.changes()
    warehouse.con.execute("DELETE FROM posts WHERE posted_at < ?", [START + timedelta(hours=5)])
    warehouse.load(posts.filter(~early))
    assert_frame_equal(warehouse.table("detections"), loaded([posts], bin="30s").table("detections"))
    assert "cusum" in warehouse.changes()[0]["detectors"]


def test_state_from_a_newer_release_is_refused():
    warehouse = loaded([conversation(1, 30)])
    warehouse.con.execute("UPDATE checkpoints SET version = 99")
    with pytest.raises(MoodshiftError, match="version 99"):
        monitor.advance(warehouse.con, warehouse.topic, START + timedelta(hours=1))


def test_after_a_reset_the_seam_is_no_change_and_earlier_changes_stay():
    seam = START + timedelta(hours=3)
    warehouse = loaded(
        [conversation(6, 40, burst(1, 6, 0.1), step(3, 4), mood=lambda hours: 1.0 * (hours > 3))]
    )
    first, _ = warehouse.changes()
    warehouse.con.execute("UPDATE topics SET frozen_before = ?", [seam])
    monitor.reset(warehouse.con, warehouse.topic, seam)
    monitor.advance(warehouse.con, warehouse.topic, seam)
    assert warehouse.changes() == [first]
    monitor.reset(warehouse.con, warehouse.topic, None)
    assert not any(
        len(warehouse.table(name)) for name in ("changes", "detections", "checkpoints", "cusum_curves")
    )


def test_pruning_drops_old_state_and_a_late_post_still_finds_its_checkpoint():
    posts = conversation(24 * 5, 2, burst(100, 8, 1))
    late = pl.col("posted_at").is_between(START + timedelta(hours=100), START + timedelta(hours=102))
    warehouse = loaded([posts.filter(~late)], bin="5m", keep_posts="2d")
    before = START + timedelta(days=2)
    monitor.prune(warehouse.con, warehouse.topic, before)
    assert warehouse.table("checkpoints")["saved_for"].min() == before
    assert warehouse.table("cusum_curves")["bin_start"].min() == before
    warehouse.con.execute("DELETE FROM posts WHERE posted_at < ?", [before])
    assert warehouse.load(posts.filter(late)).changes() == loaded([posts], bin="5m").changes() != []
