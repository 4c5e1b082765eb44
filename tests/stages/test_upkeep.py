from datetime import timedelta

import pytest

from pipeline import clock
from pipeline.warehouse.backups import list_backups
from tests.stages.support import (
    ask,
    configure,
    conversation,
    files_holding,
    one,
    results,
    run_hourly,
    run_rows,
    run_upkeep,
    write_posts,
)

ROWS = conversation()
SECRET = ("id-4711", ROWS[1900][1], "zqauthor", "awful day, my zqsecret is out")


@pytest.fixture
def ten_days():
    start = clock.floor_time(clock.now(), 60) - timedelta(days=10)
    return conversation(minutes=10 * 1440, rate=1, turn=2 * 1440, start=start)


def test_discarded_text_is_nowhere_and_detection_still_works(home):
    configure(home, '[topics.t]\nkeep_text = "0d"\n')
    broken = ("x", "zqsecret is no date", "zqauthor", "my zqsecret")
    write_posts(home.inbox("t") / "a.csv", [*ROWS, SECRET, broken])
    run_hourly(home, "1")
    assert ask(home, "SELECT signal, direction, len(terms) > 0 FROM changes") == [("sentiment", "down", True)]
    for text in ("zqauthor", "my zqsecret", "zqsecret is no date", ROWS[0][3]):
        assert files_holding(home, text) == []
    write_posts(home.inbox("t") / "b.csv", ROWS)
    run_hourly(home, "2")
    assert one(home, "SELECT sum(stored) FROM batches") == len(ROWS) + 1


def test_retention_keeps_changes_and_roll_ups(home, ten_days):
    configure(home, '[topics.t]\nkeep_text = "2d"\nkeep_posts = "4d"\nkeep_bins = "6d"\n')
    run_rows(home, [*ten_days[:-300], ("old", ten_days[9000][1], "zqauthor", "my zqsecret")])
    before = results(home)
    assert before["changes"]
    run_upkeep(home)

    def days_kept(column, table):
        return one(home, f"SELECT (epoch(now()) - epoch(min({column}))) / 86400 FROM {table}")

    assert 1.9 < days_kept("posted_at", "posts WHERE text IS NOT NULL") < 2.1
    assert 3.9 < days_kept("posted_at", "posts") < 5.1
    assert 5.9 < days_kept("bin_start", "bins") < 7.1
    assert files_holding(home, "my zqsecret") == []
    assert (results(home)["changes"], results(home)["rollups"]) == (before["changes"], before["rollups"])

    run_rows(home, ten_days)
    assert one(home, "SELECT posts FROM topics") == len(ten_days) + 1
    assert results(home)["changes"] == before["changes"]


def test_a_backup_restores_a_damaged_warehouse(home, moodshift):
    run_rows(home, ROWS[:2000])
    run_upkeep(home)
    run_rows(home, ROWS)
    whole = results(home)
    home.warehouse.write_bytes(b"not a database" * 1000)
    failed = moodshift("run")
    assert (failed.returncode, "moodshift restore" in failed.stderr) == (1, True)
    assert moodshift("restore").returncode == 0
    assert one(home, "SELECT posts FROM topics") == 2000
    run_rows(home, ROWS)
    assert results(home) == whole


def test_a_bad_backup_is_refused_and_old_backups_go(home, moodshift, tmp_path):
    configure(home, "backups = 2\n")
    run_rows(home, ROWS[:10])
    for night in "123":
        run_upkeep(home, night)
    assert len(list_backups(home)) == 2
    (tmp_path / "junk.duckdb").write_bytes(b"junk" * 5000)
    before = home.warehouse.read_bytes()
    assert moodshift("restore", tmp_path / "junk.duckdb").returncode == 2
    assert home.warehouse.read_bytes() == before


@pytest.mark.parametrize("asked", [("--post", "id-4711"), ("--author", "@ZQauthor")])
def test_a_forgotten_post_is_gone_everywhere_and_stays_gone(home, moodshift, asked):
    run_rows(home, [*ROWS, SECRET])
    run_upkeep(home)
    assert files_holding(home, "my zqsecret")
    done = moodshift("forget", *asked)
    assert (done.returncode, "forgot 1 post" in done.stderr) == (0, True)
    assert files_holding(home, "zqsecret") == files_holding(home, "zqauthor") == []
    run_rows(home, [*ROWS, SECRET])
    assert one(home, "SELECT sum(posts) FROM bins") == len(ROWS)
