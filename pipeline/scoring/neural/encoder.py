"""Run an encoder of BERT's design, straight from its weights.

A post gets the same numbers, to the last bit, in any batch: only posts of one length run together, so
nothing is padded, and in 8 bits each token has its own scale.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from pipeline.scoring.neural import kernels
from pipeline.scoring.neural.products import Attention, EightBit, Exact, Product
from pipeline.scoring.neural.tensors import Tensor

# Few enough that a run's activations stay in the processor's cache.
_TOKENS_A_RUN = 192
_MAX_THREADS = 8


@dataclass(frozen=True)
class Shape:
    layers: int
    heads: int
    epsilon: float = 1e-12
    first_position: int = 0  # RoBERTa counts from after its padding token


class Encoder:
    """`weights` go by BERT's names. One instance may serve several threads."""

    def __init__(self, weights: Mapping[str, Tensor], shape: Shape, *, eight_bit: bool) -> None:
        self._words = weights["embeddings.word_embeddings.weight"]
        self._places = weights["embeddings.position_embeddings.weight"][shape.first_position :]
        if (kinds := weights.get("embeddings.token_type_embeddings.weight")) is not None:
            self._places = self._places + kinds[0]
        self.width, self.max_tokens = self._words.shape[1], len(self._places)
        self._first_norm = _Norm(weights, "embeddings.LayerNorm", shape)
        kind, attention = EightBit if eight_bit else Exact, Attention()
        self._layers = [
            _Layer(weights, f"encoder.layer.{number}", shape, kind, attention)
            for number in range(shape.layers)
        ]

    def encode(self, posts: Sequence[Sequence[int]], pool: Callable[[Tensor], Tensor]) -> Tensor:
        """A vector for each post's token ids. `pool` makes it from the vectors of the post's tokens."""
        vectors = np.empty((len(posts), self.width), np.float32)

        def run(rows: list[int]) -> None:
            ids = np.array([posts[row] for row in rows])
            states = self._words[ids] + self._places[: ids.shape[1]]
            tokens = states.reshape(-1, self.width)
            self._first_norm.apply(tokens)
            for layer in self._layers:
                layer.apply(tokens, len(rows))
            vectors[rows] = [pool(post) for post in states]

        # Whole runs side by side scale better than ONNX Runtime's threads within a run.
        with ThreadPoolExecutor(threads()) as workers:
            list(workers.map(run, _runs(posts)))
        return vectors


def threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_THREADS)


def _runs(posts: Sequence[Sequence[int]]) -> list[list[int]]:
    by_length = defaultdict(list)
    for row, ids in enumerate(posts):
        by_length[len(ids)].append(row)
    runs = []
    for length, rows in sorted(by_length.items(), reverse=True):
        size = max(_TOKENS_A_RUN // length, 1)
        runs += [rows[start : start + size] for start in range(0, len(rows), size)]
    return runs


class _Norm:
    def __init__(self, weights: Mapping[str, Tensor], name: str, shape: Shape) -> None:
        self._numbers = np.array(weights[f"{name}.weight"]), np.array(weights[f"{name}.bias"]), shape.epsilon

    def apply(self, tokens: Tensor) -> None:
        kernels.normalise(tokens, *self._numbers)


class _Layer:
    def __init__(
        self,
        weights: Mapping[str, Tensor],
        name: str,
        shape: Shape,
        kind: type[EightBit | Exact],
        attention: Attention,
    ) -> None:
        def linear(*parts: str) -> Callable[[Tensor], Product]:
            weight, bias = ([weights[f"{name}.{part}.{end}"] for part in parts] for end in ("weight", "bias"))
            return kind(np.concatenate(weight), np.concatenate(bias))

        self._heads, self._attention = shape.heads, attention
        self._project = linear("attention.self.query", "attention.self.key", "attention.self.value")
        self._mix = linear("attention.output.dense")
        self._widen, self._narrow = linear("intermediate.dense"), linear("output.dense")
        self._middle_norm = _Norm(weights, f"{name}.attention.output.LayerNorm", shape)
        self._last_norm = _Norm(weights, f"{name}.output.LayerNorm", shape)

    def apply(self, tokens: Tensor, posts: int) -> None:
        """Update in place the vectors of `posts` posts of one length."""
        attended = self._attention(*kernels.split_heads(self._project(tokens), posts, self._heads))
        kernels.add(self._mix(attended.transpose(0, 2, 1, 3).reshape(tokens.shape)), tokens)
        self._middle_norm.apply(tokens)
        kernels.add(self._narrow(kernels.gelu(self._widen(tokens))), tokens)
        self._last_norm.apply(tokens)
