"""`neural`, beyond what test_contract.py asks of every scorer."""

import json
import sys

import numpy as np
import polars as pl
import pytest

from pipeline import score
from pipeline.errors import InputError, MoodshiftError
from pipeline.scoring import load_scorer
from pipeline.scoring.learned.model import write_model
from pipeline.scoring.learned.opinions import NeuralOpinions
from pipeline.scoring.learned.training import recalls, train
from pipeline.scoring.names import LABELS
from pipeline.scoring.neural import builtin, hub
from pipeline.scoring.neural.text import plain

# Negative, neutral, positive. Model-labelled.
LANGUAGES = {
    "en": ["Waited three hours and nobody came", "The train leaves at noon", "Best purchase of the year"],
    "es": ["Qué servicio tan horrible", "El tren sale a las doce", "Me encanta esta aplicación"],
    "id": ["Aplikasinya sangat buruk", "Kereta berangkat pukul dua belas", "Aplikasinya bagus sekali"],
    "ja": ["最悪のサービスだった", "電車は正午に出発します", "このアプリが大好きです"],
    "ar": ["خدمة سيئة جدا", "يغادر القطار عند الظهر", "أحب هذا التطبيق كثيرا"],
}


@pytest.mark.parametrize("language", LANGUAGES)
def test_it_reads_many_languages(neural, language):
    assert tuple(score(LANGUAGES[language], neural)["label"]) == LABELS


@pytest.mark.slow
def test_its_recall_is_above_socials(neural, shared):
    table = pl.read_csv(shared / "labelled" / "tweeteval_val.csv").head(600)
    ours, social = (
        recalls(table["label"], score(table["text"], name)["label"]) for name in (neural, "social")
    )
    assert ours["mean"] > social["mean"] + 0.03


def test_the_model_gives_the_same_bits_in_any_batch(neural):
    """Asks the network itself, because the scorer would remember the first answer."""
    network = builtin.network()
    posts = [f"{word} service at gate {gate}" for word in ("awful", "great", "no") for gate in range(12)]
    posts += [*LANGUAGES["ja"], "so " * 300]
    assert np.array_equal(network.shares(posts), np.concatenate([network.shares([post]) for post in posts]))


def test_what_ships_is_under_ten_megabytes():
    assert builtin.ADAPTERS.stat().st_size < 10_000_000


def test_a_post_is_respelt_as_the_model_knows_it():
    posts = pl.Series(["RT @ann: @bob TERRIBLE   #WorstDayEver soooooo 😡 https://t.co/x"])
    assert plain(posts).item() == "terrible Worst Day Ever sooo :("


@pytest.mark.slow
def test_the_base_model_may_come_from_a_folder(neural, tmp_path, monkeypatch):
    usual = builtin.network().shares(LANGUAGES["es"])
    source = hub.Repository(builtin.BASE, builtin.BASE_REVISION)
    for file in ("tokenizer.json", hub.WEIGHTS):
        (tmp_path / file).symlink_to(source.find(file))
    monkeypatch.setenv(builtin.FOLDER_VARIABLE, str(tmp_path))
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    assert np.array_equal(builtin.network().shares(LANGUAGES["es"]), usual)


def test_a_folder_with_other_files_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv(builtin.FOLDER_VARIABLE, str(tmp_path))
    with pytest.raises(MoodshiftError, match=r"has no tokenizer\.json.*hf download"):
        load_scorer("neural").prepare()
    (tmp_path / "tokenizer.json").write_text("{}")
    with pytest.raises(MoodshiftError, match="another model's"):
        load_scorer("neural").prepare()


@pytest.mark.slow
def test_training_adapts_it_to_a_users_labels(neural, examples, tmp_path):
    path, posts = tmp_path / "rail.scorer.json", [f"my seat was {word}" for word in ("zorped", "fnarled")]
    write_model(train(examples["text"], examples["label"], NeuralOpinions(examples["text"])), path)
    assert score(posts, neural)["label"].to_list() != ["negative", "positive"]
    assert score(posts, path)["label"].to_list() == ["negative", "positive"]
    assert score(LANGUAGES["es"][::2], path)["label"].to_list() == ["negative", "positive"]

    path.write_text(json.dumps(json.loads(path.read_text()) | {"neural": "older"}))
    with pytest.raises(InputError, match="adapts `neural` older"):
        load_scorer(path)
