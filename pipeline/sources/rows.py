"""Any format with rows and columns, as frames of text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from pipeline.sources.chunk import Reject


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
    """`sample` has the first rows, with every column. `read` streams the named columns, from the start."""

    layout: str
    sample: pl.DataFrame
    read: Callable[[list[str]], Iterator[Rows]]
    has_header: bool = True


def text_frame(rows: Sequence[Sequence[str | None]], names: list[str]) -> pl.DataFrame:
    """Rows of equal length as a frame, with null for an empty cell."""
    columns = zip(*rows, strict=True) if rows else [() for _ in names]
    series = (pl.Series(name, cells, pl.String) for name, cells in zip(names, columns, strict=True))
    return pl.DataFrame([column.replace("", None) for column in series])
