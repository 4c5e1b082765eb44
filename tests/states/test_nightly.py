"""`update_states` on a real warehouse, from generated hourly roll-ups."""

import csv
import io
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from pipeline.settings import Topic
from pipeline.states import update_states
from pipeline.warehouse.migrations import migrate
from pipeline.warehouse.session import connect, records, registered, transaction

pytest.importorskip("jax", reason="needs the `states` extra")
pytestmark = pytest.mark.slow

START = datetime(2025, 1, 6, tzinfo=UTC)
TOPIC = Topic(name="o'brand")
# Calm, then sour, then calm again, then three times as loud. Weekends are quiet throughout.
SOUR, CALM_AGAIN, LOUD, DAYS = 30, 55, 85, 110
BURST, ANGRY = 20, 72


def day(number):
    return START + timedelta(days=number)


def hours(seed=0):
    rng = np.random.default_rng(seed)
    hour = np.arange(DAYS * 24)
    today = hour // 24
    rate = 60 * (1.1 - np.cos(2 * np.pi * hour / 24)) * np.where(today % 7 > 4, 0.6, 1)
    rate *= np.where(today >= LOUD, 3, 1) * np.where((today == BURST) & (hour % 24 // 4 == 3), 8, 1)
    posts = rng.poisson(rate * rng.gamma(20, 1 / 20, len(hour)))
    chance = np.where((today >= SOUR) & (today < CALM_AGAIN), 0.4, np.where(today == ANGRY, 0.6, 0.2))
    negative, positive, _ = rng.multinomial(posts, np.c_[chance, 0.7 - chance, 0 * chance + 0.3]).T
    frame = pl.DataFrame({"hour": hour, "posts": posts, "sad": negative, "glad": positive})
    return frame.filter(pl.col("posts") > 0)


def store(con, frame, days, topic=TOPIC):
    con.execute("DELETE FROM topics WHERE topic = ?", [topic.name])
    con.execute("DELETE FROM rollups WHERE topic = ?", [topic.name])
    con.execute(
        "INSERT INTO topics (topic, settings, scorer_version, first_at, watermark) "
        "VALUES (?, '{}', '', ?, ?)",
        [topic.name, START, day(days)],
    )
    with registered(con, "generated", frame.filter(pl.col("hour") < days * 24)):
        for size in (1, 24):
            con.execute(
                """INSERT INTO rollups BY NAME
                SELECT $topic AS topic, $size * 3600 AS bin_seconds,
                    $start + to_hours(hour // $size * $size) AS bin_start,
                    sum(posts) AS posts, sum(posts) AS scored, sum(posts) AS texts,
                    sum(glad - sad) / sum(posts) AS score, sum(glad) / sum(posts) AS positive,
                    sum(sad) / sum(posts) AS negative
                FROM generated GROUP BY bin_start""",
                {"topic": topic.name, "size": size, "start": START},
            )


def warehouse():
    con = connect()
    migrate(con)
    return con


def night(con, frame, days, topic=TOPIC):
    store(con, frame, days, topic)
    with transaction(con):
        return update_states(con, topic)


def everything(con):
    tables = ("state_days", "state_graph", "state_arrays")
    return [con.execute(f"FROM {t} WHERE topic = ? ORDER BY ALL", [TOPIC.name]).fetchall() for t in tables]


def one_run(frame, days):
    con = warehouse()
    night(con, frame, days)
    return con


@pytest.fixture(scope="module")
def whole():
    return one_run(hours(), DAYS)


def test_the_views_tell_the_story(whole):
    states = records(whole, "public/states")
    assert [(s["state"], s["started_at"], s["seen_before"], s["is_current"]) for s in states] == [
        (1, day(0), False, False),
        (2, day(SOUR), False, False),
        (1, day(CALM_AGAIN), True, False),
        (3, day(LOUD), False, True),
    ]
    assert [s["ended_at"] for s in states] == [day(SOUR), day(CALM_AGAIN), day(LOUD), day(DAYS)]
    assert states[1]["negative"] == pytest.approx(0.4, abs=0.01)
    assert states[3]["posts_per_day"] == pytest.approx(3 * states[2]["posts_per_day"], rel=0.1)
    moves = records(whole, "public/state_transitions")
    assert [(m["from_state"], m["to_state"], m["reused"], m["detected_at"]) for m in moves] == [
        (1, 2, False, day(SOUR + 14)),
        (2, 1, True, day(CALM_AGAIN + 14)),
        (1, 3, False, day(LOUD + 14)),
    ]


def test_the_anomalies_are_the_planted_days_and_not_the_starts_of_drifts(whole):
    assert {(a["started_at"], a["signal"], a["direction"]) for a in records(whole, "public/anomalies")} == {
        (day(BURST), "volume", "up"),
        (day(ANGRY), "sentiment", "down"),
    }


def test_the_first_days_of_a_drift_are_anomalies_only_provisionally():
    con = one_run(hours(), SOUR + 2)
    odd = {a["started_at"]: a["status"] for a in records(con, "public/anomalies")}
    assert odd[day(SOUR)] == "provisional"
    assert f"may have left it on {day(SOUR).date()}" in night(con, hours(), SOUR + 12)
    assert [a["started_at"] for a in records(con, "public/anomalies")] == [day(BURST)]


def test_night_by_night_equals_one_long_run_and_feeds_only_new_days(whole):
    con, frame = warehouse(), hours()
    assert night(con, frame, 9.5) == "States need 14 whole days of history: 5 days to go."
    night(con, frame, 14)
    for before, days in zip(
        [14, 15, *range(38, 46), 70, 98, 99], [15, *range(38, 46), 70, 98, 99, DAYS], strict=True
    ):
        assert night(con, frame, days).startswith(f"Added {days - before} day{'s' * (days - before > 1)}. ")
    assert night(con, frame, DAYS + 0.9).startswith("No new whole day.")
    assert everything(con) == everything(whole)


@pytest.mark.parametrize(("late", "again"), [(DAYS - 3, 3), (40, DAYS)])
def test_late_posts_rewind(whole, late, again):
    con = one_run(hours().filter(pl.col("hour") != late * 24 + 12), DAYS)
    assert everything(con) != everything(whole)
    assert night(con, hours(), DAYS).startswith(f"Added 0 days and read {again} days again.")
    assert everything(con) == everything(whole)


@pytest.mark.parametrize("days", [DAYS - 2, 50, 10])
def test_a_history_that_shrinks_is_as_if_it_never_grew(days):
    con = one_run(hours(), DAYS)
    night(con, hours(), days)
    assert everything(con)[:2] == everything(one_run(hours(), days))[:2]


def test_arrays_of_another_version_are_made_again(whole):
    con = one_run(hours(), DAYS)
    con.execute("UPDATE state_arrays SET version = 0, numbers = []")
    night(con, hours(), DAYS)
    assert everything(con) == everything(whole)


def test_topics_keep_apart(whole):
    con = one_run(hours(), DAYS)
    night(con, hours(1), 50, Topic(name="other"))
    assert everything(con) == everything(whole)


def test_a_gap_in_collection_is_neither_a_state_nor_an_anomaly():
    con = warehouse()
    con.execute("INSERT INTO gaps VALUES (?, ?, ?, false, 'down')", [TOPIC.name, day(15.5), day(18)])
    night(con, hours().filter(~pl.col("hour").is_between(15.5 * 24, 18 * 24 - 1)), SOUR)
    assert [(s["state"], s["days"]) for s in records(con, "public/states")] == [(1, SOUR - 3)]
    assert [a["started_at"] for a in records(con, "public/anomalies")] == [day(BURST)]


def test_a_topic_with_no_posts_says_what_it_needs():
    assert update_states(warehouse(), TOPIC).endswith("14 days to go.")


def test_states_begin_once_a_thin_topic_is_busy_enough():
    con = warehouse()
    frame = hours().filter((pl.col("hour") >= 20 * 24) | (pl.col("posts") < 4))
    assert night(con, frame, 23).endswith("12 posts or more; of the last 14, 3 did.")
    night(con, frame, 30)
    assert [(s["started_at"], s["days"]) for s in records(con, "public/states")] == [(day(16), 14)]


def test_jax_is_imported_only_to_train_or_encode():
    code = "import sys, pipeline.states; sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_nightly_command_publishes_states(moodshift, tmp_path):
    rng = np.random.default_rng(0)
    with (tmp_path / "posts.csv").open("w") as file:
        file.write("time,text\n")
        for number, days in enumerate(np.sort(rng.uniform(0, 36, 9000))):
            mood = "awful" if rng.random() < (0.7 if days >= 18 else 0.2) else "great"
            file.write(f"{day(days).isoformat()},the service is {mood} today {number}\n")
    for command in (("run", "posts.csv", "--lang", "any"), ("nightly",)):
        result = moodshift(*command)
        assert result.returncode == 0, result.stderr
    rows = csv.DictReader(io.StringIO(moodshift("sql", "FROM states", "--format", "csv").stdout))
    assert [(row["state"], row["started_at"][:10]) for row in rows][1:] == [("2", str(day(18).date()))]
