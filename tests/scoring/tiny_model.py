"""A generated BERT classifier that knows a few words, in the files of a Hugging Face folder."""

import json

import numpy as np

WORDS = {"[PAD]": 0, "[UNK]": 0, "[CLS]": 0, "[SEP]": 0, "love": 1, "great": 1, "hate": -1, "awful": -1}
THREE = {"negative": -1, "neutral": 0, "positive": 1}
_WIDTH = 4


def write_tiny_model(folder, labels=THREE, sureness=20.0, **config):
    """`labels` gives each output's name, and whether blame (-1), praise (1) or neither (0) raises it."""
    folder.mkdir(parents=True, exist_ok=True)
    settings = {
        "model_type": "bert",
        "architectures": ["BertForSequenceClassification"],
        "num_hidden_layers": 1,
        "num_attention_heads": 1,
        "id2label": dict(enumerate(labels)),
    }
    (folder / "config.json").write_text(json.dumps(settings | config))
    (folder / "vocab.txt").write_text("\n".join(WORDS))
    _save(folder / "model.safetensors", _weights(list(labels.values()), sureness))
    return folder


def _weights(signs, sureness):
    """Attention averages the words, so the first token's first number is the post's mood."""
    same, nothing = np.eye(_WIDTH), np.zeros((_WIDTH, _WIDTH))
    layer = {
        "attention.self.query": nothing,
        "attention.self.key": nothing,
        "attention.self.value": same * 9,
        "attention.output.dense": same,
        "attention.output.LayerNorm": np.ones(_WIDTH),
        "intermediate.dense": nothing,
        "output.dense": nothing,
        "output.LayerNorm": np.ones(_WIDTH),
    }
    parts = {f"bert.encoder.layer.0.{name}": weight for name, weight in layer.items()} | {
        "bert.embeddings.word_embeddings": np.array([[mood, -mood, 1, -1] for mood in WORDS.values()]),
        "bert.embeddings.position_embeddings": np.zeros((32, _WIDTH)),
        "bert.embeddings.LayerNorm": np.ones(_WIDTH),
        "bert.pooler.dense": same,
        "classifier": np.array([[sign * sureness, 0, sign == 0, 0] for sign in signs]),
    }
    biases = {f"{name}.bias": np.zeros(len(weight)) for name, weight in parts.items()}
    return {f"{name}.weight": weight for name, weight in parts.items()} | biases


def _save(path, tensors):
    header, data = {}, b""
    for name, tensor in tensors.items():
        start, data = len(data), data + tensor.astype("<f4").tobytes()
        header[name] = {"dtype": "F32", "shape": tensor.shape, "data_offsets": [start, len(data)]}
    text = json.dumps(header).encode()
    text += b" " * (-len(text) % 8)
    path.write_bytes(len(text).to_bytes(8, "little") + text + data)
