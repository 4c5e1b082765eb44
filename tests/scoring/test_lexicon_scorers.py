import random

import polars as pl
import pytest
from afinn import Afinn
from textblob import TextBlob
from vaderSentiment.vaderSentiment import SentimentIntensityAnalyzer

from pipeline import score
from pipeline.errors import InputError
from pipeline.scoring import lexicons


def differences_from_textblob(texts):
    ours = score(texts, "textblob")["score"]
    return [
        text for text, value in zip(texts, ours, strict=True) if abs(value - TextBlob(text).polarity) > 1e-9
    ]


def test_textblob_equals_the_library_on_every_word():
    words = list(lexicons.textblob())
    assert differences_from_textblob([f"not {word} good, {word.upper()}!" for word in words]) == []


@pytest.mark.slow
def test_textblob_equals_the_library_on_awkward_punctuation():
    rng = random.Random(0)
    pieces = [*".,;:!?()[]'\"’“*-=<>38oODPxX/\\♥\u00a0", *" " * 8, "\n", "\n\n", "\r\n", "...", "(!)", "°O°"]
    pieces += ["good", "very", "not", "never", "really", "bad", "n't", "Mr", "a", "is", "U.S.", "etc."]
    texts = ["".join(rng.choices(pieces, k=rng.randint(1, 14))) for _ in range(5000)]
    assert differences_from_textblob(texts) == []


def test_textblob_equals_the_library_on_match_tweets(shared):
    tweets = pl.read_csv(shared / "matches/australia-spain/posts.csv.gz")["Tweet"].unique(maintain_order=True)
    assert differences_from_textblob(tweets.sample(4000, seed=0).to_list()) == []


def test_vader_is_the_librarys_compound():
    texts = ["The update isn't good", "GREAT, but slow 😍", "a table", "meh :("]
    expected = [SentimentIntensityAnalyzer().polarity_scores(text)["compound"] for text in texts]
    assert score(texts, "vader")["score"].to_list() == expected


def test_afinn_sums_the_librarys_weights():
    texts = ["Good, good and TERRIBLE.", "not happy", "an outstanding disaster", "a table"]
    assert score(texts, "afinn")["score"].to_list() == [Afinn().score(text) for text in texts]


def test_bing_counts_the_cleaned_words(nltk_data):
    texts = ["RT @bad: GOOD, great #bad &amp; well-made http://t.co/bad", "not bad2", "naïve", "good bad"]
    assert score(texts, "bing").select("score", "label").rows() == [
        (3, "positive"),
        (-1, "negative"),
        (-1, "negative"),
        (0, "neutral"),
    ]


def test_sentiwordnet_weights_senses_by_rank(nltk_data):
    assert lexicons.sentiwordnet() == {"good": 0.75 / 1.5, "great": 0.75, "bad": -0.5, "terrible": -0.5}


def test_the_published_lists_are_read_whole(shared, monkeypatch):
    monkeypatch.setenv("NLTK_DATA", str(shared / "nltk_data"))
    bing, sentiwordnet = lexicons.bing(), lexicons.sentiwordnet()
    assert (len(bing), bing["good"], bing["awful"]) == (6786, 1, -1)
    assert sentiwordnet["awful"] < 0 < sentiwordnet["good"]


def test_a_missing_list_names_the_command_that_installs_it(monkeypatch, tmp_path):
    monkeypatch.setattr(lexicons, "_nltk_folders", lambda: [tmp_path])
    with pytest.raises(InputError, match=r"-m nltk\.downloader opinion_lexicon"):
        lexicons.bing()


def test_a_broken_download_is_named(monkeypatch, tmp_path):
    (tmp_path / "corpora").mkdir()
    (tmp_path / "corpora" / "sentiwordnet.zip").write_text("<html>")
    monkeypatch.setenv("NLTK_DATA", str(tmp_path))
    with pytest.raises(InputError, match=r"cannot be read.*nltk\.downloader sentiwordnet"):
        lexicons.sentiwordnet()
