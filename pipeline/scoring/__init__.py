"""Sentiment scorers: texts in, scores out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.scoring.base import Scorer
    from pipeline.scoring.registry import load_scorer, score

__all__ = ["Scorer", "load_scorer", "score"]

# Loaded on first use, so that settings can read `names` without importing polars or numba.
_HOMES = {"Scorer": "base", "load_scorer": "registry", "score": "registry"}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
