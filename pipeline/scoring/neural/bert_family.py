"""Classifiers built on BERT, DistilBERT, RoBERTa, XLM-R and CamemBERT, run without PyTorch.

They run in 32 bits, and so give their publishers' numbers.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pipeline.errors import InputError
from pipeline.scoring.base import Floats
from pipeline.scoring.neural import hub
from pipeline.scoring.neural.encoder import Encoder, Shape
from pipeline.scoring.neural.tensors import Tensor, Tensors
from pipeline.scoring.neural.tokenizer import Tokenizer, tokenizer_of

MAX_TOKENS = 512


class _Family(NamedTuple):
    """The head is `hidden`, `activation`, then `last`, on the first token's vector."""

    prefix: str
    hidden: str
    activation: Callable[[Any], Any]
    last: str


_ROBERTA = _Family("roberta.", "classifier.dense", np.tanh, "classifier.out_proj")
_FAMILIES = {
    "bert": _Family("bert.", "pooler.dense", np.tanh, "classifier"),
    "distilbert": _Family("distilbert.", "pre_classifier", lambda x: np.maximum(x, 0), "classifier"),
    "roberta": _ROBERTA,
    "xlm-roberta": _ROBERTA,
    "camembert": _ROBERTA,
}
# DistilBERT's names, and those of the first BERT checkpoints, as BERT's.
_RENAMED = {
    "transformer.layer": "encoder.layer",
    "q_lin": "self.query",
    "k_lin": "self.key",
    "v_lin": "self.value",
    "out_lin": "output.dense",
    "sa_layer_norm": "attention.output.LayerNorm",
    "ffn.lin1": "intermediate.dense",
    "ffn.lin2": "output.dense",
    "output_layer_norm": "output.LayerNorm",
    ".gamma": ".weight",
    ".beta": ".bias",
}


class BertClassifier:
    def __init__(self, stored: Tensors, config: dict[str, Any], tokenizer: Tokenizer) -> None:
        family = _FAMILIES[config["model_type"]]
        weights = {_as_berts(name.removeprefix(family.prefix)): tensor for name, tensor in stored.items()}
        shape = Shape(
            layers=config.get("n_layers") or config["num_hidden_layers"],
            heads=config.get("n_heads") or config["num_attention_heads"],
            epsilon=config.get("layer_norm_eps", 1e-12),
            first_position=config.get("pad_token_id", 1) + 1 if family is _ROBERTA else 0,
        )
        self._hidden, self._last = (
            (weights[f"{name}.weight"].astype(np.float64), np.array(weights[f"{name}.bias"]))
            for name in (family.hidden, family.last)
        )
        self._activation, self._tokenizer = family.activation, tokenizer
        self._encoder = Encoder(weights, shape, eight_bit=False)
        self._most_tokens = min(self._encoder.max_tokens, MAX_TOKENS)

    def logits(self, texts: list[str]) -> Floats:
        posts = [self._tokenizer.ids(text, self._most_tokens) for text in texts]
        vectors = self._encoder.encode(posts, lambda tokens: tokens[0])
        return np.array([self._head(vector) for vector in vectors])

    def _head(self, vector: Tensor) -> Any:
        """One post at a time: the rounding of a larger product varies with the size of the batch."""
        (hidden, hidden_bias), (last, last_bias) = self._hidden, self._last
        return (
            np.einsum("ij,j", last, self._activation(np.einsum("ij,j", hidden, vector) + hidden_bias))
            + last_bias
        )


def load(source: hub.Source, config: dict[str, Any]) -> BertClassifier | None:
    """None for a model that departs from the usual design in any way."""
    usual = (
        config.get("model_type") in _FAMILIES
        and config.get("hidden_act", config.get("activation", "gelu")) == "gelu"
        and config.get("position_embedding_type", "absolute") == "absolute"
        and not config.get("is_decoder")
    )
    if not usual or not (weights := source.find(hub.WEIGHTS)) or not (tokenizer := tokenizer_of(source)):
        return None
    try:
        return BertClassifier(Tensors(weights), config, tokenizer)
    except KeyError as error:
        raise InputError(f"{source} is not a whole text classifier: it lacks {error}.") from error


def _as_berts(name: str) -> str:
    for theirs, berts in _RENAMED.items():
        name = name.replace(theirs, berts)
    return name
