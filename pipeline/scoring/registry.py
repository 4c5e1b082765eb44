"""Find a scorer by its name, or by the path of its model."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from threading import Lock

import polars as pl

from pipeline.errors import InputError, suggest
from pipeline.scoring.base import Scorer
from pipeline.scoring.names import SCORERS, is_model_path
from pipeline.scoring.words import check_words

_Words = tuple[tuple[str, float], ...]
# Threads that start together wait for one scorer instead of each building its own.
_loading = Lock()


def score(
    texts: Iterable[str | None], scorer: str | Path = "social", words: Mapping[str, float] | None = None
) -> pl.DataFrame:
    """One row a text: score, the shares positive, neutral and negative, and label.

    `scorer` is a scorer's name or the path of a trained model. `words` adds or overrides words and
    phrases, with weights from -1 to 1; 0 mutes one.

    >>> score(["The update isn't good", None])["label"].to_list()
    ['negative', 'neutral']
    """
    return load_scorer(scorer, words).score(_as_series(texts)).drop("known")


def load_scorer(name: str | Path, words: Mapping[str, float] | None = None) -> Scorer:
    """A scorer, shared with earlier callers who asked for the same."""
    own = tuple(sorted(check_words(words or {}).items()))
    with _loading:
        if name in SCORERS:
            return _named(name, own)
        if isinstance(name, Path) or is_model_path(name) or Path(name).is_file():
            from pipeline.scoring.learned.model import read_model

            path = Path(name).expanduser()
            return _trained(read_model(path), path, own)
    raise InputError(f"There is no scorer {name!r}. {suggest(name, SCORERS)}")


# Each scorer is imported only when it is asked for: a run pays for one.
@lru_cache(maxsize=16)
def _named(name: str, words: _Words) -> Scorer:
    if name == "social":
        from pipeline.scoring.social.scorer import Social

        return Social(dict(words))
    if name == "textblob":
        from pipeline.scoring.textblob.scorer import TextBlob

        return TextBlob(dict(words))
    if name == "vader":
        from pipeline.scoring.vader import Vader

        return Vader(dict(words))
    from pipeline.scoring.sums import WordSum

    return WordSum(name, dict(words))


@lru_cache(maxsize=4)
def _trained(content: bytes, path: Path, words: _Words) -> Scorer:
    from pipeline.scoring.learned.model import parse_model
    from pipeline.scoring.learned.scorer import Learned

    return Learned(parse_model(content, path), dict(words))


def _as_series(texts: Iterable[str | None]) -> pl.Series:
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
