"""Find a scorer by its name, or by the path of its model."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any

import polars as pl

from pipeline.errors import InputError, suggest
from pipeline.scoring.base import Scorer
from pipeline.scoring.edition import NEWEST_EDITION, Edition
from pipeline.scoring.locations import anchored
from pipeline.scoring.names import (
    COLUMN,
    EVERY_KIND,
    HUB,
    NEURAL,
    SCORERS,
    check_name,
    is_model_path,
    score_column,
)
from pipeline.scoring.words import check_words

if TYPE_CHECKING:
    from pipeline.scoring.neural.hub import Source

_Words = tuple[tuple[str, float], ...]
# Threads that start together wait for one scorer instead of each building its own.
_loading = Lock()


def score(
    texts: Iterable[str | float | None] | pl.DataFrame,
    scorer: str | Path = "social",
    words: Mapping[str, float] | None = None,
) -> pl.DataFrame:
    """One row a text: score, the shares positive, neutral and negative, and label.

    `scorer` is a scorer's name or the path of a trained model. `words` adds or overrides words and
    phrases, with weights from -1 to 1; 0 mutes one. For `column:NAME`, give a frame with that column, or
    the column's values.

    >>> score(["The update isn't good", None])["label"].to_list()
    ['negative', 'neutral']
    """
    chosen = load_scorer(scorer, words)
    return chosen.score(_as_cells(texts, chosen.column) if chosen.column else _as_series(texts)).drop("known")


def load_scorer(
    name: str | Path, words: Mapping[str, float] | None = None, edition: Edition = NEWEST_EDITION
) -> Scorer:
    """A scorer, shared with earlier callers who asked for the same. No model is loaded until it scores."""
    own = tuple(sorted(check_words(words or {}).items()))
    with _loading:
        if name in SCORERS:
            return _named(name, own, edition.social_rules if name == "social" else None)
        if isinstance(name, str) and name.startswith((HUB, COLUMN)):
            return _prefixed(name, own, edition)
        if isinstance(name, Path) or is_model_path(name) or Path(name).is_file():
            from pipeline.scoring.learned.model import read_model

            path = Path(name).expanduser()
            return _trained(read_model(path), path, own, edition.social_rules)
    raise InputError(f"There is no scorer {name!r}. {suggest(name, EVERY_KIND)}")


# Each scorer is imported only when it is asked for: a run pays for one.
@lru_cache(maxsize=16)
def _named(name: str, words: _Words, social_rules: int | None) -> Scorer:
    if social_rules:
        from pipeline.scoring.social.scorer import Social

        return Social(dict(words), social_rules)
    if name == NEURAL:
        from pipeline.scoring.neural.builtin import Neural

        return Neural(dict(words))
    if name == "textblob":
        from pipeline.scoring.textblob.scorer import TextBlob

        return TextBlob(dict(words))
    if name == "vader":
        from pipeline.scoring.vader import Vader

        return Vader(dict(words))
    from pipeline.scoring.word_sums import WordSum

    return WordSum(name, dict(words))


def _prefixed(name: str, words: _Words, edition: Edition) -> Scorer:
    check_name(name)
    if column := score_column(name):
        from pipeline.scoring.column import Column

        return Column(name, column)
    from pipeline.scoring.neural.pretrained import locate

    model = anchored(name, Path.cwd()).removeprefix(HUB)
    return _pretrained(*locate(model, edition.model_revision), words)


@lru_cache(maxsize=16)
def _pretrained(source: "Source", revision: str, words: _Words) -> Scorer:
    from pipeline.scoring.neural.pretrained import Pretrained

    return Pretrained(source, revision, dict(words))


@lru_cache(maxsize=4)
def _trained(content: bytes, path: Path, words: _Words, social_rules: int) -> Scorer:
    from pipeline.scoring.learned.model import parse_model
    from pipeline.scoring.learned.scorer import Learned

    return Learned(parse_model(content, path), dict(words), social_rules)


def _as_cells(given: Any, column: str) -> pl.Series:
    if hasattr(given, "columns"):
        if column not in given.columns:
            raise InputError(f"There is no column {column!r}. {suggest(column, map(str, given.columns))}")
        given = given[column]
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"Give a frame or the values of {column!r}, not a {type(given).__name__}.")
    return pl.Series(
        [None if cell is None else str(cell).replace("<NA>", "") for cell in given], dtype=pl.String
    )


def _as_series(texts: Any) -> pl.Series:
    if (
        isinstance(texts, str | bytes | Mapping)
        or hasattr(texts, "columns")
        or not isinstance(texts, Iterable)
    ):
        raise InputError(f"texts must be a list or a column of posts, not a {type(texts).__name__}.")
    if isinstance(texts, pl.Series) and texts.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Null):
        return texts
    items = texts.to_pylist() if hasattr(texts, "to_pylist") else list(texts)
    try:
        return pl.Series(items, dtype=pl.String)
    except (TypeError, ValueError, pl.exceptions.PolarsError):
        return pl.Series([_as_text(item, position) for position, item in enumerate(items)], dtype=pl.String)


def _as_text(item: object, position: int) -> str | None:
    if isinstance(item, str):
        # Half of an emoji, left by a cut, is not valid Unicode.
        return item.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    # pandas marks a missing text with NaN or NA.
    if item is None or str(item) in ("nan", "<NA>"):
        return None
    raise InputError(f"texts[{position}] is of type {type(item).__name__}, and a post must be text or None.")
