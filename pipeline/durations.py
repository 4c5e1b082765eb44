"""Lengths of time as people write them: 15s, 25m, 2h, 30d, 1w."""

import re

from pipeline.errors import InputError

MINUTE, HOUR, DAY, WEEK = 60, 3600, 86_400, 604_800
# The finest step of time that the default detectors tell apart.
TICK = 15

_UNITS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "minute", "minutes"), MINUTE),
    **dict.fromkeys(("h", "hr", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
    **dict.fromkeys(("w", "week", "weeks"), WEEK),
    **dict.fromkeys(("month", "months"), 30 * DAY),
    **dict.fromkeys(("y", "year", "years"), 365 * DAY),
}


def parse_duration(text: str) -> int:
    """Seconds in `text`."""
    match = re.fullmatch(r"(\d{1,9})\s*([a-z]+)", text.strip().lower())
    if not match or match[2] not in _UNITS:
        raise InputError(f"{text!r} is not a length of time. Write it like 15s, 25m, 2h or 30d.")
    return int(match[1]) * _UNITS[match[2]]


def format_duration(seconds: int) -> str:
    """The shortest exact spelling, which `parse_duration` reads back."""
    for unit, size in (("d", DAY), ("h", HOUR), ("m", MINUTE)):
        if seconds % size == 0:
            return f"{seconds // size}{unit}"
    return f"{seconds}s"
