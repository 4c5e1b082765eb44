"""`hf:NAME`."""

import shutil
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pipeline import score
from pipeline.errors import InputError, MoodshiftError
from pipeline.scoring import load_scorer
from pipeline.scoring.neural.pretrained import Classifier
from tests.scoring.tiny_model import write_tiny_model

POSTS = ["I hate it", "it is noon", "I love it"]


@pytest.mark.slow
def test_distilbert_gives_the_numbers_of_transformers_in_any_batch(distilbert):
    # From AutoModelForSequenceClassification, in transformers 5.27.
    expected = {
        "The update isn't good": 0.00028,
        "I was ready to hate it, and I ended up loving it": 0.99946,
        "Café au lait — naïve 😍 配達": 0.07321,
        "The train leaves at noon": 0.61938,
    }
    frame = score(list(expected), distilbert)
    assert frame["positive"].to_list() == pytest.approx(list(expected.values()), abs=2e-5)
    assert frame["neutral"].abs().max() < 1e-12
    model = load_scorer(distilbert)._model()
    crowd = [f"The {thing} isn't good" for thing in ("update", "food", "film", "train")]
    assert (model.shares(crowd)[0] == model.shares(crowd[:1])[0]).all()
    assert len(load_scorer(distilbert).revision) == 40


@pytest.mark.parametrize(
    "labels",
    [
        {"negative": -1, "neutral": 0, "positive": 1},
        {"POS": 1, "NEG": -1, "NEU": 0},
        {"Bullish": 1, "Neutral": 0, "Bearish": -1},
        {"LABEL_0": -1, "LABEL_1": 0, "LABEL_2": 1},
        {"1 star": -1, "2 stars": -1, "3 stars": 0, "4 stars": 1, "5 stars": 1},
        {"Very Negative": -1, "Negative": -1, "Neutral": 0, "Positive": 1, "Very Positive": 1},
    ],
    ids=lambda labels: next(iter(labels)),
)
def test_a_models_labels_become_ours(tmp_path, labels):
    frame = score(POSTS, f"hf:{write_tiny_model(tmp_path, labels)}")
    assert frame["label"].to_list() == ["negative", "neutral", "positive"]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"labels": {"LABEL_0": 1, "LABEL_1": -1}}, "do not run from negative to positive"),
        ({"labels": {"spam": 1, "ham": -1}}, "does not judge sentiment"),
        ({"labels": {"negative": -1, "positive": 1, "sarcastic": 0}}, "does not judge sentiment"),
        ({"architectures": ["BertForMaskedLM"]}, "not a text classifier"),
        ({"auto_map": {"AutoModel": "own.Model"}}, "code of its own"),
        ({"num_hidden_layers": 2}, "not a whole text classifier"),
    ],
)
def test_a_model_that_cannot_serve_is_refused(tmp_path, model, message):
    with pytest.raises(InputError, match=message):
        score(POSTS, f"hf:{write_tiny_model(tmp_path, **model)}")


def test_pickled_weights_are_never_opened(tmp_path):
    (write_tiny_model(tmp_path) / "model.safetensors").rename(tmp_path / "pytorch_model.bin")
    with pytest.raises(InputError, match="pickled"):
        load_scorer(f"hf:{tmp_path}")


@pytest.mark.parametrize("file", ["config.json", "model.safetensors", "vocab.txt"])
def test_a_file_cut_short_is_a_plain_error(tmp_path, file):
    path = write_tiny_model(tmp_path) / file
    path.write_bytes(path.read_bytes()[:10])
    with pytest.raises(MoodshiftError, match=tmp_path.name):
        score(POSTS, f"hf:{tmp_path}")


def test_another_design_names_the_extra_that_runs_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(MoodshiftError, match=r"pip install .*\[transformers\]"):
        score(POSTS, f"hf:{write_tiny_model(tmp_path, model_type='deberta-v2')}")


def test_a_folder_is_known_by_its_content_and_not_its_place(tmp_path, monkeypatch):
    first = load_scorer(f"hf:{write_tiny_model(tmp_path / 'a')}")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    monkeypatch.chdir(tmp_path)
    assert load_scorer("hf:b").fingerprint == first.fingerprint
    write_tiny_model(tmp_path / "b", sureness=3)
    assert load_scorer("hf:b").fingerprint != first.fingerprint


def test_identical_texts_are_scored_once_across_batches(tmp_path, monkeypatch):
    asked, shares = [], Classifier.shares
    monkeypatch.setattr(Classifier, "shares", lambda self, texts: asked.extend(texts) or shares(self, texts))
    name = f"hf:{write_tiny_model(tmp_path)}"
    first = score(["I love it", "RT @ann: I love it https://t.co/x", "I hate it"] * 50, name)
    assert_frame_equal(score(["I love it"], name), first.head(1))
    assert asked == ["I love it", "I hate it"]


def test_a_long_post_is_read_at_both_ends(tmp_path):
    padding = "word " * 100_000
    posts = pl.Series([f"awful {padding}", f"{padding} awful {padding}", f"{padding[:9000]} great"])
    frame = score(posts, f"hf:{write_tiny_model(tmp_path, sureness=200)}")
    assert frame["label"].to_list() == ["negative", "neutral", "positive"]
