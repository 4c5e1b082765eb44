import random
import zipfile

import polars as pl
import pytest

from pipeline.scoring.learned.model import write_model
from pipeline.scoring.learned.training import train
from pipeline.scoring.names import SCORERS

# Jargon that no lexicon knows, so that only a trained model can read it.
JARGON = {"negative": "zorped", "neutral": "blicked", "positive": "fnarled"}
PLAIN = {"negative": "awful", "neutral": "noon", "positive": "lovely"}


@pytest.fixture(scope="session")
def examples():
    """Generated posts, each with one word, mostly jargon, that gives away its label."""
    rng = random.Random(0)
    filler = ["the", "train", "today", "at", "station", "my", "ticket", "was", "on", "line", "seat", "door"]
    rows = [
        (" ".join(rng.sample([word, *rng.sample(filler, 5)], 6)), label)
        for label in JARGON
        for word in [JARGON[label]] * 32 + [PLAIN[label]] * 8
    ]
    return pl.DataFrame(rows, ["text", "label"], orient="row")


@pytest.fixture(scope="session")
def model_path(examples, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "jargon.scorer.json"
    write_model(train(examples["text"], examples["label"]), path)
    return path


@pytest.fixture(scope="session")
def small_nltk_data(tmp_path_factory):
    """A few invented entries in NLTK's layout, one list zipped and one unpacked."""
    corpora = tmp_path_factory.mktemp("nltk_data") / "corpora"
    (corpora / "sentiwordnet").mkdir(parents=True)
    with zipfile.ZipFile(corpora / "opinion_lexicon.zip", "w") as archive:
        archive.writestr("opinion_lexicon/positive-words.txt", "; comment\n\ngood\r\ngreat\nwell-made\n")
        archive.writestr("opinion_lexicon/negative-words.txt", "bad\nterrible\nnaïve\n".encode("latin-1"))
    (corpora / "sentiwordnet" / "SentiWordNet_3.0.0.txt").write_text(
        "# POS\tID\na\t1\t0.75\t0\tgood#1 great#1\t-\nn\t2\t0\t0\tgood#2\t-\n"
        "a\t3\t0.125\t0.625\tbad#1 terrible#1\t-\n\t\t\t\t#\t\n"
    )
    return corpora.parent


@pytest.fixture
def nltk_data(small_nltk_data, monkeypatch):
    monkeypatch.setenv("NLTK_DATA", str(small_nltk_data))


@pytest.fixture(params=[*SCORERS, "learned"])
def scorer(request, nltk_data):
    """The name of each scorer in turn, and the path of a trained one."""
    if request.param == "neural":
        request.getfixturevalue("neural")
    return str(request.getfixturevalue("model_path")) if request.param == "learned" else request.param
