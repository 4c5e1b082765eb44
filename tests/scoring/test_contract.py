"""What holds for every scorer."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from pipeline import score
from pipeline.errors import InputError
from pipeline.scoring import load_scorer

COLUMNS = ["score", "positive", "neutral", "negative", "label"]
PIECES = ["good", "not", "bad", "very", "#", ":", ")", "'", "n't", " ", "\n", ".", "!", "😍", "\u200d", "ooo"]
POSTS = st.lists(st.sampled_from(PIECES) | st.characters(codec="utf-8"), max_size=12).map("".join)


def check_rows(frame, bounds):
    low, high = bounds
    assert frame["score"].is_finite().all()
    assert low is None or frame["score"].is_between(low, high).all()
    shares = frame.select("negative", "neutral", "positive")
    assert shares.to_numpy().min() >= 0
    assert np.allclose(shares.sum_horizontal(), 1)
    assert [shares.columns[largest] for largest in shares.to_numpy().argmax(axis=1)] == list(frame["label"])


@pytest.mark.slow
def test_praise_scores_above_blame(scorer):
    frame = score(["What a great day, so good", "A terrible day, so bad"], scorer)
    assert frame.columns == COLUMNS
    assert frame["score"][0] > frame["score"][1]


def test_absent_posts_are_neutral_and_unknown(scorer):
    posts = pl.Series([None, "", " \n", "[deleted]", "[removed]", "\x00\x01\x1b", "@someone"])
    assert set(load_scorer(scorer).score(posts).rows()) == {(0.0, 0.0, 1.0, 0.0, "neutral", False)}


def test_no_posts_give_no_rows_of_the_same_types(scorer):
    assert_frame_equal(score([], scorer), score(["good"], scorer).clear())


@pytest.mark.slow
@pytest.mark.parametrize("unit", ["good ", "a", "!", "😍", ".!", "#good", ": )", "a.", "\x00", "'", "\u200d"])
def test_a_megabyte_post_leaves_its_neighbours_alone(scorer, unit):
    frame = score(["bad", unit * (1_000_000 // len(unit)), "good"], scorer)
    check_rows(frame, load_scorer(scorer).bounds)
    assert_frame_equal(frame[[0, 2]], score(["bad", "good"], scorer), check_exact=True)


@pytest.mark.slow
@settings(max_examples=25)
@given(posts=st.lists(POSTS, min_size=1, max_size=8))
def test_a_score_does_not_depend_on_the_batch(scorer, posts):
    together = score(posts, scorer)
    check_rows(together, load_scorer(scorer).bounds)
    assert_frame_equal(together, pl.concat([score([post], scorer) for post in posts]), check_exact=True)


@pytest.mark.slow
def test_threads_and_slices_change_nothing(scorer):
    posts = pl.Series(["not good :(", None, "great " + "words " * 50, "so bad"])
    many = pl.concat([posts] * 4000)
    with ThreadPoolExecutor(3) as pool:
        for frame in pool.map(lambda texts: score(texts, scorer), [many] * 3):
            assert_frame_equal(frame, pl.concat([score(posts, scorer)] * 4000), check_exact=True)


def test_a_topic_adds_overrides_and_mutes_words(scorer):
    words = {"Grobly": 1, "terrible": 1, "great": 0, "bad apple": 1, "🦄": -1, "don’t panic": 1}
    posts = ["grobly", "TERRIBLE", "bad  apple", "don't panic", "🦄", "great"]
    own, usual = score(posts, scorer, words)["score"], score(posts, scorer)["score"]
    assert (own[:4] > usual[:4]).all()
    assert own[4] < usual[4]
    assert own[5] == 0 < usual[5]


def test_the_fingerprint_follows_the_words_but_not_their_order_or_case(scorer):
    def fingerprint(words):
        return load_scorer(scorer, words).fingerprint

    assert fingerprint({"a": 1, "b": 0}) == fingerprint({"B": 0.0, "a": 1.0})
    assert len({fingerprint(None), fingerprint({"a": 1}), fingerprint({"a": 0.5})}) == 3


def test_word_weights_are_each_words_own(scorer):
    good, bad, unknown = load_scorer(scorer).word_weights(pl.Series(["good", "bad", "qzx"]))
    assert bad < good
    assert unknown == 0


@pytest.mark.parametrize(
    "texts",
    [
        ("good", None),
        iter(["good", None]),
        np.array(["good", ""]),
        pd.Series(["good", None]),
        pd.Series(["good", pd.NA], dtype="string"),
        pl.Series(["good", None], dtype=pl.Categorical),
        ["good", "\ud83d"],
    ],
)
def test_any_column_of_text_will_do(texts):
    assert score(texts)["label"].to_list() == ["positive", "neutral"]


@pytest.mark.parametrize("texts", ["one post", None, [1, 2], ["a", b"b"], pl.DataFrame({"text": ["a"]})])
def test_what_is_not_a_column_of_text_is_refused(texts):
    with pytest.raises(InputError, match="texts"):
        score(texts)


def test_a_misspelt_scorer_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'textblob'"):
        score(["a"], "TextBlb")


@pytest.mark.slow
def test_names_and_the_default_scorer_import_little():
    program = """
import sys, pipeline.scoring.names, pipeline.scoring.words
assert not {"polars", "numba"} & set(sys.modules)
pipeline.score(["good"])
assert not {"nltk", "textblob", "sklearn", "pandas"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
