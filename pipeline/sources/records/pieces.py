"""A text that an export gives as a list of pieces, some of them bold or links."""

from typing import Any

# A cell that holds pieces as JSON or as Python prints them, or Python's b'…'.
PACKED = (
    r"""(?s)^(?:\[?\{["'](?:text|takeoutSegments)["']:|\[(?:["'].*, )?\{["']type["']:.*["']text["']:"""
    r"""|b'.*'$|b".*"$)"""
)
_KEYS = ("text", "plain_text", "content", "value", "emojiText", "takeoutSegments")


def joined(pieces: Any) -> str:
    """The words of a piece, or of a list of them."""
    if type(pieces) is dict:
        return joined(next((pieces[key] for key in _KEYS if key in pieces), None))
    if type(pieces) is list:
        return "".join(map(joined, pieces))
    return pieces if type(pieces) is str else ""
