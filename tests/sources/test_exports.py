import csv
from datetime import datetime

import polars as pl
import pytest

from pipeline.sources import limits
from tests.sources.reading import EXPORTS, read


def rows_of(name):
    with (EXPORTS / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


EXPECTED = rows_of("EXPECTED.csv")
CLEAN = rows_of("clean.csv")


def read_export(case):
    return read(EXPORTS / case["file"], timezone=case["flags"].removeprefix("--timezone ") or None)


def test_every_layout_is_listed():
    assert len(EXPECTED) == 24


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_layout_gives_the_same_posts(case):
    chunk = read_export(case)
    expected = [(datetime.fromisoformat(row["created_at"]), row["text"]) for row in CLEAN]
    assert chunk.posts.sort("time").select("time", "text").rows() == expected
    assert len(chunk.rejects) == int(case["rejected"])


@pytest.mark.slow
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_the_size_of_a_block_changes_nothing(case, monkeypatch):
    whole = read_export(case)
    monkeypatch.setattr(limits, "BLOCK_BYTES", 1501)
    pieces = read_export(case)
    assert pieces.posts.equals(whole.posts)
    assert pieces.rejects.equals(whole.rejects)


@pytest.mark.parametrize(
    "name",
    [
        *("clean.csv", "survey_offsets.csv", "headerless_cr.csv", "twint.csv", "listening_tool.csv"),
        *("twitter_v1.jsonl", "twitter_v1_array.json", "x_v2_pages.jsonl", "x_v2_flat.jsonl.gz"),
        *("x_v2_stream.jsonl", "snscrape.json", "posts.parquet"),
    ],
)
def test_a_tweet_keeps_its_id_and_author_in_every_layout(name):
    posts = read(EXPORTS / name).posts.sort("time")
    assert posts.select("id", "author").rows() == [(row["id"], row["author"]) for row in CLEAN]
    assert posts["platform_id"].all()


def test_a_bluesky_post_has_one_id_in_search_and_in_the_stream():
    search, stream = (read(EXPORTS / name) for name in ("bluesky_search.json", "bluesky_jetstream.jsonl"))
    assert search.posts["id"].to_list() == stream.posts["id"].to_list()
    assert stream.skipped == 1


def test_rounded_ids_are_dropped_and_short_ones_are_not_global():
    assert read(EXPORTS / "excel_resaved.csv").posts["id"].null_count() == 6
    minutes = read(EXPORTS / "minute_ids.csv").posts
    assert minutes["id"].to_list() == ["8_0"] * 3 + ["8_1"] * 3
    assert not minutes["platform_id"].any()


@pytest.mark.parametrize("name", ["twitter_v1_array.json", "x_v2_pages.jsonl"])
def test_a_retweet_is_marked(name):
    assert read(EXPORTS / name).posts.filter("repost")["author"].to_list() == ["rider5"]


def test_the_match_files_are_accounted_for_to_the_row(shared):
    chunks = {path.parent.name: read(path) for path in shared.glob("matches/*/posts.csv.gz")}
    assert sum(len(chunk.posts) for chunk in chunks.values()) == 423_001
    assert len(chunks["australia-spain"].posts) == 86_843
    assert all(chunk.rejects.is_empty() for chunk in chunks.values())


def test_the_airline_file_is_accounted_for_to_the_row(shared):
    chunk = read(shared / "labelled" / "airline.csv")
    assert (len(chunk.posts), len(chunk.rejects)) == (14_640, 0)
    assert chunk.posts.filter(pl.col("platform_id"))["id"].n_unique() == 14_485
