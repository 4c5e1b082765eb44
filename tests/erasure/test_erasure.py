"""Text that is forgotten or has expired is nowhere, and nothing else goes with it."""

import os
from datetime import timedelta

import pytest

from pipeline import clock, stages
from pipeline.durations import DAY
from pipeline.erasure import erase_deleted
from pipeline.errors import MoodshiftError
from pipeline.warehouse.writer import open_warehouse
from tests.erasure.support import BLOCKING_CHECK, command, days_ago, holders, set_clock, warehouse
from tests.stages.support import (
    BAD,
    START,
    ask,
    configure,
    conversation,
    one,
    results,
    run_files,
    run_hourly,
    run_recompute,
    run_rows,
    run_upkeep,
    write_posts,
)

pytestmark = pytest.mark.slow

ROWS = conversation()
FEW = conversation(minutes=10)
SECRET = ("1850000000000004711", FEW[60][1], "zqauthor", "awful day, my zqsecret is out")
BROKEN = ("x", "zqvalue is no date", "zqauthor", "zqbroken row")


def later(monkeypatch, days):
    set_clock(monkeypatch, clock.now() + timedelta(days=days))


def burst(posts, text, at):
    return [(f"b{n} {at}", at, f"zqauthor{n}", text.format(n)) for n in range(posts)]


def forget(home, rows):
    command(home, "forget", *(f"--post={row[0]}" for row in rows))


def test_only_files_loaded_under_a_limit_are_deleted(home, monkeypatch):
    configure(home, "[topics.t]\n")
    before = write_posts(home.inbox("t") / "before.csv", FEW[:40])
    run_hourly(home, "1")
    run_rows(home, FEW[40:80], keep_text="0d")
    assert before.exists()

    configure(home, '[topics.t]\nkeep_text = "2d"\n')
    under = write_posts(home.inbox("t") / "under.csv", FEW[80:])
    run_hourly(home, "2")
    run_upkeep(home, "3")
    assert under.exists()
    later(monkeypatch, 3)
    run_upkeep(home, "4")
    assert (before.exists(), under.exists()) == (True, False)


@pytest.mark.parametrize("how", ["forget", "keep_text"])
def test_a_held_topic_loses_its_text_too(home, how):
    configure(home, "[topics.t]\n")
    chorus = burst(60, "awful day, zqshared is out, says zqsecret{}", ROWS[900][1])
    chorus += burst(100, "RT @zqauthor: a bad week, and my zqviral is out", ROWS[1300][1])
    run_rows(home, [*ROWS, *chorus])
    assert "history.duckdb quotes" in holders(home, "zqsecret")
    assert "history.duckdb changes" in holders(home, "zqviral is out")
    shown = one(home, "SELECT count(*) FROM changes")
    limit = "1d" if how == "keep_text" else "forever"
    configure(home, f'[topics.t]\nkeep_text = "{limit}"\n{BLOCKING_CHECK}')
    with pytest.raises(MoodshiftError, match="held back"):
        run_rows(home, conversation(minutes=1, seed=1))
    with pytest.raises(MoodshiftError, match="held back"):
        forget(home, chorus) if how == "forget" else run_upkeep(home)
    assert holders(home, "zqsecret") == holders(home, "zqviral is out") == holders(home, "zqauthor") == []
    # Words that many share are no one post's text, and outlive keep_text.
    assert bool(holders(home, "zqshared")) == (how == "keep_text")
    assert one(home, "SELECT count(*) FROM changes") == shown
    assert ask(home, "SELECT stage FROM problems WHERE stage <> 'check'") == []


def test_reposts_of_a_forgotten_post_lose_its_text_and_still_count(home):
    secret = (SECRET[0], ROWS[850][1], *SECRET[2:])
    reposts = [(f"r{n}", ROWS[900 + n // 20][1], f"fan{n}", f"RT @zqauthor: {SECRET[3]}") for n in range(200)]
    run_rows(home, [*ROWS, secret, *reposts[:150]])
    assert "history.duckdb quotes" in holders(home, "zqsecret")
    command(home, "forget", "--post", SECRET[0])
    assert holders(home, "zq") == []
    run_rows(home, reposts)
    assert holders(home, "zq") == []
    assert one(home, "SELECT sum(posts) FROM bins") == len(ROWS) + 200
    assert one(home, "SELECT count(*) FROM quotes") > 0


def test_a_post_that_is_forgotten_before_it_comes_takes_its_reposts_text_with_it(home):
    reposts = [(f"r{n}", FEW[70 + n][1], f"fan{n}", f"RT @zqauthor: {SECRET[3]}") for n in range(2)]
    run_rows(home, [*FEW, reposts[0]])
    command(home, "forget", "--post", SECRET[0])
    run_rows(home, [reposts[1], SECRET])
    assert ask(home, "SELECT author FROM posts WHERE text IS NULL ORDER BY ALL") == [("fan0",), ("fan1",)]
    assert one(home, "SELECT count(*) FROM posts") == len(FEW) + 2


@pytest.mark.parametrize("keep_text", ["0d", "1d"])
def test_words_that_outlive_their_texts_go_when_those_posts_are_forgotten_and_not_for_one(home, keep_text):
    chorus = [(f"c{n}", ROWS[1800 + n][1], f"fan{n}", f"{BAD[n % 4]} zqsecret {n}") for n in range(300)]
    run_rows(home, [*ROWS, *chorus], keep_text=keep_text)
    run_upkeep(home)
    command(home, "forget", "--post", "c0")
    assert "history.duckdb changes" in holders(home, "zqsecret")
    forget(home, chorus)
    assert holders(home, "zq") == []


def test_a_reposted_text_leaves_the_digests_when_it_expires(home, monkeypatch):
    set_clock(monkeypatch, START + timedelta(days=1))
    reposts = [(f"r{n}", ROWS[900][1], f"fan{n}", f"RT @zqauthor: {SECRET[3]}") for n in range(300)]
    run_rows(home, [*ROWS, *reposts], keep_text="2d")
    stages.digest(home, "1")
    assert any("digests" in place for place in holders(home, "zqsecret is out"))
    later(monkeypatch, 9)
    run_upkeep(home)
    assert holders(home, "zqsecret is out") == holders(home, "zqauthor") == []


def test_forgetting_someone_who_reposted_leaves_the_original(home):
    run_rows(home, [*FEW, SECRET, ("r", FEW[70][1], "fan", f"RT @zqauthor: {SECRET[3]}")])
    command(home, "forget", "--author", "fan")
    assert ask(home, "SELECT author FROM posts WHERE text LIKE '%zqsecret%'") == [("zqauthor",)]


@pytest.mark.parametrize("how", ["forget", "keep_text"])
def test_a_rejected_value_goes_with_its_row(home, monkeypatch, how):
    configure(home, '[topics.t]\nkeep_text = "1d"\n')
    run_rows(home, [*FEW, BROKEN])
    with pytest.raises(MoodshiftError, match="held back"):
        run_rows(home, [*[BROKEN] * 30, *FEW[:25]])
    assert any("quality.html" in name for name in holders(home, "zqvalue"))
    if how == "forget":
        command(home, "forget", "--author", "zqauthor")
        run_rows(home, [*FEW[:90], BROKEN])  # at another line
    else:
        later(monkeypatch, 2)
        run_upkeep(home)
    assert holders(home, "zq") == []
    assert one(home, "SELECT count(*) FROM rejects WHERE reason LIKE '%time%'") > 0


def test_a_late_post_after_a_new_keep_posts_erases_no_change(home):
    rows = conversation(minutes=20 * 1440, rate=1, turn=7 * 1440 + 180, start=days_ago(20))[::2]
    configure(home, "[topics.t]\n")
    run_rows(home, rows)
    sure = "SELECT signal, direction, started_at FROM changes WHERE confidence >= 0.8 ORDER BY ALL"
    before = ask(home, sure)
    assert ("sentiment", "down") in [change[:2] for change in before]
    configure(home, '[topics.t]\nkeep_posts = "14d"\n')
    run_upkeep(home)
    run_rows(home, [("late", days_ago(12).isoformat(), "rider", "the train is at the stop")])
    assert ask(home, "SELECT stored FROM batches ORDER BY loaded_at")[-1] == (1,)
    assert ask(home, sure) == before


def days_with_subjects(**hours):
    """Eight days up to last midnight, and a burst on each word, that many hours into them."""
    start = clock.floor_time(days_ago(8), DAY)
    bursts = [
        [
            (f"{hour}-{n}", (start + timedelta(hours=hour, seconds=9 * n)).isoformat(), f"fan{n}", text)
            for n in range(40)
            for text in [f"{word}, {BAD[n % 4]} {hour}{n}"]
        ]
        for word, hour in hours.items()
    ]
    return conversation(minutes=8 * 1440, rate=1, turn=10**6, start=start)[::4], *bursts


@pytest.mark.parametrize("closed_by", ["keep_posts", "recompute"])
def test_forgetting_reaches_into_closed_history_and_spares_the_rest(home, closed_by):
    steady, unwanted, other = days_with_subjects(zqflood=4 * 24 + 10, zqstrike=4 * 24 + 20)
    configure(home, '[topics.t]\nkeep_posts = "4d"\n')
    run_rows(home, [*(row for row in steady if row[1] < unwanted[-1][1]), *unwanted])
    run_rows(home, [*steady, *other])
    if closed_by == "keep_posts":
        run_upkeep(home)
        assert "warehouse.duckdb checkpoints" in holders(home, "zqflood")
    else:
        run_recompute(home, since="3d", false_alarms="1/month")
        configure(home, '[topics.t]\nfalse_alarms = "1/month"\n')
    forget(home, [*unwanted, other[5]])
    assert holders(home, "zqflood") == []
    assert ask(home, "SELECT terms[1] FROM subjects") == [("zqstrike",)]
    assert ask(home, "FROM changes WHERE headline IS NULL") == []
    assert one(home, "SELECT posts FROM topics") == len(steady) + len(other) - 1


def test_keep_bins_takes_expected_values_and_subjects_too(home):
    steady, old, recent = days_with_subjects(zqflood=40, zqstrike=150)
    configure(home, '[topics.t]\nkeep_posts = "3d"\nkeep_bins = "4d"\n')
    run_rows(home, [*steady, *old, *recent])
    changes = results(home)["changes"]
    assert one(home, "SELECT count(*) FROM subjects") == 2
    run_upkeep(home)
    assert ask(home, "SELECT terms[1] FROM subjects") == [("zqstrike",)]
    assert one(home, "SELECT min(bin_start) FROM expected") == clock.floor_time(days_ago(4), DAY)
    run_rows(home, [("late", days_ago(1.5).isoformat(), "rider", "the train is at the stop")])
    assert results(home)["changes"][0] == changes[0]
    assert "history.duckdb changes" in holders(home, "zqflood")


def test_a_growing_file_adds_each_reject_once(home):
    for number, rows in enumerate([FEW[:50], [*FEW, BROKEN]]):
        write_posts(home.inbox("t") / "a.csv", [BROKEN, *rows])
        run_hourly(home, str(number))
    assert ask(home, "SELECT line FROM rejects ORDER BY line") == [(2,), (len(FEW) + 3,)]


def test_old_rejects_batches_and_logs_expire(home, monkeypatch):
    path = home.inbox("t") / "a.csv"
    for number in (1, 2, 3):
        write_posts(path, [BROKEN, *FEW[: 40 * number]])
        run_hourly(home, str(number))
    run_files(
        home,
        write_posts(
            home.path.parent / "empty.csv", [("1", FEW[0][1], "a", "ceci est une phrase en français")]
        ),
        topic="t",
    )
    logs = [
        home.path / "airflow/logs/dag_id=moodshift_hourly" / run / "attempt=1.log" for run in ("old", "new")
    ]
    whole = results(home)
    later(monkeypatch, 401)
    for log in logs:
        log.parent.mkdir(parents=True)
        log.write_text("a task's log")
    os.utime(logs[1], (clock.now().timestamp(),) * 2)
    run_upkeep(home)
    assert [log.exists() for log in logs] == [False, True]
    assert ask(home, "FROM rejects") == []
    assert ask(home, "SELECT source, stored FROM batches") == [("inbox/t/a.csv", len(FEW))]
    assert results(home) == whole
    with warehouse(home) as con:
        assert con.execute("SELECT count(*) FROM posts JOIN batches USING (batch_id)").fetchall() == [
            (len(FEW),)
        ]
    command(home, "unload", path, "--yes")
    assert ask(home, "FROM posts") == []


def test_a_restore_brings_back_nothing_that_was_forgotten(home, tmp_path):
    write_posts(home.inbox("t") / "a.csv", FEW[:50])
    run_hourly(home, "1")
    command(home, "backup")
    [early] = home.backups.glob("*.duckdb")
    write_posts(home.inbox("t") / "b.csv", [*FEW[50:], SECRET, BROKEN])
    run_hourly(home, "2")
    command(home, "backup")
    elsewhere = max(home.backups.glob("*.duckdb")).rename(tmp_path / "elsewhere.duckdb")
    command(home, "restore", elsewhere)
    command(home, "forget", "--author", "zqauthor")
    assert holders(home, "zq", skipping=["inbox"]) == []
    for backup in (elsewhere, early):
        command(home, "restore", backup)
        run_hourly(home, backup.name)
        assert holders(home, "zq", skipping=["inbox"]) == []
        assert one(home, "SELECT count(*) FROM posts") == len(FEW)


def test_a_backup_that_cannot_be_searched_is_named(home):
    run_rows(home, [*FEW, SECRET])
    home.backups.mkdir()
    (home.backups / "warehouse-20250101T000000000000Z.duckdb").write_bytes(b"damaged" * 1000)
    with pytest.raises(MoodshiftError, match=r"warehouse-2025.*may still hold"):
        command(home, "forget", "--post", SECRET[0])
    assert holders(home, "zq", skipping=["backups"]) == []


def test_a_batch_in_staging_does_not_bring_a_forgotten_post(home):
    write_posts(home.inbox("t") / "a.csv", [*FEW, SECRET])

    def meanwhile():
        assert holders(home, "zqsecret", skipping=["inbox"])
        command(home, "forget", "--post", SECRET[0])
        assert holders(home, "zq", skipping=["inbox"]) == []

    run_hourly(home, "1", before_load=meanwhile)
    run_hourly(home, "2")
    assert holders(home, "zq", skipping=["inbox"]) == []
    assert one(home, "SELECT count(*) FROM posts") == len(FEW)


def test_a_deleted_post_loses_its_text_and_still_counts(home):
    closed = ("at://did:plc:gone/app.bsky.feed.post/1", FEW[9][1], "someone", "zqclosed account")
    run_rows(home, [*FEW, SECRET, closed], lang="any")
    whole = results(home)
    with open_warehouse(home) as con:
        erase_deleted(con, "default", [SECRET[0], "never stored"], ["did:plc:gone"])
        assert con.execute("FROM forgotten").fetchall() == []
    run_upkeep(home)
    assert (holders(home, "zq"), results(home)) == ([], whole)


def test_a_command_beside_the_scheduler_shows_no_other_topic_as_failing(home, capsys):
    configure(home, "[topics.a]\n[topics.b]\n")
    write_posts(home.inbox("a") / "1.csv", FEW[:60])
    run_hourly(home, "1")
    write_posts(home.inbox("a") / "2.csv", FEW[60:])
    for job in stages.regroup([stages.pull(home, job) for job in stages.plan(home, "2", "hourly")]):
        stages.score(home, job)
    for step in (stages.load, stages.analyse):
        step(home, "2")
        run_rows(home, FEW, topic="b")
        capsys.readouterr()
        command(home, "status", "--format", "csv")
        assert "failing" not in capsys.readouterr().out
        assert ask(home, "SELECT topic, posts FROM topics ORDER BY topic") == [("a", 60), ("b", 120)]
    stages.publish(home, "2")
    assert one(home, "SELECT posts FROM topics WHERE topic = 'a'") == 120
