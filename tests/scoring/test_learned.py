import json
import random

import polars as pl
import pytest

from pipeline import score
from pipeline.errors import InputError
from pipeline.scoring import load_scorer
from pipeline.scoring.learned.examples import labelled_posts
from pipeline.scoring.learned.training import check_examples, cross_validate, recalls, train
from pipeline.scoring.names import LABELS

JARGON_POSTS = ["my seat was zorped", "my seat was blicked", "my seat was fnarled"]


def test_the_command_trains_measures_and_saves(moodshift, examples, tmp_path):
    examples.rename({"text": "Tweet", "label": "Sentiment"}).write_csv(tmp_path / "rail.csv", separator=";")
    result = moodshift("train-scorer", "rail.csv", "--format", "json")
    assert result.returncode == 0, result.stderr
    learned, social = json.loads(result.stdout)
    assert (learned["scorer"], social["scorer"]) == ("learned", "social")
    assert learned["recall"] > 0.9 > 0.5 > social["recall"]
    assert tuple(score(JARGON_POSTS, tmp_path / "rail.scorer.json")["label"]) == LABELS


def test_the_command_never_writes_over_another_file(moodshift, examples, tmp_path):
    examples.write_csv(tmp_path / "rail.csv")
    result = moodshift("train-scorer", "rail.csv", "--output", "rail.csv")
    assert (result.returncode, "is not a model" in result.stderr) == (2, True)
    assert pl.read_csv(tmp_path / "rail.csv").equals(examples)


def test_training_is_repeatable(examples):
    assert train(examples["text"], examples["label"]) == train(examples["text"], examples["label"])


def test_reposts_do_not_leak_into_the_measure():
    rng = random.Random(0)
    noise = [("".join(rng.choices("qxzjkv", k=12)), LABELS[number % 3]) for number in range(90)]
    rows = [(f"RT @user{copy}: {text}", label) for text, label in noise for copy in range(4)]
    texts, labels = pl.DataFrame(rows, orient="row").get_columns()
    assert recalls(labels, cross_validate(texts, labels))["mean"] < 0.45


def test_recall_on_airline_tweets(shared):
    texts, labels = labelled_posts(pl.read_csv(shared / "labelled/airline.csv", infer_schema=False))
    assert recalls(labels, cross_validate(texts, labels))["mean"] >= 0.70


def test_too_few_posts_of_a_label_are_refused(examples):
    two = examples.filter(pl.col("label") != "neutral")
    with pytest.raises(InputError, match="40 negative, 0 neutral, 40 positive"):
        check_examples(two["text"], two["label"])


@pytest.mark.parametrize("written", [["NEG ", "neu", "Positive"], ["-1", "0", "1.0"], ["0", "2", "4"]])
def test_labels_may_be_spelt_in_several_ways(written):
    _, labels = labelled_posts(pl.DataFrame({"text": ["a", "b", "c"], "airline_sentiment": written}))
    assert tuple(labels) == LABELS


def test_rows_left_out_are_counted(caplog):
    table = pl.DataFrame({"text": ["a", None, "c", "d"], "label": ["pos", "neg", " ", "spam"]})
    assert labelled_posts(table)[0].to_list() == ["a"]
    assert "'spam'" in caplog.text
    assert "2 rows have no text or no label" in caplog.text


@pytest.mark.parametrize(
    ("columns", "flags", "message"),
    [
        ({"text": ["a"], "mood": ["pos"]}, {}, "--label-column"),
        ({"text": ["a"], "mood": ["pos"]}, {"label_column": "mod"}, "Did you mean 'mood'"),
        ({"text": ["a", "b"], "label": ["0", "1"]}, {}, "Write negative, neutral and positive"),
    ],
)
def test_an_unclear_table_is_refused(columns, flags, message):
    with pytest.raises(InputError, match=message):
        labelled_posts(pl.DataFrame(columns), **flags)


def test_the_fingerprint_follows_the_models_content_and_not_its_path(model_path, tmp_path):
    copy = tmp_path / "copy.json"
    copy.write_bytes(model_path.read_bytes())
    assert load_scorer(copy).fingerprint == load_scorer(model_path).fingerprint
    copy.write_text(json.dumps(json.loads(copy.read_bytes()) | {"intercepts": [0, 0, 1]}))
    assert load_scorer(copy).fingerprint != load_scorer(model_path).fingerprint


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "has model format 3"),
        ({"format": "other"}, "is not a model"),
        ({"intercepts": [0, 1]}, "damaged at intercepts"),
        ({"intercepts": [0, 1, float("nan")]}, "damaged at intercepts"),
    ],
)
def test_a_bad_model_is_refused(model_path, tmp_path, change, message):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(model_path.read_bytes()) | change))
    with pytest.raises(InputError, match=message):
        load_scorer(tmp_path / "bad.json")


def test_a_missing_model_is_named():
    with pytest.raises(InputError, match=r"absent\.json cannot be read"):
        load_scorer("absent.json")
