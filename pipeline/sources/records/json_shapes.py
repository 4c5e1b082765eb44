"""Records that JSON holds inside something else: a reply, or one list for each column."""

from typing import Any

from pipeline.sources import names

WRAPPERS = frozenset(
    {"data", "posts", "tweets", "statuses", "feed", "items", "orderedItems", "results", "records", "rows"}
    | {"messages", "comments", "mentions", "documents", "entries", "reviews", "articles", "hits", "response"}
)


def unwrapped(value: Any) -> list[Any] | None:
    """The records inside `value`, or None if it is a record itself."""
    if not isinstance(value, dict):
        return value if isinstance(value, list) else None
    if keys := record_lists(value):
        return [record for key in keys for record in value[key]]
    if _is_post(value):
        return None
    inner = (unwrapped(part) for key, part in value.items() if key in WRAPPERS and isinstance(part, dict))
    return next(filter(None, inner), None) or from_columns(value)


def record_lists(value: dict[str, Any]) -> list[str]:
    """The keys under which a reply such as {"results": […]} has its records. A post has none."""
    keys = [key for key, part in value.items() if isinstance(part, list) and part and type(part[0]) is dict]
    if not keys and not any(isinstance(part, str) and " " in part for part in value.values()):
        keys = [key for key, part in value.items() if key in WRAPPERS and part == []]
    if not keys or _is_post(value):
        return []
    return [key for key in keys if key in WRAPPERS] or [max(keys, key=lambda key: len(value[key]))]


def _is_post(value: dict[str, Any]) -> bool:
    """A post may have lists too, of comments or links. A reply may have a `message`, but seldom a time."""
    plain = [key for key, part in value.items() if not isinstance(part, dict | list)]
    if not {"text", "body", "content", "full_text"}.isdisjoint(plain):
        return True
    return bool(names.ranked(plain, names.TIME) and names.ranked(plain, names.TEXT + names.VAGUE_TEXT))


def from_columns(value: dict[str, Any]) -> list[Any] | None:
    """Rows from {"text": […], …}, or from {"text": {"0": …}, …} as pandas saves a frame."""
    columns = list(value.values())
    if not columns or not isinstance(columns[0], dict | list):
        return None
    if value.keys() - {"index"} == {"columns", "data"} and all(
        type(row) is list for row in value["data"] or ()
    ):
        return [dict(zip(map(str, value["columns"] or ()), row, strict=False)) for row in value["data"] or ()]
    rows = columns[0]
    if isinstance(rows, dict) and all(isinstance(c, dict) and c.keys() == rows.keys() for c in columns):
        if not rows or not all(map(str.isdecimal, rows)):
            return None
        columns = [[column[row] for row in rows] for column in columns]
    if not all(isinstance(c, list) and len(c) == len(columns[0]) for c in columns):
        return None
    if all(isinstance(cell, dict) for column in columns for cell in column[:1]):
        return None
    return [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]
