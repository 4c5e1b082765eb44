import polars as pl
import pytest

from pipeline.errors import InputError
from tests.sources.reading import iso, read

NINE = ["2025-03-14T09:00:00"]
POST = "the train is late"


@pytest.mark.parametrize(
    "table",
    [
        f" Created At ,TWEET_TEXT\n2025-03-14 09:00,{POST}",
        f"Datum,Uhrzeit,Nachricht\n14.03.2025,09:00,{POST}",
        f"Date (UTC+2),Full Text,Title\n2025-03-14 11:00,{POST},a thread about trains",
        f"user_created,description,date,text\n2015-01-05,a keen gardener,2025-03-14 09:00,{POST}",
        f"stamp,remark,user_location\n2025-03-14 09:00,{POST},north of the river",
        f"date,timestamp,comments,message\n2025-03-14,1741942800,12,{POST}",
        f"created_at,text,extended_tweet.full_text\n2025-03-14 09:00,{POST},",
        f"created_at,content\n2025-03-14 09:00,<p>{POST}</p>",
        f",id,time,^text.*$\n0,7,2025-03-14 09:00,{POST}",
        f"1500000000000000123,2025-03-14 09:00,{POST}",
    ],
)
def test_the_time_and_the_text_are_found(write, table):
    posts = read(write(table)).posts
    assert (iso(posts["time"]), posts["text"].to_list()) == (NINE, [POST])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (f"time,text,message\n2025-03-14,{POST},the crew is kind", "'text', 'message' .* --text-column"),
        (f"time,before,after\n2025-03-14,{POST},the crew is kind", "'before', 'after' .* --text-column"),
        (f"time,description,remark\n2025-03-14,{POST},the crew is kind", "--text-column"),
        ("time,author\n2025-03-14,rider1", "No column looks like the text"),
        (
            f"opened,closed,text\n2025-03-14 09:00,2025-03-19 10:11,{POST}",
            "'opened', 'closed' .* --time-column",
        ),
        (f"id,text\n1741942800,{POST}", "posts.csv: There is no time column.* --time-column"),
        (f"date,text\nyesterday,{POST}", "'date' holds values such as 'yesterday'"),
        ("", "posts.csv: The file is empty"),
        ("\ufeff\n \n", "The file is empty"),
        ("time,text\n", "header and no rows"),
        ("<!DOCTYPE html><html>Sign in</html>", "web page"),
        (bytes(range(256)) * 9, "neither text"),
    ],
)
def test_doubt_stops_the_reading_and_names_the_cause(write, table, message):
    with pytest.raises(InputError, match=message):
        read(write(table))


def test_flags_settle_the_columns(write):
    path = write(f"a,b,First Text,d,e,f\n2020-01-01,2025-03-14 09:00,{POST},the crew is kind,7,rider\n")
    posts = read(path, time_column="b", text_column="first_text", id_column="5", author_column="f").posts
    assert (iso(posts["time"]), *posts.select("text", "id", "author").row(0)) == (NINE, POST, "7", "rider")
    with pytest.raises(InputError, match="Did you mean 'First Text'"):
        read(path, time_column="b", text_column="Firts Text")


def test_a_zone_in_the_header_is_the_times_own(write):
    path = write(f"Date (GMT),text\n2025-03-14 09:00,{POST}\n")
    assert iso(read(path, timezone="Asia/Tokyo").posts["time"]) == NINE


def test_reddit_submissions_in_a_table_match_those_in_json(write):
    row = {"id": "abc", "subreddit": "x", "created_utc": 1741942800, "title": "Late", "selftext": "Again"}
    frame = pl.DataFrame([row, {**row, "selftext": "[removed]"}])
    for path in (write(frame.write_csv()), write(frame.write_ndjson(), "posts.jsonl")):
        posts = read(path).posts.select("id", "platform_id", "text")
        assert posts.rows() == [("t3_abc", True, "Late\n\nAgain"), ("t3_abc", True, "Late")]


def test_parquet_with_nested_fields_and_numbers(tmp_path):
    frame = pl.DataFrame(
        {"id": [1850000000000000123, None], "user": [{"screen_name": "rider", "n": 1}] * 2, "tags": [[1], []]}
    ).with_columns(text=pl.lit(POST), time=pl.datetime(2025, 3, 14, 18, time_zone="Asia/Tokyo"))
    frame.write_parquet(tmp_path / "posts")
    posts = read(tmp_path / "posts", timezone="Europe/Paris").posts
    assert posts.select("id", "author").rows() == [("1850000000000000123", "rider"), (None, "rider")]
    assert iso(posts["time"]) == NINE * 2


@pytest.mark.parametrize(
    "lines",
    [
        ["Well, that was fun", "No, never again"],
        ['"Never" again', "[deleted] was all it said", "{sigh} late; again"],
        ["42", "good"],
        ["first of all", "Nice, comment", "comment", "last one"],
        ["great"],
    ],
)
def test_plain_lines_are_posts_when_no_time_is_needed(write, lines):
    posts = read(write("\n\n".join(lines), "stdin"), need_time=False).posts
    assert posts["text"].to_list() == lines
    assert posts["time"].null_count() == len(lines)


@pytest.mark.parametrize("table", [f"text\n{POST}\n", f"label,text\nbad,{POST}\n", f'["{POST}", "{POST}"]'])
def test_tables_need_no_time_either(write, table):
    assert set(read(write(table, "stdin"), need_time=False).posts["text"]) == {POST}
