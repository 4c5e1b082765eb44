"""Numbers as people and spreadsheets write them: 1,234.5 and 1.234,5, (12), 40%, $3."""

import logging

import polars as pl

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
        text = (
            text.str.normalize("NFKC")
            .str.replace_all(r"[$€£¥%'’]", "")
            .str.strip_chars()
            .str.replace("^[−–]", "-")
        )
        text = text.str.replace_all(r"\s(\d{3})", "$1").str.replace(r"^\((.*)\)$|^([\d.,]+)-$", "-$1$2")
        # Google Trends writes <1 for a little more than nothing.
        text = text.replace({"<1": "5e-1", "< 1": "5e-1"})
    return text


def is_number(tidy: pl.Series) -> pl.Series:
    return tidy.str.contains(f"{_POINT}|{_COMMA}|{_INFINITE}")


def parse_numbers(columns: list[pl.Series], separator: str | None) -> list[pl.Series]:
    """Tidy `columns` as floats, null where a value is not a number.

    `separator` is None for formats that store numbers as such. A column that does not show its decimal mark
    takes that of the others.
    """
    votes = [_votes(column) for column in columns]
    table = (sum(vote[0] for vote in votes), sum(vote[1] for vote in votes))
    parsed = []
    for column, own in zip(columns, votes, strict=True):
        points, commas = own if any(own) else table
        comma = commas > points if points or commas else _guess_decimal_comma(column, separator)
        parsed.append(_as_floats(column, comma))
    return parsed


def _votes(column: pl.Series) -> tuple[int, int]:
    """How many values can only have a decimal point, and how many only a decimal comma."""
    point, comma = column.str.contains(_POINT), column.str.contains(_COMMA)
    return int((point & ~comma).sum()), int((comma & ~point).sum())


def _guess_decimal_comma(column: pl.Series, separator: str | None) -> bool:
    """For a column whose every marked value is like 1,234 or 1.234. A guess is told in a warning."""
    marked = column.filter(column.str.contains(r"^[-+]?\d+[.,]\d{3}$"))
    if marked.is_empty() or separator is None:
        return False
    example, mark = marked[0], marked[0][-4]
    usual_mark = "," if separator == ";" else "."
    whole = column.filter(column.str.contains(r"^[-+]?\d+$")).cast(pl.Float64).abs()
    if whole.is_empty():
        thousands = mark != usual_mark
    else:
        # Beside 987, 1.234 is a thousand; beside 2, it is a fraction.
        as_fractions = marked.str.replace(",", ".", literal=True).cast(pl.Float64).abs()
        thousands = bool((whole > 10 * _median(as_fractions)).sum() > len(whole) / 2)
    if thousands or mark == ",":
        reading = example.replace(mark, "" if thousands else ".")
        log.warning("In column %r, %s is read as %s.", column.name, example, reading)
    return thousands if mark == "." else not thousands


def _median(values: pl.Series) -> float:
    return float(values.sort()[len(values) // 2])


def _as_floats(column: pl.Series, decimal_comma: bool) -> pl.Series:
    valid = column.str.contains(f"{_COMMA if decimal_comma else _POINT}|{_INFINITE}").fill_null(False)
    plain = column.str.replace_many({".": "", ",": "."} if decimal_comma else {",": ""})
    return plain.set(~valid, None).cast(pl.Float64, strict=False)
