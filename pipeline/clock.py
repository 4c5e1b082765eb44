"""UTC times, and the grid from 1970-01-01 that bins lie on."""

from datetime import UTC, datetime, timedelta, tzinfo

from pipeline.durations import parse_duration
from pipeline.errors import InputError

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def now() -> datetime:
    return datetime.now(UTC)


def floor_time(moment: datetime, seconds: int) -> datetime:
    return moment - (moment - EPOCH) % timedelta(seconds=seconds)


def ceil_time(moment: datetime, seconds: int) -> datetime:
    return moment + (EPOCH - moment) % timedelta(seconds=seconds)


def iso(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def parse_moment(text: str, zone: tzinfo = UTC) -> datetime:
    """An ISO 8601 time (in `zone` unless it names its own), or a length of time ago, such as 7d."""
    try:
        moment = datetime.fromisoformat(text.strip())
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)
    except (ValueError, OverflowError):
        pass
    try:
        return now() - timedelta(seconds=parse_duration(text))
    except (InputError, OverflowError):
        raise InputError(
            f"{text!r} is not a time. Write it like 2025-03-14, 2025-03-14T09:00Z or 7d."
        ) from None
