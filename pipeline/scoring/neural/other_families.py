"""Any other text classifier, through transformers and PyTorch."""

import numpy as np
import torch
from transformers import AutoModelForSequenceClassification, AutoTokenizer

from pipeline.errors import MoodshiftError
from pipeline.scoring.base import Floats
from pipeline.scoring.neural import hub
from pipeline.scoring.neural.bert_family import MAX_TOKENS


class TransformersClassifier:
    def __init__(self, source: hub.Source) -> None:
        options = {"trust_remote_code": False, "revision": getattr(source, "revision", "main")}
        try:
            self._tokenizer = AutoTokenizer.from_pretrained(str(source), **options)
            self._model, loaded = AutoModelForSequenceClassification.from_pretrained(
                str(source), use_safetensors=True, dtype=torch.float32, output_loading_info=True, **options
            )
        except (OSError, ValueError) as error:
            cause = str(error).strip().partition("\n")[0]
            raise MoodshiftError(f"transformers could not load {source}: {cause}") from error
        # The library would fill these with random numbers.
        if missing := sorted(loaded["missing_keys"]):
            raise MoodshiftError(f"{source} is not a whole text classifier: it lacks {missing[0]!r}.")
        positions = getattr(self._model.config, "max_position_embeddings", MAX_TOKENS)
        self._max_tokens = min(self._tokenizer.model_max_length, positions, MAX_TOKENS)

    def logits(self, texts: list[str]) -> Floats:
        """One post at a time, because padding changes a score's last digits."""
        posts = (
            self._tokenizer(text, truncation=True, max_length=self._max_tokens, return_tensors="pt")
            for text in texts
        )
        with torch.inference_mode():
            return np.array([self._model(**post).logits[0].numpy() for post in posts], np.float64)
