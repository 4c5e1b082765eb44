"""Numbers as people and spreadsheets write them: 1,234.5 and 1.234,5, (12), 40%, $3."""

import logging
import re

import polars as pl

from pipeline.errors import InputError

log = logging.getLogger(__name__)

_MISSING = ["", "nan", "na", "n/a", "n.a.", "null", "none", "nil", "-", "–", "—", "--", "?", ".", "missing"]
_POINT = r"^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$"
_COMMA = r"^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:e[-+]?\d+)?$"
_INFINITE = r"^[-+]?inf(?:inity)?$"


def tidy_numbers(values: pl.Series) -> pl.Series:
    """`values` without units, spacing and accountants' brackets; null where a value is marked as missing."""
    text = values.str.to_lowercase().str.strip_chars()
    text = text.set(text.is_in(_MISSING) | text.str.contains(r"^#[a-z/0]+[!?]?$"), None)
    if text.str.contains(r"[^0-9.,e+-]|-$").any():
        text = text.str.replace_all(r"[$€£¥%'’]", "").str.strip_chars().str.replace("^[−–]", "-")
        text = text.str.replace_all(r"\s(\d{3})", "$1").str.replace(r"^\((.*)\)$|^([\d.,]+)-$", "-$1$2")
    return text


def is_number(tidy: pl.Series) -> pl.Series:
    return tidy.str.contains(f"{_POINT}|{_COMMA}|{_INFINITE}")


def parse_numbers(columns: list[pl.Series], separator_is_comma: bool) -> list[pl.Series]:
    """Tidy `columns` as floats, null where a value is not a number. The columns share one decimal mark."""
    votes = [_votes(column) for column in columns]
    table = (sum(vote[0] for vote in votes), sum(vote[1] for vote in votes))
    return [
        _as_floats(column, _has_decimal_comma(column, vote if any(vote) else table, separator_is_comma))
        for column, vote in zip(columns, votes, strict=True)
    ]


def _votes(column: pl.Series) -> tuple[int, int]:
    """How many values can only have a decimal point, and how many only a decimal comma."""
    point, comma = column.str.contains(_POINT), column.str.contains(_COMMA)
    return int((point & ~comma).sum()), int((comma & ~point).sum())


def _has_decimal_comma(column: pl.Series, votes: tuple[int, int], separator_is_comma: bool) -> bool:
    if any(votes):
        return votes[1] > votes[0]
    marked = column.filter(column.str.contains(r"^[-+]?\d+[.,]\d{3}$"))
    if marked.is_empty():
        return False
    # Every marked value is like 1,234 or 1.234. Beside 987 it is a thousand; beside 2, a fraction.
    example, mark = marked[0], marked[0][-4]
    whole = column.filter(column.str.contains(r"^[-+]?\d+$")).cast(pl.Float64).abs()
    if whole.is_empty() and (mark == "." or not separator_is_comma):
        if mark == "." and separator_is_comma:
            return False
        raise InputError(
            f"In column {column.name!r}, {example} could be a fraction or {re.sub('[.,]', '', example)}. "
            "Save the numbers with no thousands separator, or with other than three decimals."
        )
    as_fractions = marked.str.replace(",", ".", literal=True).cast(pl.Float64).abs()
    groups = whole.is_empty() or bool((whole > 10 * _median(as_fractions)).sum() > len(whole) / 2)
    log.info("In column %r, %s is read as %s.", column.name, example, "thousands" if groups else "a fraction")
    return (mark == ".") == groups


def _median(values: pl.Series) -> float:
    return float(values.sort()[len(values) // 2])


def _as_floats(column: pl.Series, decimal_comma: bool) -> pl.Series:
    valid = column.str.contains(f"{_COMMA if decimal_comma else _POINT}|{_INFINITE}").fill_null(False)
    plain = column.str.replace_many({".": "", ",": "."} if decimal_comma else {",": ""})
    return plain.set(~valid, None).cast(pl.Float64, strict=False)
