"""Small models of real exports that 1.0 refused or misread."""

import logging
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from pipeline import score
from pipeline.durations import DAY
from pipeline.errors import InputError
from tests.sources.reading import CASES, iso, read

START = datetime(2025, 3, 14, 10, tzinfo=UTC)
KETTLE = [
    "The new kettle is wonderful, I love it",
    "Mine broke after two days, awful thing",
    "Does it come in green as well?",
]
TEXTS = {
    "telegram_rich_text.json": [KETTLE[0], "Mine broke, awful thing", KETTLE[2], None],
    "telegram_local_time.json": KETTLE,
    "telegram_photo_as_text.json": ["love it", "awful", None, None, None],
    "meltwater_empty_text.csv": [None] * 4,
    "crowdtangle_link_post.json": [
        "Kettle maker recalls a faulty batch\n\n"
        "The maker says that the lid can fail and asks owners to return it"
    ],
    "nested_replies.json": KETTLE,
    "meta_mojibake.json": ["The kettle isn’t good", "the kettle 😡😡", "the kettle 😍"],
    "html_in_text.csv": ["It is not good"] * 3,
    "apify_reddit_parent_id.json": [f"Kettle news\n\n{KETTLE[0]}", *KETTLE[1:], "Same here, mine leaks"],
    "bluesky_wrapped.json": KETTLE,
    "zeeschuimer_tiktok.ndjson": [f"{text} #kettle #tea" for text in KETTLE],
    "zeeschuimer_x.ndjson": [f"{KETTLE[0]} and here is the long rest of it", *KETTLE[1:]],
    "ytdlp_info.json": KETTLE,
    "slack_export.zip": KETTLE,
    "play_console.csv": KETTLE,
    "qualtrics.csv": KETTLE,
    "workbook_empty_column.xlsx": ["The new kettle is wonderful", "Mine broke after two days"],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TEXTS)
def test_the_posts_have_their_texts_and_times(name):
    chunk = read(CASES / name)
    expected = [(START + timedelta(minutes=10 * n), text) for n, text in enumerate(TEXTS[name])]
    assert chunk.posts.select(pl.col("time").dt.truncate("1s"), "text").rows() == expected
    assert chunk.rejects.is_empty()


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("apify_reddit_parent_id.json", "id", ["t3_aaa111", "t1_bbb221", "t1_bbb222", "t1_bbb223"]),
        ("bluesky_wrapped.json", "author", [f"did:plc:maker{n}" for n in range(3)]),
        ("zeeschuimer_tiktok.ndjson", "id", [f"748100000000000000{n}" for n in range(3)]),
        ("whatsapp_android.txt", "author", ["Ada Quill", "Bo Fenn", "Cy Marsh", "Ada Quill", "Bo Fenn"]),
    ],
)
def test_the_posts_have_their_own_ids_and_authors(name, column, values):
    assert read(CASES / name).posts[column].to_list() == values


@pytest.mark.parametrize(
    ("name", "labels"),
    [("meta_mojibake.json", ["negative", "negative", "positive"]), ("html_in_text.csv", ["negative"] * 3)],
)
def test_a_text_is_scored_as_it_was_meant(name, labels):
    assert score(read(CASES / name).posts["text"])["label"].to_list() == labels


def test_a_chat_keeps_its_clock_times():
    times = iso(read(CASES / "whatsapp_android.txt").posts["time"])
    assert [time[8:16] for time in times] == ["14T10:00", "14T10:10", "14T18:20", "15T09:05", "15T09:30"]


@pytest.mark.parametrize("name", ["youtube_one_page_thumbnails.json", "reviews_header.csv"])
def test_a_file_with_no_times_can_be_scored_but_not_loaded(name):
    posts = read(CASES / name, need_time=False).posts
    assert posts.select("time", "text").rows() == [(None, text) for text in KETTLE]
    with pytest.raises(InputError, match="no time column"):
        read(CASES / name)


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("meltwater_empty_text.csv", "no text in 'Hit Sentence'"),
        (
            "slack_export.zip",
            "passed over 2 files in which no posts were found: 'channels.json', 'users.json'",
        ),
        ("youtube_rounded_times.jsonl", "worked out from phrases such as"),
    ],
)
def test_the_user_is_warned(name, warning, caplog):
    read(CASES / name)
    assert any(warning in r.getMessage() for r in caplog.records if r.levelno == logging.WARNING)


def test_times_from_phrases_are_as_coarse_as_their_phrase():
    units = read(CASES / "youtube_rounded_times.jsonl").posts["rounded_seconds"]
    assert (units[0], units[-1], units.null_count()) == (DAY, 30 * DAY, 0)


def test_no_library_speaks_of_an_empty_column(caplog, capfd):
    read(CASES / "workbook_empty_column.xlsx")
    assert all(record.name.startswith("pipeline.") for record in caplog.records)
    assert not capfd.readouterr().err
