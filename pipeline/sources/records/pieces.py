"""A text that an export gives as a list of pieces, some of them bold or links."""

import ast
import json
from contextlib import suppress
from typing import Any
from warnings import catch_warnings, simplefilter

# A cell that holds pieces as JSON or as Python prints them, or Python's b'…'.
PACKED = (
    r"""(?s)^(?:\[?\{["'](?:text|takeoutSegments)["']:|\[(?:["'].*, )?\{["']type["']:.*["']text["']:"""
    r"""|b'.*'$|b".*"$)"""
)
_KEYS = ("text", "plain_text", "content", "value", "emojiText", "takeoutSegments")


def literals(cell: str) -> list[Any] | None:
    """The values that a script wrote into a cell, as JSON or as Python prints them."""
    for parse in (json.loads, ast.literal_eval):
        with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError), catch_warnings():
            simplefilter("ignore")
            return list(parse(f"[{cell}]"))
    return None


def joined(pieces: Any) -> str:
    """The words of a piece, or of a list of them."""
    if type(pieces) is dict:
        return joined(next((pieces[key] for key in _KEYS if key in pieces), None))
    if type(pieces) is list:
        return "".join(map(joined, pieces))
    return pieces if type(pieces) is str else ""
