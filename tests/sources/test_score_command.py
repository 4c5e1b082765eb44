import json

from tests.sources.reading import EXPORTS


def test_posts_go_to_stdout_and_rejects_to_stderr(moodshift):
    result = moodshift("score", EXPORTS / "x_v2_stream.jsonl", "--format", "json", env={"TZ": "Asia/Tokyo"})
    rows = json.loads(result.stdout)
    assert (result.returncode, len(rows)) == (0, 6)
    assert list(rows[0]) == [
        "id",
        "time",
        "author",
        "text",
        "score",
        "positive",
        "neutral",
        "negative",
        "label",
    ]
    assert (rows[0]["id"], rows[0]["time"]) == ("1900470000000000123", "2025-03-14T09:00:00Z")
    assert "line 7 is rejected" in result.stderr


def test_plain_lines_on_standard_input(moodshift):
    result = moodshift(
        "score", "-", "--format", "jsonl", stdin="I love it, really\nawful, just awful\n[deleted]\n"
    )
    rows = [json.loads(line) for line in result.stdout.splitlines()]
    assert [row["label"] for row in rows] == ["positive", "negative", None]


def test_a_file_that_cannot_be_read_prints_nothing(moodshift, write):
    result = moodshift("score", write("time,text\n9999-01-01,hello\n"), "--format", "csv")
    assert (result.returncode, result.stdout) == (2, "")
    assert "more than a day in the future" in result.stderr
