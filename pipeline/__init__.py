"""Moodshift: when a conversation changed, by how much, and why.

The Python interface is `detect`, `score` and `Change`. Everything else in this package is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.detectors import Change, detect
    from pipeline.scoring import score

__all__ = ["Change", "detect", "score"]

# Loaded on first use, so that parsing a DAG or printing --help imports no numba or polars.
_HOMES = {"Change": "pipeline.detectors", "detect": "pipeline.detectors", "score": "pipeline.scoring"}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
