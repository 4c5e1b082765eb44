"""The names of the scorers and labels. Imports nothing heavy."""

import re
from typing import NamedTuple

from pipeline.errors import InputError, suggest

WORD_LISTS = ("social", "textblob", "vader", "afinn", "bing", "sentiwordnet")
NEURAL, HUB, COLUMN = "neural", "hf:", "column:"
SCORERS = (*WORD_LISTS, NEURAL)
EVERY_KIND = (*SCORERS, f"{HUB}NAME", f"{COLUMN}NAME")
LABELS = ("negative", "neutral", "positive")

_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_SCALED = re.compile(rf"(.*):({_NUMBER})\.\.({_NUMBER})")
_ON_HUB = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*(@[\w./-]+)?", re.ASCII)


class ScoreColumn(NamedTuple):
    name: str
    scale: tuple[float, float] | None  # the worst value, then the best


def check_name(name: str) -> None:
    if name in (HUB, COLUMN):
        raise InputError(f"Write a name after {name!r}, as in hf:owner/model or column:stars.")
    if name not in SCORERS and not (score_column(name) or name.startswith(HUB) or is_model_path(name)):
        raise InputError(f"{name!r} is not a scorer. {suggest(name, EVERY_KIND)}")


def is_model_path(name: str) -> bool:
    """Whether `name` is meant as the path of a trained model, and not as a scorer's name."""
    return not name.startswith((HUB, COLUMN)) and any(mark in name for mark in "./\\")


def is_hub_name(model: str) -> bool:
    """Whether what follows hf: could be OWNER/MODEL@REVISION. Otherwise it can only be a folder."""
    return bool(_ON_HUB.fullmatch(model))


def score_column(name: str) -> ScoreColumn | None:
    """The parts of `column:NAME` or `column:NAME:WORST..BEST`, and None for another scorer."""
    if not name.startswith(COLUMN):
        return None
    if not (scaled := _SCALED.fullmatch(name.removeprefix(COLUMN))):
        return ScoreColumn(name.removeprefix(COLUMN), None)
    if not scaled[1] or float(scaled[2]) == float(scaled[3]):
        raise InputError(f"{name!r} needs a column and two ends to its scale, as in column:rating:1..10.")
    return ScoreColumn(scaled[1], (float(scaled[2]), float(scaled[3])))
