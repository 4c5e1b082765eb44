"""Texts as a model's token ids.

Tokenizers are made from their JSON form, which is the same before and after version 1 of the library.
"""

import json
from pathlib import Path
from typing import Any

import tokenizers

from pipeline.errors import InputError
from pipeline.scoring.neural import hub

_Spec = dict[str, Any]


class Tokenizer:
    def __init__(self, spec: _Spec) -> None:
        made = tokenizers.Tokenizer.from_str(json.dumps(spec | {"padding": None, "truncation": None}))
        self._tokenizer: Any = made.compile() if hasattr(made, "compile") else made

    @classmethod
    def from_file(cls, path: Path) -> "Tokenizer":
        return cls(json.loads(path.read_bytes()))

    def ids(self, text: str, most: int) -> list[int]:
        """A longer post is read as its start and its end, where a review often has its verdict."""
        ids: list[int] = self._tokenizer.encode(text).ids
        return ids if len(ids) <= most else ids[: most - most // 4] + ids[-(most // 4) :]


def tokenizer_of(source: hub.Source) -> Tokenizer | None:
    """None if the model has no tokenizer.json, and no vocabulary of BERT's or RoBERTa's kind."""
    try:
        if whole := source.find("tokenizer.json"):
            return Tokenizer.from_file(whole)
        return Tokenizer(spec) if (spec := _from_vocabulary(source)) else None
    except Exception as error:
        # Before version 1 the library raises a bare Exception.
        if type(error) is Exception or isinstance(error, ValueError | KeyError):
            raise InputError(f"The tokenizer of {source} cannot be read: {error}.") from error
        raise


def _from_vocabulary(source: hub.Source) -> _Spec | None:
    path = source.find("tokenizer_config.json")
    settings = json.loads(path.read_bytes()) if path else {}
    kind = str(settings.get("tokenizer_class")).removesuffix("Fast").removesuffix("Tokenizer")
    if kind in ("None", "Bert", "DistilBert") and (words := source.find("vocab.txt")):
        # BERTweet's vocab.txt is of another kind.
        return None if source.find("bpe.codes") else _word_pieces(words, settings)
    if kind in ("None", "Roberta") and (words := source.find("vocab.json")):
        return _byte_pairs(words, merges, settings) if (merges := source.find("merges.txt")) else None
    return None


def _word_pieces(words: Path, settings: _Spec) -> _Spec:
    vocabulary = {word: number for number, word in enumerate(_lines(words))}
    return {
        "version": "1.0",
        "added_tokens": [],
        "normalizer": {
            "type": "BertNormalizer",
            "clean_text": True,
            "handle_chinese_chars": settings.get("tokenize_chinese_chars", True),
            "strip_accents": settings.get("strip_accents"),
            "lowercase": settings.get("do_lower_case", True),
        },
        "pre_tokenizer": {"type": "BertPreTokenizer"},
        "model": {
            "type": "WordPiece",
            "vocab": vocabulary,
            "unk_token": "[UNK]",
            "continuing_subword_prefix": "##",
            "max_input_chars_per_word": 100,
        },
        "post_processor": _between("[CLS]", "[SEP]", vocabulary),
    }


def _byte_pairs(words: Path, merges: Path, settings: _Spec) -> _Spec:
    vocabulary, spaced = json.loads(words.read_bytes()), settings.get("add_prefix_space", False)
    pairs = [line.split(" ") for line in _lines(merges) if not line.startswith("#version")]
    return {
        "version": "1.0",
        "added_tokens": [],
        "pre_tokenizer": {"type": "ByteLevel", "add_prefix_space": spaced, "trim_offsets": True},
        "model": {"type": "BPE", "vocab": vocabulary, "merges": pairs},
        "post_processor": _between("<s>", "</s>", vocabulary),
    }


def _between(first: str, last: str, vocabulary: dict[str, int]) -> _Spec:
    return {"type": "BertProcessing", "cls": [first, vocabulary[first]], "sep": [last, vocabulary[last]]}


def _lines(path: Path) -> list[str]:
    """Not `splitlines`, which also breaks at characters that a vocabulary may hold."""
    return path.read_text(encoding="utf-8").removesuffix("\n").split("\n")
