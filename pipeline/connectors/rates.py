"""Rate headers. The services spell them three ways and count the reset in three ways, none ambiguous."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

_PREFIXES = ("ratelimit", "x-ratelimit", "x-rate-limit")
_SURELY_UNIX_TIME = 1e9


def pause_asked(headers: Mapping[str, str], now: datetime, *, refused: bool) -> float | None:
    """Seconds to wait before the next request, if the headers name a wait. `refused` is true of a 429."""
    # The server's own clock says how far off its reset is, however wrong ours may be.
    now = _moment(headers.get("date", "")) or now
    if (seconds := _seconds_until(headers.get("retry-after", ""), now)) is not None:
        return seconds
    for prefix in _PREFIXES:
        remaining = _number(headers.get(f"{prefix}-remaining", ""))
        if (refused if remaining is None else remaining < 1) and f"{prefix}-reset" in headers:
            return _seconds_until(headers[f"{prefix}-reset"], now)
    return None


def _seconds_until(value: str, now: datetime) -> float | None:
    if (number := _number(value)) is not None:
        return max(number - now.timestamp() if number > _SURELY_UNIX_TIME else number, 0)
    moment = _moment(value)
    return max((moment - now).total_seconds(), 0) if moment else None


def _number(value: str) -> float | None:
    try:
        number = float(value)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _moment(value: str) -> datetime | None:
    for parse in (datetime.fromisoformat, parsedate_to_datetime):
        try:
            moment = parse(value)
        except (ValueError, OverflowError):
            continue
        return moment.replace(tzinfo=moment.tzinfo or UTC)
    return None
