"""What happened is reported once, and nothing else is."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from benchmarks import defaults
from benchmarks.conversations import (
    START,
    Warehouse,
    burst,
    conversation,
    day_and_night,
    quiet_weekends,
    scored,
    sparse_conversation,
    steep_mornings,
    step,
)
from pipeline import monitor
from pipeline.evaluation import Tally

rates = pytest.mark.parametrize(("per_minute", "hours"), [(2000, 1), (200, 3), (20, 4), (0.1, 384)])


def changes(posts, covered=None, **settings):
    return Warehouse(**settings).load(posts, covered).changes()


def kinds(found):
    return [(change["signal"], change["direction"]) for change in found]


def at(hours):
    return START + timedelta(hours=hours)


@pytest.mark.slow
@rates
@pytest.mark.parametrize(("factor", "direction"), [(2.5, "up"), (0.4, "down")])
def test_a_step_in_volume(per_minute, hours, factor, direction):
    (change,) = changes(conversation(hours, per_minute, step(0.55 * hours, factor)))
    assert (change["signal"], change["direction"], change["ended_at"]) == ("volume", direction, None)
    assert change["hour"] == pytest.approx(0.55 * hours, abs=hours / 40)
    assert change["volume_before"] == pytest.approx(per_minute, rel=0.25)
    assert change["volume_after"] == pytest.approx(per_minute * factor, rel=0.25)


@pytest.mark.slow
@rates
@pytest.mark.parametrize(("shift", "direction"), [(0.6, "up"), (-0.6, "down")])
def test_a_step_in_mood_at_steady_volume(per_minute, hours, shift, direction):
    (change,) = changes(conversation(hours, per_minute, mood=lambda time: shift * (time > 0.55 * hours)))
    assert (change["signal"], change["direction"]) == ("sentiment", direction)
    assert change["hour"] == pytest.approx(0.55 * hours, abs=hours / 20)
    assert (change["sentiment_after"] - change["sentiment_before"]) / shift > 0.25


@pytest.mark.parametrize("seed", range(3))
def test_a_quarter_of_a_standard_deviation_is_placed_within_three_minutes(seed):
    turn = 1.5
    (change,) = changes(conversation(2.5, 200, mood=lambda hours: -0.25 * (hours > turn), seed=seed))
    assert kinds([change]) == [("sentiment", "down")]
    assert change["hour"] == pytest.approx(turn, abs=3 / 60)


@pytest.mark.slow
@pytest.mark.parametrize("decay", [0.05, 0.2, 0.5])
def test_a_burst_owns_its_decay_and_its_mood(decay):
    surge = burst(2, 8, decay)
    (change,) = changes(conversation(6, 100, surge, mood=lambda hours: 1 / surge(hours) - 1))
    assert kinds([change]) == [("volume", "up")]
    assert change["hour"] == pytest.approx(2, abs=0.01)
    assert {"burst", "cusum"} <= set(change["detectors"])
    assert change["confidence"] > 0.95
    if decay < 0.5:
        assert 2 + decay < change["end"] < 2 + 5 * decay


def test_the_mood_of_a_long_burst_is_set_against_what_was_expected_before_it():
    posts = conversation(
        24 * 30, 0.03, step(600, 30), step(624, 1 / 30), mood=lambda h: -0.4 * (abs(h - 612) < 12)
    )
    change = changes(posts)[0]
    assert (change["sentiment_before"], change["sentiment_after"]) == pytest.approx((0, -0.18), abs=0.06)


def test_a_second_wave_is_a_second_change():
    found = changes(
        conversation(3, 400, lambda hours: burst(1, 5, 0.04)(hours) + burst(1.1, 6, 0.04)(hours) - 1)
    )
    assert [change["hour"] for change in found] == pytest.approx([1, 1.1], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "direction"), [(3, "up"), (0.3, "down")])
@pytest.mark.parametrize("end", [2.5, 4])
def test_a_spell_is_one_change_with_an_end(factor, direction, end):
    (spell,) = changes(conversation(12, 50, step(2, factor), step(end, 1 / factor)))
    assert spell["direction"] == direction
    assert (spell["hour"], spell["end"]) == pytest.approx((2, end), abs=0.03)
    assert (spell["volume_before"], spell["volume_after"]) == pytest.approx((50, 50 * factor), rel=0.15)


def test_forty_posts_in_an_hour_on_a_quiet_topic_are_reported_in_that_hour():
    posts = conversation(24 * 40, 5 / 1440, step(800, 192), step(801, 1 / 192))
    warehouse = Warehouse().load(posts)
    (change,) = warehouse.changes()
    assert warehouse.width == 86_400
    assert at(800) <= change["started_at"] < change["detected_at"] < at(800.5)
    assert change["end"] == pytest.approx(801, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("bin_width", ["15s", "1h", "1d"])
def test_the_bin_does_not_matter(bin_width):
    posts = conversation(
        24 * 12, 0.2, day_and_night, burst(200, 12, 1), mood=lambda hours: -1.0 * (hours > 250)
    )
    assert kinds(found := changes(posts)) == [("volume", "up"), ("sentiment", "down")]
    assert changes(posts, bin=bin_width) == found


@pytest.mark.slow
@pytest.mark.parametrize("days_open", [7, 5])
def test_nights_and_weekends_with_no_posts_are_rhythm(days_open):
    def open_hours(hours):
        return (hours % 24 >= 9) & (hours % 24 < 17) & (hours % 168 < 24 * days_open)

    posts = conversation(24 * 35, 1 / 3, open_hours, step(24 * 28, 1.6))
    warehouse = Warehouse().load(posts, {"desk": [(at(9), at(24 * 35))]})
    (change,) = warehouse.changes()
    assert (*kinds([change]), change["hour"]) == (("volume", "up"), pytest.approx(24 * 28 + 9, abs=12))
    assert change["volume_after"] / change["volume_before"] == pytest.approx(1.6, rel=0.15)
    expected = warehouse.table("expected").filter(pl.col("bin_start").is_between(at(24 * 21), at(24 * 25)))
    by_hour = dict(expected.group_by(pl.col("bin_start").dt.hour()).agg(pl.col("posts").mean()).rows())
    assert (by_hour[3], by_hour[12]) == pytest.approx((0, 20), abs=3)


def test_the_band_holds_most_hours_and_looks_only_backwards():
    posts = conversation(24 * 21, 0.1, day_and_night, burst(400, 20, 1))
    whole, early = Warehouse().load(posts), Warehouse().load(posts.filter(pl.col("posted_at") < at(400)))
    expected = whole.table("expected")
    assert expected.head(len(early.table("expected"))).equals(early.table("expected"))
    hours = whole.table("rollups").filter(bin_seconds=3600).select("bin_start", seen="posts", mood="score")
    hours = expected.join(hours, "bin_start", "left").with_columns(pl.col("seen").fill_null(0))
    assert 0.9 < hours["seen"].is_between(hours["posts_low"], hours["posts_high"]).mean() < 0.995
    assert 0.9 < hours["mood"].is_between(hours["score_low"], hours["score_high"]).mean() < 0.995
    (peak,) = hours.filter(bin_start=at(400)).to_dicts()
    assert peak["seen"] > 3 * peak["posts_high"]


@pytest.mark.parametrize(("authors", "found"), [(1, []), (3, []), (60, [("volume", "up")])])
def test_a_flood_counts_as_the_people_in_it(authors, found):
    flood = scored(np.random.default_rng(1), np.linspace(200, 200.5, 60), lambda hours: -2 + 0 * hours)
    flood = flood.with_columns(author_key=pl.int_range(60, dtype=pl.Int32) % authors)
    assert kinds(changes(pl.concat([conversation(24 * 10, 0.03), flood]))) == found


def test_many_people_reposting_one_text_is_going_viral():
    flood = scored(np.random.default_rng(1), np.linspace(200, 200.5, 60)).with_columns(
        text_key=pl.lit(1, pl.UInt64), score=-0.9, repost=True
    )
    (change,) = changes(pl.concat([conversation(24 * 10, 0.03), flood]))
    assert (*kinds([change]), change["detectors"]) == (("volume", "up"), ["burst"])


@pytest.mark.slow
def test_bursts_that_come_every_day_become_ordinary_unless_more_alarms_are_allowed():
    hours = [24 * day + 3 + 2.5 * day for day in range(8)]
    bursts = [burst(hour, 5, 0.2) for hour in hours]
    posts = conversation(24 * 9, 10, *bursts, burst(24 * 8 + 1, 15, 0.2))
    assert [change["hour"] for change in changes(posts)] == pytest.approx([*hours[:3], 193], abs=0.05)
    eager = [
        change["hour"] for change in changes(posts, false_alarms="2/day") if change["signal"] == "volume"
    ]
    assert eager == pytest.approx([*hours, 193], abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("marked", [True, False], ids=["reposts", "pasted"])
@pytest.mark.parametrize("per_minute", [20, 200])
def test_one_much_copied_text_is_not_a_change_of_mood(marked, per_minute):
    posts = conversation(4, per_minute)
    copy = (pl.col("posted_at") > at(2)) & (pl.col("key") % 10 < 4)
    angry = posts.with_columns(score=pl.when(copy).then(-0.9).otherwise("score"))
    assert kinds(changes(angry)) == [("sentiment", "down")]
    copied = angry.with_columns(text_key=pl.when(copy).then(1).otherwise("text_key"), repost=copy & marked)
    assert changes(copied) == []


def test_a_few_stock_phrases_do_carry_mood():
    posts = conversation(3, 100)
    sour = pl.col("key") % 10 < pl.when(pl.col("posted_at") > at(1.5)).then(5).otherwise(2)
    phrase = pl.col("key") // 10 % 4 + 4 * sour.cast(pl.UInt64)
    assert kinds(changes(posts.with_columns(text_key=phrase, score=0.6 - 1.2 * sour))) == [
        ("sentiment", "down")
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "noise"), [(day_and_night, 0), (steep_mornings, 0), (quiet_weekends, 0.3)])
def test_rhythm_and_noise_raise_far_fewer_than_one_alarm_a_week(shape, noise):
    streams = ((20, 4), (2, 14), (0.5, 21), (0.07, 28))
    assert sum(len(changes(conversation(24 * days, rate, shape, noise=noise))) for rate, days in streams) <= 2


def test_a_step_at_the_same_time_every_day_is_learnt():
    found = changes(
        conversation(24 * 4, 10, lambda hours: np.where((hours % 24 > 7.5) & (hours % 24 < 22), 2, 0.4))
    )
    assert [change["hour"] for change in found] == pytest.approx([7.5], abs=0.1)


@pytest.mark.slow
def test_fewer_false_alarms_means_a_higher_bar():
    posts = conversation(24 * 3, 10, *(burst(hour, 2.2, 0.15) for hour in range(3, 72, 5)))
    counts = [len(changes(posts, false_alarms=rate)) for rate in ("1/hour", "1/week", "1/10y")]
    assert counts[0] > counts[1] > counts[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "mood", "kind"),
    [(step(562, 1.35), None, ("volume", "up")), (step(562, 0.7), None, ("volume", "down")),
     (step(0, 1), lambda hours: -0.2 * np.clip((hours - 550) / 24, 0, 1), ("sentiment", "down"))],
)  # fmt: skip
def test_a_small_lasting_change_is_found(shape, mood, kind):
    found = changes(conversation(24 * 36, 2, quiet_weekends, shape, mood=mood))
    (change,) = [change for change in found if change["hour"] > 24]  # the first dawn has no past to go by
    assert (change["status"], change["ended_at"], *kinds([change])) == ("final", None, kind)
    assert change["hour"] == pytest.approx(562, abs=12)


def test_a_step_that_every_scale_sees_is_one_change():
    (change,) = changes(conversation(24 * 28, 1, quiet_weekends, step(418, 3)))
    assert (change["horizon"], change["hour"], change["ended_at"]) == (
        "fast",
        pytest.approx(418, abs=0.1),
        None,
    )


def test_a_change_in_the_tail_is_provisional_and_then_final():
    posts, warehouse = conversation(4, 100, step(2, 0.4)), Warehouse()
    (early,) = warehouse.load(posts.filter(pl.col("posted_at") < at(2.05))).changes()
    (late,) = warehouse.load(posts.filter(pl.col("posted_at") >= at(2.05))).changes()
    assert (early["status"], late["status"], early["change_id"]) == (
        "provisional",
        "final",
        late["change_id"],
    )
    windows = warehouse.table("detections").select(pl.col("window_start", "window_end").dt.epoch("s")).rows()
    assert {(start % 1500, end - start) for start, end in windows} == {(0, 3000)}


def test_a_provisional_change_that_late_posts_undo_is_withdrawn():
    posts, warehouse = conversation(2.3, 100), Warehouse()
    late = (pl.col("posted_at") > at(2)) & (pl.col("key") % 10 < 6)
    assert kinds(warehouse.load(posts.filter(~late)).changes()) == [("volume", "down")]
    assert warehouse.load(posts.filter(late)).changes() == []


def test_gaps_and_partial_bins_are_not_changes():
    covered = [(at(0), at(3.003)), (at(3.05), at(5.001)), (at(13.002), at(16.004))]
    seen = pl.any_horizontal(pl.col("posted_at").is_between(*interval) for interval in covered)
    posts = conversation(17, 200, day_and_night).filter(seen)
    assert changes(posts, {"feed": covered}) == changes(posts) == []


def test_silence_that_a_source_saw_is_a_fall():
    assert kinds(changes(conversation(2, 100), {"feed": [(at(0), at(3))]})) == [("volume", "down")]


def test_a_source_that_comes_and_goes_is_not_a_change():
    other = conversation(6, 300, step(2, 2), mood=lambda hours: 1 + 0 * hours, seed=1)
    posts = pl.concat([conversation(6, 100), other.filter(pl.col("posted_at").is_between(at(2), at(4)))])
    assert changes(posts, {"one": [(at(0), at(6))], "other": [(at(2), at(4))]}) == []
    (spell,) = changes(posts, {"one": [(at(0), at(6))]})
    assert (spell["hour"], spell["end"]) == (2, 4)


@pytest.mark.slow
def test_years_of_near_silence_and_then_a_crowd():
    crowd = scored(np.random.default_rng(1), np.linspace(100_000, 100_000.2, 600))
    (change,) = changes(pl.concat([sparse_conversation(100_000, 300), crowd]), bin="15s")
    assert (change["direction"], change["hour"]) == ("up", 100_000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("per_minute", "width"), [(5000, 15), (25, 30), (13, 60), (3, 300), (0.07, 3600), (0.002, 86_400)]
)
def test_the_bin_suits_the_rate(per_minute, width):
    assert Warehouse().load(sparse_conversation(2000 / per_minute / 60, 2000)).width == width


@pytest.mark.slow
@pytest.mark.parametrize(("grain", "width"), [("1m", 60), ("10m", 1800), ("1d", 86_400)])
def test_bins_are_no_finer_than_the_timestamps(grain, width):
    posts = sparse_conversation(*((200, 50_000) if grain == "1d" else (5, 50_000)))
    warehouse = Warehouse().load(posts.with_columns(pl.col("posted_at").dt.truncate(grain)))
    assert (warehouse.width, warehouse.changes()) == (width, [])


def test_nothing_is_reported_finer_than_times_were_rounded():
    posts = conversation(24 * 60, 0.03, step(24 * 40, 4), step(24 * 41, 1 / 4))
    rounded = posts.with_columns(
        pl.col("posted_at").dt.truncate("1d"), rounded_seconds=pl.lit(86_400, pl.Int32)
    )
    (change,) = changes(rounded)
    assert (change["hour"], change["end"], change["detected_at"]) == (24 * 40, 24 * 41, at(24 * 41))
    assert change["volume_after"] == pytest.approx(0.12, rel=0.2)


def test_the_cross_check_records_agreement_and_follows_late_posts():
    posts, warehouse = conversation(4, 100, mood=lambda hours: -0.6 * (hours > 2)), Warehouse()
    monitor.cross_check(warehouse.con, warehouse.topic)
    (change,) = warehouse.load(posts).changes()
    monitor.cross_check(warehouse.con, warehouse.topic)
    (check,) = warehouse.table("cross_checks").to_dicts()
    assert (check["change_id"], check["method"], check["agreed"]) == (change["change_id"], "pelt", True)
    assert abs(check["offset_seconds"]) <= 60
    warehouse.con.execute("UPDATE posts SET score = score + 0.27 WHERE posted_at > ?", [at(2)])
    warehouse.analyse(at(2))
    assert warehouse.table("cross_checks").is_empty()


def test_the_cross_check_can_disagree():
    eager = {"method": "cusum", "signals": ["sentiment"], "options": {"arl0": 500}}
    warehouse = Warehouse(detectors=[eager]).load(conversation(2, 50))
    monitor.cross_check(warehouse.con, warehouse.topic)
    checks = warehouse.table("cross_checks")
    assert checks["agreed"].mean() < 0.5
    assert checks.filter(~pl.col("agreed"))["offset_seconds"].is_null().all()


def pooled(scorers):
    return sum((score() for score in scorers.values()), Tally())


def test_burst_on_mentions_every_five_minutes(shared):
    assert pooled(defaults.nab_scorers(shared)).f1 >= 0.70


def test_burst_on_daily_mentions_raises_no_false_alarm(shared):
    score = pooled(defaults.brand_scorers(shared))
    assert (score.hits >= 8, score.false_alarms) == (True, 0)


@pytest.mark.xfail(strict=True, reason="F1 is 0.73: a day that only doubles is lost in the noise")
def test_burst_on_daily_mentions(shared):
    assert pooled(defaults.brand_scorers(shared)).f1 >= 0.75


def test_a_real_match(shared):
    folder = shared / "matches" / "australia-spain"
    found = defaults.run(folder / "posts.csv.gz")
    assert defaults.score_match(folder, found, "goal").hits == 3
    assert defaults.score_match(folder, found).f1 >= 0.75
