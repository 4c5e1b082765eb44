"""Any format with rows and columns, as frames of text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from pipeline.errors import suggest
from pipeline.sources import names
from pipeline.sources.chunk import NoPosts, Reject
from pipeline.sources.times.reader import Hint

# Ends the name of a column whose texts were lists of pieces.
PIECES = "[]"

Notes = dict[str, tuple[str, ...]]


@dataclass(frozen=True)
class Rows:
    """Some rows of a table. `content` gives a row as it was written, by position."""

    cells: pl.DataFrame
    lines: pl.Series
    content: Callable[[int], str]
    rejects: Sequence[Reject] = ()
    skipped: int = 0


@dataclass(frozen=True)
class Table:
    """`sample` has the first rows, with every column. `read` streams the named columns, from the start.

    `notes` are what further header rows say of each column. `hints` are about the dates.
    1.0 did not see the `added` columns, and took a chat log's time and text from the `former` two.
    """

    layout: str
    sample: pl.DataFrame
    read: Callable[[list[str]], Iterator[Rows]]
    has_header: bool = True
    separator: str | None = None
    first_line: int = 1
    notes: Notes = field(default_factory=dict)
    hints: Hint = Hint.NONE
    added: Sequence[str] = ()
    former: tuple[str, str] | None = None


def text_frame(rows: Sequence[Sequence[str | None]], header: list[str]) -> pl.DataFrame:
    """Rows of equal length as a frame, with null for an empty cell."""
    columns = zip(*rows, strict=True) if rows else [() for _ in header]
    series = (pl.Series(name, cells, pl.String) for name, cells in zip(header, columns, strict=True))
    return pl.DataFrame([column.replace("", None) for column in series])


class NoSuchColumn(NoPosts):
    """The table has no column for a role, as opposed to several."""


def find_column(wanted: str, known: list[str], flag: str, notes: Notes | None = None) -> str:
    """The column that a flag names: exactly, in another spelling, or by its position from 1."""
    if wanted in known:
        return wanted
    if wanted + PIECES in known:
        return wanted + PIECES
    if (
        len(
            alike := [
                name for name in known if names.key(name) == names.key(wanted) and not name.endswith(PIECES)
            ]
        )
        == 1
    ):
        return alike[0]
    if len(noted := [name for name, cells in (notes or {}).items() if wanted in cells]) == 1:
        return noted[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(known):
        return known[int(wanted) - 1]
    raise NoSuchColumn(f"There is no column {wanted!r} for {flag}. {suggest(wanted, known)}")


def listed(columns: list[str]) -> str:
    return ", ".join(repr(name[:40]) for name in columns[:20]) + (", …" if len(columns) > 20 else "")


def share(matches: pl.Series) -> float:
    """The share of the filled cells that match."""
    return float(matches.sum()) / max(matches.count(), 1)


def own_share(values: pl.Series, texts: pl.Series) -> float:
    """1 if different texts have different `values`. A thread's id or title is shared, and scores less."""
    pairs = pl.DataFrame({"value": values, "text": texts}).filter(pl.col("value") != "").unique()
    return pairs["value"].n_unique() / max(len(pairs), 1)
