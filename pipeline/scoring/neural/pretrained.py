"""`hf:NAME`: someone else's text classifier, from the hub or a folder."""

import json
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from pipeline.errors import InputError
from pipeline.scoring.base import Floats, softmax
from pipeline.scoring.names import HUB, LABELS
from pipeline.scoring.neural import hub
from pipeline.scoring.neural.base import ModelScorer, needing
from pipeline.scoring.neural.text import without_addresses
from pipeline.scoring.spellings import label_score

# What a folder's results depend on.
_MODEL_FILES = (".json", ".safetensors", ".txt", ".model", ".codes")
# Labels with no names are taken to run from worst to best, and these two posts then test that.
_UNNAMED = {2: [0, 2], 3: [0, 1, 2], 5: [0, 0, 1, 2, 2]}
_BLAME_AND_PRAISE = ["I hate it. Terrible, awful, the worst.", "I love it. Wonderful, excellent, the best."]
_loading = Lock()


class Pretrained(ModelScorer):
    def __init__(self, source: hub.Source, revision: str, words: Mapping[str, float]) -> None:
        # Not by name: a folder that moves is the same model.
        super().__init__("hf", words, revision)
        self.name, self.revision, self._source = f"{HUB}{source}", revision, source

    def _model(self) -> "Classifier":
        with _loading:
            return _classifier(self._source, self.revision)

    def _cleaned(self, texts: pl.Series) -> pl.Series:
        return without_addresses(texts)


def locate(model: str, recorded: str | None) -> tuple[hub.Source, str]:
    """The model that an absolute path or OWNER/MODEL@REVISION names, and its revision.

    A model on the hub is taken at the commit `recorded`, if there is one, and the hub is then not asked.
    """
    if (folder := Path(model)).is_absolute():
        _read_config(source := hub.Folder(folder))
        _require_weights(source)
        files = sorted(path for path in folder.iterdir() if path.suffix in _MODEL_FILES and path.is_file())
        return source, hub.joint_digest(files)
    name, _, wanted = model.partition("@")
    commit = recorded or _commit(name, wanted or "main")
    return hub.Repository(name, commit), commit


class _Config(NamedTuple):
    settings: dict[str, Any]
    classes: list[int]  # the place in LABELS of each of the model's outputs
    is_guessed: bool


class Classifier:
    def __init__(self, source: hub.Source) -> None:
        settings, self._classes, is_guessed = _read_config(source)
        self._logits = _runtime(source, settings)
        if is_guessed and self.shares(_BLAME_AND_PRAISE).argmax(axis=1).tolist() != [0, 2]:
            raise InputError(
                f"The labels of {source} have no names, and do not run from negative to positive. Put a copy "
                "in a folder, and name them under id2label in config.json."
            )

    def shares(self, texts: list[str]) -> Floats:
        shares = np.zeros((len(texts), len(LABELS)))
        for probabilities, label in zip(softmax(self._logits(texts)).T, self._classes, strict=True):
            shares[:, label] += probabilities
        return shares


@lru_cache(maxsize=2)
def _classifier(source: hub.Source, revision: str) -> Classifier:
    return Classifier(source)


@lru_cache(maxsize=16)
def _commit(name: str, revision: str) -> str:
    """The cache keeps a file in a folder named for its commit."""
    _read_config(source := hub.Repository(name, revision))
    return _config_file(source).parent.name


def _config_file(source: hub.Source) -> Path:
    if path := source.find(hub.CONFIG):
        return path
    raise InputError(f"{source} is not a Hugging Face model: it has no {hub.CONFIG}.")


def _read_config(source: hub.Source) -> _Config:
    """Refuses a model that cannot serve, before its weights are fetched."""
    path = _config_file(source)
    try:
        settings = dict(json.loads(path.read_bytes()))
        names = _label_names(settings, source)
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is not a model's configuration: {error}.") from error
    if "auto_map" in settings:
        raise InputError(f"{source} brings code of its own, which Moodshift does not run.")
    if all(re.fullmatch(r"(label_)?\d", name.lower()) for name in names) and len(names) in _UNNAMED:
        return _Config(settings, _UNNAMED[len(names)], is_guessed=True)
    classes = [each for name in names if (each := _class_of(name)) is not None]
    if len(classes) < len(names) or not {0, 2} <= set(classes):
        raise InputError(
            f"{source} does not judge sentiment: its labels are {', '.join(names[:8])}. If it does, put a "
            "copy in a folder, and name them negative, neutral and positive under id2label in config.json."
        )
    return _Config(settings, classes, is_guessed=False)


def _label_names(config: dict[str, Any], source: hub.Source) -> list[str]:
    kinds = config.get("architectures") or ["ForSequenceClassification"]
    if not kinds[0].endswith("ForSequenceClassification"):
        raise InputError(f"{source} is a {kinds[0]}, which is not a text classifier.")
    names = config.get("id2label") or {str(at): f"LABEL_{at}" for at in range(config.get("num_labels", 2))}
    return [str(names[at]) for at in sorted(names, key=int)]


def _class_of(name: str) -> int | None:
    """The place in LABELS of a model's label, which may be a number of stars."""
    stars = re.fullmatch(r"([1-5])[ _]stars?", name.lower())
    score = int(stars[1]) - 3 if stars else label_score(name)
    return None if score is None else int(np.sign(score)) + 1


def _require_weights(source: hub.Source) -> None:
    if not (source.find(hub.WEIGHTS) or source.find(f"{hub.WEIGHTS}.index.json")):
        raise InputError(
            f"{source} has no {hub.WEIGHTS}. Moodshift does not load pickled weights such as "
            "pytorch_model.bin, which can run code. Name a revision or a folder that has safetensors."
        )


def _runtime(source: hub.Source, config: dict[str, Any]) -> Callable[[list[str]], Floats]:
    with needing("neural", f"The scorer hf:{source}"):
        from pipeline.scoring.neural import bert_family

    _require_weights(source)
    if classifier := bert_family.load(source, config):
        return classifier.logits
    with needing("transformers", f"hf:{source}, a model of type {config.get('model_type')!r},"):
        from pipeline.scoring.neural.other_families import TransformersClassifier

    return TransformersClassifier(source).logits
