import re
from datetime import timedelta
from pathlib import Path

import pytest

from pipeline.home import Home
from pipeline.resources import SQL_FOLDER
from tests.stages.support import START, ask, conversation, run_rows

EXAMPLES = {path.stem: path.read_text() for path in (SQL_FOLDER / "examples").glob("*.sql")}

# What the first row of each example must say about the conversation below.
ANSWERS = {
    "latest_changes": lambda row: row[2:4] == ("volume", "up"),
    "sharpest_mood_drops": lambda row: row[2] < -0.4,
    "biggest_bursts": lambda row: row[2] > 3,
    "daily_mood": lambda row: row[2] == 9900 and row[4] is None,
    "hours_of_the_day": lambda row: row[1] == 6 and 0.1 < row[3] < 0.3,
    "recurring_terms": lambda row: row[2] >= 1,
    "posts_behind_the_last_change": lambda row: "at stop" in row[1],
    "detector_speed": lambda row: row[1] >= 1 and row[2] < 10,
    "where_rows_went": lambda row: row[1:] == (10_101, 9900, 1, 0, 200),
    "uncovered_time": lambda row: row[2] == 60,
    "failing_checks": lambda row: row[1] in ("coverage", "reject_share"),
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Four hours with a turn of mood, an hour's hole, then three hours with a burst; and some bad rows."""
    home = Home(tmp_path_factory.mktemp("examples") / "home")
    rows = [
        *conversation(rate=20),
        *conversation(180, 20, turn=0, start=START + timedelta(hours=5), seed=1),
        *conversation(10, 150, turn=0, start=START + timedelta(hours=7), seed=2),
    ]
    run_rows(home, [*rows, rows[0], *[("x", "never", "a", "text")] * 200], bin="1m")
    return home


def test_every_example_has_an_answer():
    assert set(EXAMPLES) == set(ANSWERS)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(ANSWERS))
def test_an_example_answers_its_question(home, name):
    first, *_ = ask(home, EXAMPLES[name])
    assert ANSWERS[name](first), first


@pytest.mark.slow
def test_the_manual_names_every_public_column(home):
    manual = (Path(__file__).parents[2] / "docs" / "sql.md").read_text()
    sections = {section.split("`")[1]: section for section in re.split(r"\n### ", manual)[1:]}
    columns = ask(
        home,
        "SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal AND column_name <> 'topic'",
    )
    assert [(table, name) for table, name in columns if f"`{name}`" not in sections.get(table, "")] == []


@pytest.mark.slow
def test_the_history_is_read_only_in_the_format_of_duckdb_1_0(home):
    assert home.history.stat().st_mode & 0o222 == 0
    [(tags,)] = ask(home, "SELECT tags FROM duckdb_databases() WHERE database_name = 'history'")
    assert tags["storage_version"].startswith("v1.0.0")
    types = ask(
        home,
        "SELECT DISTINCT data_type FROM duckdb_columns() WHERE NOT internal AND data_type LIKE 'TIMESTAMP%'",
    )
    assert types == [("TIMESTAMP WITH TIME ZONE",)]
