"""`column:NAME`."""

import pandas as pd
import polars as pl
import pytest

from pipeline import score
from pipeline.errors import InputError
from pipeline.scoring import load_scorer


@pytest.mark.parametrize(
    ("scorer", "cells", "scores"),
    [
        ("column:stars", [1, 3, 4.0], [-1, 0, 0.5]),
        ("column:Score", ["1", "3", " 5 "], [-1, 0, 1]),
        ("column:x", ["★☆☆☆☆", "3 stars", "4.0 out of 5 stars"], [-1, 0, 0.5]),
        ("column:x", ["2/10", "5/10", "10/10"], [-0.6, 0, 1]),
        ("column:x", ["−0,5", "0", "0.25"], [-0.5, 0, 0.25]),
        ("column:x", ["Negative", "MIXED", "somewhat_positive"], [-1, 0, 0.5]),
        ("column:nps:0..10", [0, 5, 9], [-1, 0, 0.8]),
        ("column:grade:6..1", [6, 3.5, 1], [-1, 0, 1]),
    ],
)
def test_stars_numbers_and_labels_come_to_one_scale(scorer, cells, scores):
    frame = score(cells, scorer)
    assert frame["score"].to_list() == scores
    assert frame["label"].to_list() == ["negative", "neutral", "positive"]


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
def test_a_frame_gives_its_column(frame):
    reviews = frame({"text": ["awful", "fine"], "stars": [5, None]})
    assert score(reviews, "column:stars")["score"].to_list() == [1, 0]
    with pytest.raises(InputError, match="Did you mean 'stars'"):
        score(reviews, "column:star")


def test_what_is_unrated_is_not_known():
    cells = pl.Series(["5", None, "", "N/A", "not rated", "0"])
    assert load_scorer("column:rating").score(cells)["known"].to_list() == [True] + [False] * 5


@pytest.mark.parametrize(
    ("scorer", "cells", "message"),
    [
        ("column:x", [0, 7, 10], r"column:x:1\.\.10"),
        ("column:x", [1, 1], "the worst or the best"),
        ("column:rating", [4, 9], "not from 1 to 5"),
        ("column:x:1..10", [11], "not from 1 to 10"),
        ("column:x", ["a fine day", "rain again", "3"], "Is it the column"),
        ("column:x:3..3", [3], "two ends"),
        ("column:", [3], "Write a name"),
    ],
)
def test_a_scale_is_never_guessed(scorer, cells, message):
    with pytest.raises(InputError, match=message):
        score(cells, scorer)
