"""Where a table starts and what its columns are called, below any title rows."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import takewhile

from pipeline.errors import InputError
from pipeline.sources import limits, names
from pipeline.sources.chunk import NoPosts
from pipeline.sources.records.rows import Notes
from pipeline.sources.times.spellings import shape_of, spelling_of

_TITLE_ROWS = 60
_NUMBER = re.compile(r"[-+−($€£\s]*(?:\d[\d.,'’\s]*|[.,]\d+)(?:[eE][-+]?\d+)?[\s%)$€£]*")
_NOTHING = frozenset({"", "nan", "na", "n/a", "null", "none", "-", "inf", "-inf"})


@dataclass(frozen=True)
class Header:
    """`first_row` is the position of the first row of data. Without a header, columns are "1", "2"…"""

    names: list[str]
    first_row: int
    present: bool
    notes: Notes = field(default_factory=dict)


def find_header(rows: list[list[str]]) -> Header:
    """The header among the first `rows` of a table: the row of words above the numbers and dates."""
    cells = [[cell.strip() for cell in row] for row in rows]
    filled = [position for position, row in enumerate(cells) if any(row)]
    if not filled:
        raise NoPosts("The file is empty.")
    if max(map(len, cells)) > limits.COLUMNS:
        raise InputError(f"It has more columns than the limit of {limits.COLUMNS:,}.")
    body = [cells[position] for position in filled[len(filled) // 2 :][:50]]
    width = Counter(map(len, body)).most_common(1)[0][0]
    typed = [column for column in range(width) if _mostly_typed(body, column)]
    usual = sorted(map(_filled, body))[len(body) // 2]
    top = filled[:_TITLE_ROWS]
    data = [position for position in top if _is_data(cells[position], typed, usual)]
    candidates = [
        position
        for position in top
        if 2 * _filled(cells[position]) >= min(usual, width)
        and (len(cells[position]) > 1 or width == 1)
        and _may_be_header(cells[position], typed, above_data=not data or position < data[0])
    ]
    if not candidates:
        first = data[0] if data else filled[0]
        # A first row that lacks its number or has a bad date is still a row.
        while first and len(cells[first - 1]) == width and _filled(cells[first - 1]) >= usual:
            first -= 1
        return Header([str(column + 1) for column in range(width)], first, False)
    best = max(candidates, key=lambda position: _merit(cells, position, bool(typed)))
    header = _unique(cells[best])
    block = [filled[row] for row in _header_rows([cells[row] for row in filled], filled.index(best))]
    notes = {name: tuple(cells[row][n] for row in block if row != best) for n, name in enumerate(header)}
    return Header(header, block[-1] + 1, True, notes if len(block) > 1 else {})


def _header_rows(rows: list[list[str]], header: int) -> list[int]:
    """The header and the rows next to it that describe the same columns, as a survey tool writes them."""

    def is_json(position: int) -> bool:
        row = rows[position] if position < len(rows) else []
        return 2 * sum(bool(re.match(r"""\{\s*["']""", cell)) for cell in row) > max(len(row), 2)

    def describes(position: int) -> bool:
        row = rows[position] if 0 <= position < len(rows) else []
        if len(row) != len(rows[header]) or position == header:
            return position == header
        restated = sum(
            a != b and names.key(a) == names.key(b) != "" for a, b in zip(row, rows[header], strict=True)
        )
        # Between the names and a row of JSON lie the labels, in any language.
        return restated >= 2 or is_json(position) or (position == header + 1 and is_json(header + 2))

    above = takewhile(describes, range(header - 1, header - 3, -1))
    return sorted([*above, *takewhile(describes, range(header, header + 3))])


def is_typed(cell: str) -> bool:
    """Whether `cell` is a number or a time."""
    return len(cell) <= 80 and bool(_NUMBER.fullmatch(cell) or spelling_of(shape_of(cell)))


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _mostly_typed(rows: list[list[str]], column: int) -> bool:
    values = [row[column] for row in rows if column < len(row) and row[column].lower() not in _NOTHING]
    return 2 * sum(map(is_typed, values)) > len(values)


def _typed_cells(row: list[str], typed: list[int]) -> int:
    return sum(is_typed(row[column]) for column in typed if column < len(row))


def _is_data(row: list[str], typed: list[int], usual: int) -> bool:
    is_remark = row[0].endswith(":") or row[0].startswith("#") or 2 * _filled(row) <= usual
    return not is_remark and 2 * _typed_cells(row, typed) > len(typed)


def _may_be_header(row: list[str], typed: list[int], above_data: bool) -> bool:
    known = sum(map(names.is_known, row))
    if not above_data:
        return known >= 2 and not any(map(is_typed, row))
    if all(cell.lower() in _NOTHING for cell in row):
        return False
    return known > 0 or not _typed_cells(row, typed)


def _merit(rows: list[list[str]], position: int, has_typed: bool) -> tuple[int, int, bool, int]:
    row = rows[position]
    is_remark = row[0].endswith(":") or any(map(is_typed, row))
    known = sum(map(names.is_known, row)) - is_remark
    if not has_typed:
        # Nothing marks the rows of words below as data, so only known names beat coming first.
        return known, min(_filled(row), 2), False, -position
    return known, _filled(row), position > 0 and not any(rows[position - 1]), -position


def _unique(header: list[str]) -> list[str]:
    found: dict[str, None] = {}
    for position, cell in enumerate(header, 1):
        name = names.literal(" ".join(cell.replace("\ufeff", "").split()) or str(position))
        while name in found:
            name = f"{name} ({position})"
        found[name] = None
    return list(found)
