import csv
import sys

import pytest

from pipeline import stages
from pipeline.errors import InputError, MoodshiftError
from pipeline.home import Home
from tests.stages.support import (
    ask,
    configure,
    conversation,
    one,
    results,
    run_files,
    run_hourly,
    write_posts,
)

ROWS = conversation(minutes=10)


def test_a_file_is_read_once_and_needs_no_settings(home):
    write_posts(home.inbox("trains") / "a.csv", ROWS)
    run_hourly(home, "1")
    run_hourly(home, "2")
    assert ask(home, "SELECT topic, stored FROM batches") == [("trains", 120)]
    assert ask(home, "SELECT status FROM runs") == [("succeeded",), ("succeeded",)]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether a file is open for writing")
def test_a_stalled_copy_is_left_until_it_is_complete(home):
    path = write_posts(home.inbox("t") / "a.csv", ROWS[:50])
    write_posts(home.inbox("t") / "b.csv.part", conversation(minutes=1, seed=1))
    with path.open("a", newline="") as copying:
        run_hourly(home, "1")
        assert ask(home, "FROM batches") == []
        csv.writer(copying).writerows(ROWS[50:])
    run_hourly(home, "2")
    assert ask(home, "SELECT stored FROM batches") == [(120,)]


def test_a_file_that_grows_after_planning_is_left_for_the_next_run(home):
    path = write_posts(home.inbox("t") / "a.csv", ROWS[:50])
    [job] = stages.plan(home, "1", "hourly")
    write_posts(path, ROWS)
    assert stages.pull(home, job) == []
    run_hourly(home, "2")
    assert ask(home, "SELECT stored FROM batches") == [(120,)]
    assert one(home, "SELECT status FROM runs WHERE run_id = '1'") == "interrupted"


def test_an_unreadable_file_holds_up_nothing_and_is_retried_when_the_settings_change(home):
    configure(home, "[topics.a]\n[topics.b]\n")
    write_posts(home.inbox("a") / "1.csv", [("03/04/2025 10:00", "fine")], header=("time", "text"))
    write_posts(home.inbox("a") / "2.csv", ROWS)
    write_posts(home.inbox("b") / "1.csv", ROWS)
    with pytest.raises(InputError, match=r"1\.csv.*day"):
        run_hourly(home, "1")
    assert ask(home, "SELECT topic, posts FROM topics") == [("a", 120), ("b", 120)]
    run_hourly(home, "2")
    assert ask(home, "SELECT name FROM unread_files") == [("inbox/a/1.csv",)]
    configure(home, "[topics.a]\nday_first = true\n[topics.b]\n")
    run_hourly(home, "3")
    assert one(home, "SELECT posts FROM topics WHERE topic = 'a'") == 121


@pytest.mark.parametrize("staging", ["memory://moodshift-test", "elsewhere"])
def test_a_file_split_among_workers_gives_what_one_process_does(home, tmp_path, monkeypatch, staging):
    configure(home, f'staging = "{staging}"\n[topics.default]\n')
    path = write_posts(home.inbox("default") / "a.csv", conversation())
    alone = Home(tmp_path / "alone")
    run_files(alone, path)
    monkeypatch.setenv("MOODSHIFT_PART_ROWS", "500")
    run_hourly(home, "1")
    assert results(home) == results(alone)
    assert results(home)["changes"]
    assert not home.staging.exists()


def test_settings_edited_during_a_run_do_not_reach_its_batches(home):
    configure(home, "[topics.t]\n")
    write_posts(home.inbox("t") / "a.csv", ROWS)
    with pytest.raises(MoodshiftError, match="settings changed during the run"):
        run_hourly(home, "1", before_load=lambda: configure(home, '[topics.t]\nscorer = "afinn"\n'))
    run_hourly(home, "2")
    assert ask(home, "SELECT scorer, posts FROM topics") == [("afinn", 120)]


def test_a_hostile_topic_name_stays_inside_the_home(home, tmp_path):
    name = "../../x'; DROP TABLE posts; --</script>"
    configure(home, f'[topics."{name}"]\n')
    write_posts(home.inbox(name) / "a.csv", ROWS)
    run_hourly(home, "1")
    assert ask(home, "SELECT topic, posts FROM topics") == [(name, 120)]
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
