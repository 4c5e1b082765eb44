import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

from pipeline.errors import InputError
from pipeline.settings import load_settings
from tests.stages.support import ask, configure, conversation, one, results, run_files, run_rows, write_posts

ROWS = conversation()


def test_a_file_needs_no_settings_and_each_command_answers(moodshift, tmp_path):
    elsewhere = {"TZ": "Asia/Kathmandu", "PYTHONIOENCODING": "ascii"}
    ran = moodshift("run", write_posts(tmp_path / "posts.csv", ROWS), env=elsewhere)
    assert ran.returncode == 0
    assert "2,880 stored" in ran.stderr
    assert "index.html" in ran.stderr
    assert "sentiment" in ran.stdout

    [change] = json.loads(moodshift("changes", "--format", "json", env=elsewhere).stdout)
    assert (change["signal"], change["direction"]) == ("sentiment", "down")
    assert "2025-03-14T08:2" <= change["started_at"] < "2025-03-14T08:34"
    assert moodshift("changes", "--since", "2025-03-15", "--format", "jsonl").stdout == ""

    [status] = csv.DictReader(io.StringIO(moodshift("status", "--format", "csv").stdout))
    assert (status["topic"], status["health"], status["posts"], status["changes"]) == (
        "default",
        "ok",
        "2880",
        "1",
    )

    asked = moodshift("sql", "SELECT sum(posts) AS n, '=cmd()' AS n, -1 AS m FROM bins", "--format", "csv")
    assert asked.stdout == "n,n_1,m\n2880,'=cmd(),-1\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "nothing to read"),
        (["run", "absent.csv"], "no such file"),
        (["run", "posts.csv", "--bin", "7s"], "divide a day"),
        (["run", "posts.csv", "--scorer", "vadr"], "Did you mean 'vader'"),
        (["run", "posts.csv", "--set", "false_alarm=1/day"], "Did you mean 'false_alarms'"),
        (["run", "posts.csv", "--timezone", "Europe/Amsterdm"], "Europe/Amsterdam"),
        (["run", "posts.csv", "--home", "why?"], "cannot be the home"),
        (["changes"], "no history"),
        (["forget"], "Say what to forget"),
        (["restore"], "no backup"),
    ],
)
def test_a_mistake_exits_with_2_and_no_traceback(moodshift, tmp_path, arguments, message):
    write_posts(tmp_path / "posts.csv", ROWS[:3])
    done = moodshift(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("query", ["SELEC 1", "SELECT nothing FROM changes", "DELETE FROM changes", " "])
def test_a_wrong_query_exits_with_2(home, moodshift, query):
    run_rows(home, ROWS[:3])
    done = moodshift("sql", query)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("author,text\na,what a lovely day it is\n", "time"),
        ("time,text\n9999-01-01T00:00:00Z,hello there\n", "9999"),
    ],
)
def test_a_useless_file_is_named_and_nothing_stored_is_lost(home, tmp_path, content, message):
    run_rows(home, ROWS[:300])
    before = results(home)
    (tmp_path / "bad.csv").write_text(content)
    with pytest.raises(InputError, match=rf"bad\.csv.*{message}"):
        run_files(home, tmp_path / "bad.csv")
    assert results(home) == before


def test_bad_rows_are_rejected_with_their_lines_and_the_rest_load(home, tmp_path, caplog):
    path = write_posts(
        tmp_path / "posts.csv", [*ROWS[:2], ("broken",), ("x", "9999-01-01", "a", "far"), *ROWS[2:9]]
    )
    run_files(home, path)
    assert ask(home, "SELECT rows_read, stored, rejected FROM batches") == [(11, 9, 2)]
    assert ask(home, "SELECT line, content FROM rejects ORDER BY line") == [
        (4, "broken"),
        (5, "x,9999-01-01,a,far"),
    ]
    assert "line 4" in caplog.text


def test_a_topic_made_by_flags_remembers_them(home):
    run_rows(home, ROWS[:10], lang="any", scorer="afinn")
    run_rows(
        home, [("x", ROWS[11][1], "a", "Das ist wirklich ein sehr schöner Zug, und er ist heute pünktlich")]
    )
    assert ask(home, "SELECT scorer, posts FROM topics") == [("afinn", 11)]


def test_a_file_among_several_topics_needs_its_topic_named(home):
    configure(home, "[topics.a]\n[topics.b]\n")
    with pytest.raises(InputError, match="--topic"):
        run_rows(home, ROWS[:3])
    run_rows(home, ROWS[:3], topic="b")
    assert one(home, "SELECT topic FROM batches") == "b"


def test_init_writes_settings_whose_examples_are_valid_and_overwrites_nothing(home, moodshift):
    assert moodshift("init", "--topic", 'my "brand"').returncode == 0
    assert list(load_settings(home).topics) == ['my "brand"']
    lines = home.settings.read_text().splitlines()
    home.settings.write_text(
        "\n".join(line.removeprefix("# ") if "=" in line or "[" in line else line for line in lines)
    )
    assert len(load_settings(home).topics['my "brand"'].sources) == 2
    assert moodshift("init").returncode == 2


def test_the_version_is_one_whose_home_was_recorded(moodshift):
    done = moodshift("--version")
    assert (Path(__file__).parents[1] / "releases" / done.stdout.strip() / "history.json").exists()


@pytest.mark.parametrize("arguments", [["--help"], ["changes"], ["status"], ["sql", "SELECT 1"]])
def test_the_quick_commands_import_nothing_heavy(home, arguments):
    run_rows(home, ROWS[:3])
    command = [sys.executable, "-X", "importtime", "-m", "pipeline", *arguments]
    done = subprocess.run(
        command, capture_output=True, text=True, env={"MOODSHIFT_HOME": str(home.path)}, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"polars", "numba", "pandas", "great_expectations", "airflow", "scipy"}


def test_new_flags_recompute_a_topic_made_by_flags_but_not_a_listed_one(home, moodshift, tmp_path):
    path = write_posts(tmp_path / "posts.csv", ROWS[:300])
    run_files(home, path, keywords=["nowhere"])
    again = moodshift("run", path, "--scorer", "afinn", "--set", "keywords=[]")
    assert (again.returncode, "history is recomputed" in again.stderr) == (0, True)
    assert ask(home, "SELECT scorer, posts FROM topics") == [("afinn", 300)]
    configure(home, '[topics.default]\nscorer = "afinn"\n')
    refused = moodshift("run", path, "--scorer", "social")
    assert (refused.returncode, "moodshift recompute" in refused.stderr) == (2, True)
