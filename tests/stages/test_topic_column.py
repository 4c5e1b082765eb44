import json
from functools import partial

import pytest

from pipeline.cli.run import run
from pipeline.errors import InputError
from pipeline.home import Home
from pipeline.sources.split import MAX_TOPICS
from tests.stages.support import ask, configure, conversation, one, run_rows, write_posts

HEADER = ("id", "time", "author", "text", "Line")
NORTH, SOUTH = conversation(60, seed=1), conversation(60, rate=6, seed=2)


def by_line(home, *files, **flags):
    run([str(file) for file in files], home=home.path, topic_column="Line", **flags)


def rows_of(home, table, topic):
    return ask(home, f"SELECT * EXCLUDE (topic) FROM {table} WHERE topic = '{topic}' ORDER BY ALL")


@pytest.mark.slow
def test_each_value_is_a_topic_like_one_loaded_alone_and_can_be_unloaded(home, tmp_path, moodshift):
    rows = [
        *((*row, " \uff4eorth" if number % 9 == 0 else "North") for number, row in enumerate(NORTH)),
        *((*row, "South/West (old)") for row in SOUTH),
        ("blank", NORTH[5][1], "ann", "a post of no line at all", ""),
        ("broken", "soon", "ann", "North is better, they say", "South/West (old)"),
    ]
    file = write_posts(tmp_path / "lines.csv", rows, HEADER)
    by_line(home, file)
    assert ask(home, "SELECT topic, rows_read, stored + filtered, rejected FROM batches ORDER BY topic") == [
        ("(no Line)", 1, 1, 0),
        ("North", 720, 720, 0),
        ("South/West (old)", 361, 360, 1),
    ]
    assert "Side by side" in (home.reports / "index.html").read_text("utf-8")

    alone = Home(tmp_path / "alone")
    run_rows(alone, NORTH, topic="North")
    for table in ("posts", "rollups"):
        assert rows_of(home, table, "North") == rows_of(alone, table, "North") != []

    assert moodshift("unload", file, "--yes").returncode == 0
    assert one(home, "SELECT count(*) FROM posts") == 0


@pytest.mark.slow
def test_a_value_goes_to_the_topic_of_that_name_with_its_settings_and_leaves_the_others_alone(home, tmp_path):
    configure(home, '[topics.north]\nexclude = ["love"]\n[topics.other]\n')
    records = (dict(zip(HEADER, (*row, "NORTH"), strict=True)) for row in NORTH)
    (first := tmp_path / "first.jsonl").write_text("\n".join(map(json.dumps, records)))
    second = write_posts(tmp_path / "second.csv", [(*row, "South") for row in SOUTH], HEADER)
    by_line(home, first, second)
    assert ask(home, "SELECT topic, parse_filename(source) FROM batches ORDER BY source") == [
        ("north", "first.jsonl"),
        ("South", "second.csv"),
    ]
    assert ask(home, "SELECT DISTINCT topic FROM posts WHERE text LIKE '%love this%'") == [("South",)]


@pytest.mark.parametrize(
    ("values", "header", "flags", "message"),
    [
        (range(MAX_TOPICS + 1), HEADER, {}, "'Line' has more than 100 different values"),
        (["x" * 201], HEADER, {}, "too long for a topic's name"),
        (["a"], (*HEADER[:4], "Route"), {}, "Line"),
        (["a"], HEADER, {"topic": "a"}, "no --topic"),
    ],
)
def test_a_column_that_cannot_name_topics_is_refused_before_anything_is_stored(
    home, tmp_path, values, header, flags, message
):
    rows = [(*row, value) for row, value in zip(NORTH, values, strict=False)]
    load = partial(by_line, home, write_posts(tmp_path / "lines.csv", rows, header), **flags)
    with pytest.raises(InputError, match=message):
        load()
    assert not home.warehouse.exists()
