"""UTC times, and the grid from 1970-01-01 that bins lie on."""

from datetime import UTC, datetime, timedelta

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def now() -> datetime:
    return datetime.now(UTC)


def floor_time(moment: datetime, seconds: int) -> datetime:
    return moment - (moment - EPOCH) % timedelta(seconds=seconds)


def ceil_time(moment: datetime, seconds: int) -> datetime:
    return moment + (EPOCH - moment) % timedelta(seconds=seconds)


def iso(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
