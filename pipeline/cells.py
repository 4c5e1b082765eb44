"""Values as JSON, as spreadsheet cells and as terminal text."""

import json
import math
import re
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Any

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def json_value(value: Any) -> Any:
    """`value` in JSON's types. Times become ISO 8601, with Z for UTC."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, datetime) and value.tzinfo is not None and not value.utcoffset():
        return value.astimezone(UTC).replace(tzinfo=None).isoformat() + "Z"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if isinstance(value, dict):
        return {str(key): json_value(item) for key, item in value.items()}
    return str(value)


def csv_cell(value: Any) -> Any:
    """A CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    plain = json_value(value)
    if isinstance(plain, list | dict):
        return json.dumps(plain, ensure_ascii=False)
    if isinstance(plain, bool):
        return str(plain).lower()
    if isinstance(plain, str) and (plain[:1] in ("\t", "\r") or plain.lstrip()[:1] in ("=", "+", "-", "@")):
        return "'" + plain
    return plain


def printable(text: str) -> str:
    """`text` without the control characters that could steer a terminal."""
    return _CONTROL.sub("\ufffd", text)
