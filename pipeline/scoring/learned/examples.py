"""Find the texts and their labels in a table."""

import logging
import re

import polars as pl

from pipeline.errors import InputError, suggest
from pipeline.scoring.names import LABELS

log = logging.getLogger(__name__)

_TEXT_NAMES = "text|full.?text|tweet|tweet.?text|content|body|message|post|comment|review|sentence"
_LABEL_NAMES = "label|sentiment|polarity|class|target|.*[ _-](label|sentiment)"
_SPELLINGS = {spelling: label for label in LABELS for spelling in (label, label[:3])}


def labelled_posts(
    table: pl.DataFrame, text_column: str | None = None, label_column: str | None = None
) -> tuple[pl.Series, pl.Series]:
    """The texts and labels of the rows that have both. The log says how many do not."""
    texts = table[_column(table, text_column, _TEXT_NAMES, "text")]
    written = table[_column(table, label_column, _LABEL_NAMES, "label")].str.strip_chars().str.to_lowercase()
    written = written.replace("", None)
    labels = _as_labels(written)
    unknown = written.filter(labels.is_null()).drop_nulls()
    if len(unknown):
        examples = ", ".join(repr(value[:30]) for value in unknown.unique(maintain_order=True).head(5))
        problem = f"{len(unknown):,} rows of {written.name!r} have another label than the three: {examples}"
        if len(unknown) > labels.count():
            raise InputError(f"{problem}. Write negative, neutral and positive, or -1, 0 and 1.")
        log.warning("%s. They are left out.", problem)
    usable = labels.is_not_null() & (texts.fill_null("").str.strip_chars() != "")
    if blank := len(table) - len(unknown) - usable.sum():
        log.warning("%s rows have no text or no label. They are left out.", f"{blank:,}")
    return texts.filter(usable), labels.filter(usable)


def _column(table: pl.DataFrame, given: str | None, usual: str, holds: str) -> str:
    """The column that was asked for, else the only one with the likeliest name."""
    if given in table.columns:
        return str(given)
    for pattern in [re.escape(given)] if given else [holds, usual]:
        found = [name for name in table.columns if re.fullmatch(pattern, name.strip(), re.IGNORECASE)]
        if len(found) == 1:
            return found[0]
    if given:
        raise InputError(f"There is no column {given!r}. {suggest(given, table.columns)}")
    raise InputError(
        f"Cannot tell which column has the {holds}. Name it with --{holds}-column. "
        f"The columns are: {', '.join(table.columns)}."
    )


def _as_labels(written: pl.Series) -> pl.Series:
    numbers = (
        written.str.replace("−", "-").str.replace(",", ".").cast(pl.Float64, strict=False).fill_nan(None)
    )
    levels = numbers.drop_nulls().unique().sort()
    if len(levels) != len(LABELS):
        return written.replace_strict(_SPELLINGS, default=None, return_dtype=pl.String)
    log.info("Reading the labels %g, %g and %g as negative, neutral and positive.", *levels)
    by_level = numbers.replace_strict(levels, LABELS, default=None, return_dtype=pl.String)
    return by_level.fill_null(written.replace_strict(_SPELLINGS, default=None, return_dtype=pl.String))
