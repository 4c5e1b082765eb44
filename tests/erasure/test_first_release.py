"""Taking things out of a home that 1.0 made."""

import json
import shutil

import pytest

from tests.erasure.support import command, warehouse
from tests.releases.make_fixture import kept, trains
from tests.releases.test_releases import RELEASES, unpack
from tests.stages.support import ask, files_holding, one

pytestmark = pytest.mark.slow

RECORDED = json.loads((RELEASES[0] / "history.json").read_text())


@pytest.fixture
def home(tmp_path):
    return unpack(RELEASES[0], tmp_path)


def only(topic, tables):
    return {name: [row for row in rows if row[0] == topic] for name, rows in tables.items()}


@pytest.mark.parametrize(("duplicates", "left"), [(5760, 5760), (100, 0)])
def test_its_batches_can_be_unloaded(home, caplog, duplicates, left):
    with warehouse(home) as con:  # as 1.0 records a second file that held nothing new
        con.execute(
            """INSERT INTO batches SELECT * REPLACE (
                'again' AS batch_id, 'again.csv' AS source, $1 AS rows_read, 0 AS stored, $1 AS duplicate,
                0 AS filtered, 0 AS rejected, loaded_at + INTERVAL 1 HOUR AS loaded_at
            ) FROM batches WHERE topic = 'trains'""",
            [duplicates],
        )
    command(home, "unload", "inbox/trains/1.csv", "--yes")
    assert one(home, "SELECT count(*) FROM posts WHERE topic = 'trains'") == left
    assert ("again.csv may also have delivered up to 100" in caplog.text) == (not left)
    assert only("private", kept(home, RECORDED)) == only("private", RECORDED)


def test_forgetting_reaches_its_backups_and_the_changes_that_it_found(home):
    home.backups.mkdir()
    shutil.copy(home.warehouse, home.backups / "warehouse-20250401T000000000000Z.duckdb")
    sour_day = trains()[-400:]
    assert files_holding(home, sour_day[-1][3])
    command(home, "forget", "--topic", "trains", *(f"--post={row[0]}" for row in sour_day))
    assert files_holding(home, sour_day[-1][3]) == []
    assert only("trains", RECORDED)["changes"]
    assert ask(home, "FROM changes WHERE topic = 'trains' AND signal = 'sentiment'") == []
    assert one(home, "SELECT posts FROM topics WHERE topic = 'trains'") == len(trains()) - len(sour_day)
    assert only("private", kept(home, RECORDED)) == only("private", RECORDED)


def test_a_command_about_one_topic_brings_the_others_up_to_date_too(home, capsys):
    with warehouse(home) as con:  # as much of its history as `changes` reads
        con.execute(f"""
            ATTACH '{home.history}';
            CREATE TABLE history.topics AS FROM topics;
            CREATE TABLE history.held_topics AS FROM topics LIMIT 0;
            CREATE TABLE history.problems AS FROM problems;
            CREATE TABLE history.changes AS
            SELECT changes.*, summary FROM changes JOIN explanations USING (change_id)
        """)
    command(home, "changes")
    assert "trains" in capsys.readouterr().out
    command(home, "run", "--topic", "private")
    assert kept(home, RECORDED) == RECORDED
    assert ask(home, "FROM held_topics") == ask(home, "FROM changes WHERE headline IS NULL") == []


def test_dropping_a_topic_leaves_the_other_whole(home):
    command(home, "drop", "--topic", "private", "--yes")
    assert kept(home, RECORDED) == only("trains", RECORDED)
