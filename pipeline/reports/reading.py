"""Reading the history for many topics at once, since a query costs more than a small topic's rows do."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.reports.rows import Row
from pipeline.warehouse.session import Connection, records, run

Columns = dict[str, NDArray[np.int64]]
Sections = dict[str, list[Row]]


def grouped(rows: Iterable[Row], *keys: str) -> dict[Any, list[Row]]:
    """By the value of one key, or by the tuple of several."""
    groups: dict[Hashable, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[keys[0]] if len(keys) == 1 else tuple(row[key] for key in keys), []).append(row)
    return groups


def sections_by_topic(
    con: Connection, queries: Iterable[str], topics: Sequence[str], **values: Any
) -> dict[str, Sections]:
    """For each topic, its rows of each query."""
    read = {
        name: grouped(records(con, f"reports/{name}", topics=topics, **values), "topic") for name in queries
    }
    return {topic: {name: rows.get(topic, []) for name, rows in read.items()} for topic in topics}


def series(con: Connection, query: str, **values: Any) -> dict[int, Columns]:
    """Long results as arrays. The query's rows come in the order of `series`, which tells them apart."""
    columns: dict[str, Any] = run(con, f"reports/{query}", **values).fetchnumpy()
    numbers = columns.pop("series")
    starts = np.flatnonzero(np.diff(numbers, prepend=-1)).tolist()
    return {
        int(numbers[start]): {name: column[start:end] for name, column in columns.items()}
        for start, end in zip(starts, [*starts[1:], len(numbers)], strict=False)
    }
