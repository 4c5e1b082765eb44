import polars as pl
import pytest

from pipeline.intake.keywords import mentions
from tests.stages.support import ask, run_rows


@pytest.mark.parametrize(
    ("keyword", "text", "found"),
    [
        ("rail", "RAIL strike", True),
        ("rail", "#rail and more", True),
        ("rail", "on the trail", False),
        ("#rail", "rail strike", False),
        ("#rail", "late again #Rail!", True),
        ("#rail", "#railway", False),
        ("north line", "the North\nLine", True),
        ("c++", "I write C++ daily", True),
        ("a.b", "axb", False),
        ("café", "CAFE\u0301 open", True),
        ("caf", "café", False),
        ("mcdonald's", "McDonald’s again", True),
        ("東京", "私は東京です", True),
        ("rail", None, False),
    ],
)
def test_keywords_match_whole_words(keyword, text, found):
    frame = pl.DataFrame({"text": [text]}, schema={"text": pl.String})
    assert frame.select(mentions(pl.col("text"), [keyword])).item() is found


def test_filtered_posts_are_counted_and_a_greedy_filter_is_named(home, caplog):
    texts = ["the rail crew is great", "rail giveaway, enter now", "the bus is late", "my bike is fine"]
    rows = [(str(n), f"2025-03-14T09:0{n}:00Z", "a", text) for n, text in enumerate(texts)]
    run_rows(home, rows, keywords=["rail"], exclude=["giveaway"])
    assert ask(home, "SELECT stored, filtered FROM batches") == [(1, 3)]
    assert "filtered_share" in caplog.text
    assert "75.0%" in caplog.text
