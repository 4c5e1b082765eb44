"""`unload` and `drop`, and loads that would count a post twice."""

import io
import shutil
from datetime import timedelta
from pathlib import Path

import pytest

from pipeline import clock, stages
from pipeline.errors import InputError
from pipeline.home import Home
from tests.connectors.homes import source_of, write_settings
from tests.connectors.networks import CREDENTIALS, Mastodon
from tests.erasure.support import command, days_ago, holders, load_afresh, warehouse
from tests.stages.support import (
    START,
    ask,
    configure,
    conversation,
    one,
    results,
    run_files,
    run_hourly,
    run_rows,
    run_upkeep,
    write_posts,
)

pytestmark = pytest.mark.slow

ROWS = conversation()
FEW = conversation(minutes=10)
LOCAL = [(id, time[:19], author, text) for id, time, author, text in FEW]
FIRST = ("1850000000000000123", FEW[5][1], "someone", "a good ride")
EDITED = (*FIRST[:3], "a bad ride")
ACCOUNT = "SELECT rows_read, stored, duplicate, rejected FROM batches ORDER BY loaded_at"


def history(home):
    posts = ask(home, "SELECT * FROM posts ORDER BY ALL")
    extent = ask(home, "SELECT topic, bin_seconds, first_at, watermark, posts FROM topics")
    return results(home), posts, extent, ask(home, ACCOUNT), ask(home, "SELECT line, reason FROM rejects")


def test_after_unloading_the_history_is_one_that_never_had_the_batch(home, tmp_path):
    earlier = conversation(minutes=600, rate=1, start=START - timedelta(hours=12), seed=1)
    private = [("z", ROWS[100][1], "zqauthor", "my zqsecret"), ("x", "zqvalue", "a", "b")]
    wrong = write_posts(tmp_path / "wrong.csv", [*earlier, *ROWS[:1500:2], FIRST, *private])
    right = write_posts(tmp_path / "right.csv", [*ROWS, EDITED])
    run_files(home, wrong)
    run_files(home, right)
    command(home, "unload", wrong, "--yes")
    never = Home(tmp_path / "never")
    load_afresh(never, right)
    assert history(home) == history(never)
    assert results(home)["changes"]
    assert holders(home, "zq") == []

    command(home, "unload", one(home, "SELECT batch_id FROM batches"), "--yes")
    assert ask(home, "FROM topics") == ask(home, "FROM batches") == ask(home, "FROM changes") == []


def test_a_file_under_a_corrected_zone_is_held_back_until_the_first_load_is_unloaded(home, tmp_path):
    path = write_posts(tmp_path / "export.csv", LOCAL)
    run_files(home, path, timezone="UTC")
    with pytest.raises(
        InputError, match=r"timezone was UTC, is Europe/Berlin.*moodshift unload .*export\.csv"
    ):
        run_files(home, path, timezone="Europe/Berlin")
    with pytest.raises(InputError, match="count twice"):
        run_files(home, Path(shutil.copy(path, tmp_path / "renamed.csv")), timezone="Europe/Berlin")
    run_files(home, path, timezone="UTC", encoding="utf-8")  # other options, and the same posts
    assert one(home, "SELECT count(*) FROM posts") == len(FEW)
    command(home, "unload", path, "--yes")
    run_files(home, path, timezone="Europe/Berlin")
    assert ask(home, "SELECT count(*), min(hour(posted_at)) FROM posts") == [(len(FEW), 5)]


def test_a_grown_inbox_file_under_a_corrected_zone_is_read_again_once_it_is_unloaded(home):
    configure(home, '[topics.t]\ntimezone = "UTC"\n')
    path = write_posts(home.inbox("t") / "a.csv", LOCAL[:80])
    run_hourly(home, "1")
    configure(home, '[topics.t]\ntimezone = "Europe/Berlin"\n')
    write_posts(path, LOCAL)
    with pytest.raises(InputError, match="count twice"):
        run_hourly(home, "2")
    command(home, "unload", "inbox/t/a.csv", "--yes")
    run_hourly(home, "3")
    assert ask(home, "SELECT count(*), min(hour(posted_at)) FROM posts") == [(len(FEW), 5)]
    command(home, "unload", path, "--yes")
    run_hourly(home, "4")
    assert (path.exists(), ask(home, "FROM posts")) == (True, [])


def test_a_zone_may_be_an_offset(home, tmp_path):
    command(home, "run", write_posts(tmp_path / "export.csv", LOCAL), "--timezone", "+02:00")
    assert one(home, "SELECT min(hour(posted_at)) FROM posts") == 4


def test_a_corrected_text_column_is_not_passed_over_as_an_edit(home, tmp_path):
    path = write_posts(tmp_path / "a.csv", [(*FIRST, "a title")], ("id", "time", "author", "body", "title"))
    run_files(home, path, text_column="title")
    with pytest.raises(InputError, match=r"text_column was title, is body.*moodshift unload"):
        run_files(home, path, text_column="body")


def test_a_name_that_stood_for_several_files_takes_back_the_present_one(home, tmp_path):
    for rows in (FEW[:30], FEW[30:70], FEW[70:]):
        run_rows(home, rows)
    command(home, "unload", tmp_path / "delivery.csv", "--yes")
    assert one(home, "SELECT count(*) FROM posts") == 70
    with pytest.raises(InputError, match="Give the ids"):
        command(home, "unload", tmp_path / "delivery.csv", "--yes")
    with pytest.raises(InputError, match="No load has"):
        command(home, "unload", "another.csv", "--yes")


@pytest.mark.parametrize("deliveries", [[[FIRST, EDITED]], [[FIRST], [EDITED]]], ids=["one file", "two"])
def test_an_edited_post_counts_once(home, deliveries):
    for rows in deliveries:
        run_rows(home, rows)
    assert ask(home, "SELECT text FROM posts") == [(FIRST[3],)]
    assert ask(home, "SELECT sum(stored), sum(duplicate) FROM batches") == [(1, 1)]


def test_comments_that_share_a_threads_address_and_a_day_are_no_edits(home):
    run_rows(
        home, [("https://forum.test/1", "2025-03-14", "a", f"a good ride, number {n}") for n in range(5)]
    )
    assert one(home, "SELECT count(*) FROM posts") == 5


def test_what_lies_in_frozen_history_stays_and_is_said_to(home, tmp_path, caplog):
    rows = conversation(minutes=8 * 1440, rate=1, start=days_ago(8))[::10]
    configure(home, '[topics.t]\nkeep_posts = "4d"\n')
    wrong = write_posts(tmp_path / "wrong.csv", rows[::2])
    run_files(home, wrong, write_posts(tmp_path / "right.csv", rows[1::2]))
    run_upkeep(home)
    command(home, "unload", wrong, "--yes")
    frozen = (clock.floor_time(days_ago(4), 86400) + timedelta(days=1)).isoformat()
    stay = sum(row[1] < frozen for row in rows[::2])
    assert f"{stay} posts cannot be taken back" in caplog.text
    assert (
        one(home, "SELECT posts FROM topics")
        == one(home, "SELECT sum(stored) FROM batches")
        == len(rows) // 2 + stay
    )
    with pytest.raises(InputError, match="Nothing of it"):
        command(home, "unload", wrong, "--yes")


def test_dropping_asks_first_and_leaves_other_topics_and_the_users_files(home, monkeypatch):
    path = write_posts(home.inbox("zqtopic") / "a.csv", [*FEW, ("z", FEW[9][1], "zqauthor", "my zqsecret")])
    write_posts(home.inbox("other") / "a.csv", FEW)
    run_hourly(home, "1")
    for arguments in (("drop", "--topic", "zqtopic"), ("unload", path)):
        monkeypatch.setattr("sys.stdin", io.StringIO(""))
        with pytest.raises(InputError, match="Nothing was changed"):
            command(home, *arguments)
    assert one(home, "SELECT count(*) FROM posts") == 2 * len(FEW) + 1
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    command(home, "drop", "--topic", "zqtopic")
    assert holders(home, "zq", skipping=["inbox"]) == []
    assert (path.exists(), ask(home, "SELECT topic, posts FROM topics")) == (True, [("other", len(FEW))])


def test_of_two_live_pulls_at_once_the_slower_does_not_set_the_source_back(serve, tmp_path, monkeypatch):
    for name, value in CREDENTIALS.items():
        monkeypatch.setenv(name, value)
    server = serve(Mastodon)
    home = Home(write_settings(tmp_path, sources=[source_of(server)]))

    def post(minutes_ago):
        for second in range(10):
            server.post(
                clock.now() - timedelta(minutes=minutes_ago, seconds=-second), f"a nice cup of tea {second}"
            )

    def cursor():
        with warehouse(home) as con:
            return con.execute("SELECT cursor FROM sources WHERE cursor IS NOT NULL").fetchall()

    post(30)
    for job in stages.regroup([stages.pull(home, job) for job in stages.plan(home, "slow", "hourly")]):
        stages.score(home, job)
    post(10)
    command(home, "run")
    ahead = cursor()
    for step in (stages.load, stages.analyse, stages.publish, stages.finish):
        step(home, "slow")
    assert cursor() == ahead != []
    assert ask(home, ACCOUNT) == [(20, 20, 0, 0)]
