"""`neural`: a multilingual base model from the hub, with the adapters and head that ship in the package."""

import os
from collections.abc import Mapping
from copy import copy
from functools import lru_cache
from pathlib import Path
from threading import Lock

import numpy as np
import polars as pl

from pipeline.errors import MoodshiftError
from pipeline.scoring.base import Floats, softmax
from pipeline.scoring.names import NEURAL
from pipeline.scoring.neural import hub
from pipeline.scoring.neural.base import ModelScorer, needing
from pipeline.scoring.neural.tensors import Tensor, Tensors
from pipeline.scoring.neural.text import plain

BASE = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
BASE_REVISION = "e8f8c211226b894fcb81acc59f3b34ba3efd5f42"
ADAPTERS = Path(__file__).with_name("adapters.safetensors")
FOLDER_VARIABLE = "MOODSHIFT_NEURAL_BASE"
HEADS = 12

# The adapters fit these files and no others.
_DIGESTS = {
    "tokenizer.json": "9844e04a75e1bbc8f767ef5a35ba3a82",
    hub.WEIGHTS: "4281c567279c8953312b19a4fece4e4a",
}
_MOST_TOKENS = 128
_loading = Lock()


class Neural(ModelScorer):
    """`head`, a row for each label, takes the place of the one that ships."""

    def __init__(self, words: Mapping[str, float], head: Floats | None = None) -> None:
        self._head = head
        self.revision = f"{BASE_REVISION[:12]}+{hub.digest(ADAPTERS)[:12]}"
        super().__init__(NEURAL, words, self.revision)

    def _model(self) -> "Network":
        return network() if self._head is None else network().with_head(self._head)

    def _cleaned(self, texts: pl.Series) -> pl.Series:
        return plain(texts)


class Network:
    def __init__(self, source: hub.Source, adapters: Path = ADAPTERS) -> None:
        with needing("neural", "The scorer `neural`"):
            from pipeline.scoring.neural.encoder import Encoder, Shape
            from pipeline.scoring.neural.tokenizer import Tokenizer

        vocabulary, base = (_checked(source, file) for file in _DIGESTS)
        self._tokenizer = Tokenizer.from_file(vocabulary)
        weights, own = dict(Tensors(base)), Tensors(adapters)
        adapted = [name.removesuffix(".up") for name in own if name.endswith(".up")]
        for name in adapted:
            # In 64 bits, so that every machine's BLAS rounds to the same weights.
            update = own[f"{name}.up"].astype(np.float64) @ own[f"{name}.down"]
            weights[f"{name}.weight"] = (weights[f"{name}.weight"] + update).astype(np.float32)
        # The layers above the last adapter are not used.
        layers = 1 + max(int(name.split(".")[2]) for name in adapted)
        self._encoder = Encoder(weights, Shape(layers, HEADS), eight_bit=True)
        self.head, self.bias = own["head.weight"].astype(np.float64), own["head.bias"]

    def with_head(self, head: Floats) -> "Network":
        other = copy(self)
        other.head, other.bias = head, np.zeros_like(self.bias)
        return other

    def shares(self, texts: list[str]) -> Floats:
        return softmax(self.logits(self.vectors(texts)))

    def vectors(self, texts: list[str]) -> Tensor:
        posts = [self._tokenizer.ids(text, _MOST_TOKENS) for text in texts]
        return self._encoder.encode(posts, lambda tokens: tokens.mean(axis=0))

    def logits(self, vectors: Tensor) -> Floats:
        # Not a matrix product, whose rounding varies with the size of the batch.
        logits: Floats = (vectors[:, None, :] * self.head).sum(axis=2) + self.bias
        return logits


def network() -> Network:
    with _loading:
        return _network(os.environ.get(FOLDER_VARIABLE))


@lru_cache(maxsize=1)
def _network(folder: str | None) -> Network:
    advice = f"On a machine with no network, set {FOLDER_VARIABLE} to a folder that holds a copy."
    return Network(
        hub.Folder(Path(folder).expanduser()) if folder else hub.Repository(BASE, BASE_REVISION, advice)
    )


def _checked(source: hub.Source, file: str) -> Path:
    path = source.find(file)
    if path and hub.digest(path) == _DIGESTS[file]:
        return path
    problem = (
        f"{path} is damaged, or is another model's. Delete it, then"
        if path
        else f"{source} has no {file}. To"
    )
    folder = f" --local-dir {source}" if isinstance(source, hub.Folder) else ""
    raise MoodshiftError(f"{problem} fetch it: hf download {BASE} {file} --revision {BASE_REVISION}{folder}")
