"""Which changes a destination is told of."""

import math
from datetime import datetime, timedelta
from typing import Any

from pipeline.durations import DAY, parse_duration
from pipeline.settings.alerts import LONGEST_AGE, Alert
from pipeline.settings.root import is_cron

Row = dict[str, Any]


def wanted(alert: Alert, change: Row) -> bool:
    return (
        "change" in alert.events
        and change["signal"] in alert.signals
        and change["direction"] in alert.directions
        and change["confidence"] >= alert.min_confidence
        and (change["importance"] or 0) >= alert.min_importance
        and (alert.provisional or change["status"] != "provisional")
        and _large_enough(alert, change)
    )


def oldest_news(alert: Alert, schedule: str, now: datetime) -> datetime:
    """A change detected before this is history. Its onset may be far earlier, as a slow change's is."""
    age = alert.max_age or min(max(DAY, 2 * _interval(schedule, now)), LONGEST_AGE)
    return now - timedelta(seconds=age)


def _large_enough(alert: Alert, change: Row) -> bool:
    if change["signal"] == "subject":
        return True
    if change["signal"] == "volume":
        low, high = sorted((change["volume_before"] or 0, change["volume_after"] or 0))
        return (high / low if low else math.inf) >= alert.min_volume_factor
    before, after = change["sentiment_before"], change["sentiment_after"]
    return (0 if before is None or after is None else abs(after - before)) >= alert.min_sentiment_shift


def _interval(schedule: str, now: datetime) -> float:
    """Seconds between the last two scheduled runs."""
    if not is_cron(schedule):
        return parse_duration(schedule)
    from croniter import croniter

    runs = croniter(schedule, now)
    return float(runs.get_prev(float) - runs.get_prev(float))
