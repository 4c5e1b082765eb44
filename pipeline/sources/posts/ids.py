"""Ids as their network gave them, or none where a spreadsheet has rounded them."""

import polars as pl

# Snowflakes, URIs and Reddit's full names. A shorter number may be no more than a row's position.
_GLOBAL_ID = r"^(?:[1-9][0-9]{16,19}$|(?:https?|at)://[^/]+/.|(?:tag|urn):.|t[13]_[0-9a-z]+$)"
LONG_WITH_POINT = r"^[0-9]{16,}\.0+$"
# A spreadsheet keeps 15 digits of a number, and writes zeros for the rest.
PADDED = r"^\d{15}0{3,}$"

_EXPONENT = r"(?i)^(?:[0-9][.,][0-9]+e\+?[0-9]+|[0-9]+e\+[0-9]+)$"
_NOT_AN_ID = r"(?i)^(?:nan|null|none|n/?a|#n/a|-|)$"


def clean_ids(ids: pl.Series) -> pl.Series:
    """Ids without the guards that keep a spreadsheet off them; null where one has been through a float."""
    if _are_digits(ids) or not ids.str.contains(r"""^$|[.,+\s'"=]|^[-#nN]|^(?i:id:)|^[0-9]e""").any():
        return ids
    bare = ids.str.strip_chars(" \t\n\u00a0'\"=").str.replace(r"^(?i:id):\s*([0-9]+)$", "$1")
    return bare.set(is_damaged(bare) | bare.str.contains(_NOT_AN_ID), None).str.replace(
        r"^([0-9]+)\.0+$", "$1"
    )


def are_global(ids: pl.Series) -> pl.Series:
    """Which of the clean `ids` are unique across a network."""
    if _are_digits(ids):
        return ids.str.len_bytes().is_between(17, 20) & ~ids.str.starts_with("0")
    return ids.str.contains(_GLOBAL_ID)


def _are_digits(ids: pl.Series) -> bool:
    """Most ids are, and this is several times quicker than a pattern."""
    return bool(ids.str.join("").cast(pl.Binary).item().isdigit()) and not (ids == "").any()


def is_damaged(ids: pl.Series) -> pl.Series:
    return ids.str.contains(_EXPONENT)


def are_rounded(sample: pl.Series) -> bool:
    """Whether the long ids have lost their last digits. One that no float can hold shows that none has."""
    ids = sample.drop_nulls().str.strip_chars()
    if pointed := [int(id.partition(".")[0]) for id in ids.filter(ids.str.contains(LONG_WITH_POINT))]:
        return all(id > 2**53 and (int(float(id)) == id or id % 1000 == 0) for id in pointed)
    return are_padded(ids)


def are_padded(ids: pl.Series) -> bool:
    long = ids.filter(ids.str.contains(r"(?i)^\d{18,}$|^\d[.,]\d+e\+\d+$"))
    return len(long) > 1 and bool(long.str.contains(rf"{PADDED}|\+").all())


def usable_ids(ids: pl.Series, rounded: bool) -> pl.Series:
    return ids.set(ids.str.contains(f"{PADDED}|{LONG_WITH_POINT}").fill_null(False), None) if rounded else ids
