"""What a column's values look like, whatever it is called."""

import polars as pl

from pipeline.sources.columns.time import are_times
from pipeline.sources.records.pieces import PACKED
from pipeline.sources.records.rows import share

_SENTENCE = r"\pL\S*\s+\S+\s+\S*\pL|[\p{Han}\p{Hiragana}\p{Thai}]{4}"
# An address, a domain, a file, data, or a remark in brackets such as "(File not included)".
_NOT_WORDS = (
    r"^(?:\w+://\S+|[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}(?:/\S*)?|\S+/.*\.\w{2,4}|(?i:true|false)"
    r"""|\([^()]+\)|<[^<>]+>|\[[^\[\]]*\]|\[?\{\s*["'].*)$"""
)
_LABEL_CHARACTERS = 40


def filled(values: pl.Series) -> pl.Series:
    stripped = values.drop_nulls().str.strip_chars()
    return stripped.filter(stripped != "")


def has_words(values: pl.Series) -> bool:
    """Whether most filled cells are words: not numbers, times, addresses or placeholders."""
    cells = filled(values)
    cells = cells.filter(~cells.is_in(["[deleted]", "[removed]"]))
    worded = cells.str.contains(r"[^\d\s.,+-]") & (
        ~cells.str.contains(_NOT_WORDS) | cells.str.contains(PACKED)
    )
    return share(worded) > 0.3 and not are_times(cells)


def is_prose(values: pl.Series) -> bool:
    """Whether many filled cells have several words, or a run of a script written without spaces."""
    return share(filled(values).str.contains(_SENTENCE)) > 0.3 and has_words(values)


def is_category(values: pl.Series) -> bool:
    """Whether a few short values come again and again. Reposts repeat too, but are longer."""
    cells = filled(values)
    short = share(cells.str.len_chars() <= _LABEL_CHARACTERS) > 0.8
    return len(cells) >= 4 and short and cells.n_unique() <= min(len(cells) / 2, 4 * len(cells) ** 0.5)


def variety(values: pl.Series) -> int:
    """How much different text there is, in characters."""
    return int(filled(values).unique().str.len_chars().sum())
