import logging
from datetime import timedelta

import pytest

from pipeline import clock
from pipeline.warehouse.writer import open_warehouse
from pipeline.watch import nightly, rounds
from pipeline.watch.pacing import START_DELAY, Pacing
from tests.connectors.networks import Mastodon
from tests.stages.support import ask, configure, conversation, one, run_hourly, run_rows, write_posts
from tests.watch.support import round_runner


def source(topic, server):
    return f'[[topics.{topic}.sources]]\ntype = "mastodon"\nhashtag = "tea"\nurl = "{server.url}"\n'


@pytest.mark.slow
def test_a_failing_source_rests_while_the_others_go_on_and_the_records_stay_few(
    home, serve, monkeypatch, caplog
):
    monkeypatch.setattr(rounds, "ROUNDS_KEPT", 1)
    sound, broken = serve(Mastodon), serve(Mastodon)
    configure(home, source("sound", sound) + source("broken", broken))
    broken.chatter(5, minutes=5)
    broken.down = True
    next_round, asked = round_runner(home), []
    for number in range(5):
        sound.post(clock.now() - timedelta(seconds=2), f"a lovely cup of tea, number {number}")
        broken.down = number < 2
        calls = len(broken.calls)
        with caplog.at_level(logging.ERROR):
            next_round()
        asked.append(len(broken.calls) > calls)
    assert asked == [True, True, False, True, True]
    assert "HTTP 503" in caplog.text
    assert ask(home, "SELECT topic, posts FROM topics ORDER BY 1") == [("broken", 5), ("sound", 5)]

    hours = one(
        home, "SELECT count(DISTINCT hour(t)) FROM (SELECT unnest([started_at, now()]) AS t FROM runs)"
    )
    assert one(home, "SELECT count(*) FROM runs") <= hours + 1
    assert ask(home, "SELECT status FROM runs ORDER BY started_at")[0] == ("failed",)
    assert "HTTP 503" in one(home, "SELECT min(message) FROM problems JOIN runs USING (run_id)")
    [(batches, ids, stored, unaccounted)] = ask(
        home,
        """SELECT count(*), count(DISTINCT batch_id), sum(stored),
            sum(rows_read - stored - duplicate - filtered - rejected)
        FROM batches JOIN runs USING (run_id)""",
    )
    assert (batches, stored, unaccounted) == (ids, 10, 0)
    assert batches <= 2 * hours
    with open_warehouse(home) as con:
        assert con.execute("SELECT count(*) FROM claims").fetchall()[0][0] <= batches
    checks = "FROM quality_checks WHERE topic = 'sound' AND expectation = 'score_range'"
    assert one(home, f"SELECT count(*) {checks} AND run_id IN (SELECT run_id FROM runs)") >= 2
    assert one(home, f"SELECT count(*) {checks}") <= 2 * hours


@pytest.mark.slow
def test_a_round_and_a_dag_run_may_overlap(home, serve):
    server = serve(Mastodon)
    server.chatter(30, minutes=10)
    configure(home, source("tea", server))
    write_posts(home.inbox("files") / "a.csv", conversation(minutes=5))
    configure(home, home.settings.read_text() + "[topics.files]\n")
    run_hourly(home, "hourly.1", before_load=round_runner(home))
    assert ask(home, "SELECT topic, posts FROM topics ORDER BY 1") == [("files", 60), ("tea", 30)]
    assert ask(home, "SELECT kind, status FROM runs ORDER BY 1") == [
        ("hourly", "succeeded"),
        ("watch", "succeeded"),
    ]


def test_rounds_start_just_after_a_bin_closes_or_at_once_if_late(monkeypatch):
    monkeypatch.setattr("time.time", lambda: 1507.0)
    assert Pacing(every=15).next_start(1500 + START_DELAY) == 1515 + START_DELAY
    assert Pacing(every=15).next_start(1485 + START_DELAY) == 1507


@pytest.mark.slow
def test_the_nightly_run_is_started_only_when_nobody_else_has(home):
    run_rows(home, conversation(minutes=5))
    night = nightly.Nightly(home)
    night.start_if_due("1d", clock.now() - timedelta(days=1, minutes=1))
    assert night._process is None
    night.start_if_due("30 2 * * *", clock.now() - timedelta(days=2))
    assert night._process.wait(600) == 0
    assert one(home, "SELECT status FROM runs WHERE kind = 'nightly'") == "succeeded"
    night.start_if_due("1d", clock.now() - timedelta(days=2))
    assert night._process is None
