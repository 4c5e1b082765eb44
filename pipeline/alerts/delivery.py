"""Emptying the outbox. One process delivers at a time, and the warehouse is free while it does."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from filelock import FileLock, Timeout

from pipeline import clock
from pipeline.alerts.filters import Row
from pipeline.alerts.outbox import MEMORY
from pipeline.alerts.receipts import Receipts
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.reports.links import quality_link
from pipeline.settings import Settings
from pipeline.settings.alerts import Alert
from pipeline.warehouse.session import Connection, records, run, transaction
from pipeline.warehouse.writer import let_go, open_warehouse

log = logging.getLogger(__name__)

GIVE_UP_AFTER = timedelta(days=7)
LOCK_WAIT_SECONDS = 600
# One refusal may be about the message. After this many the destination is down, and the rest can wait.
FAILURES_A_RUN = 3
_WARNINGS = ("blocked", "silent")


def deliver(home: Home, settings: Settings) -> list[str]:
    """Try each waiting alert once. Returns a sentence for each destination that did not take them all."""
    alerts = {
        (topic.name, alert.destination): alert for topic in settings.topics.values() for alert in topic.alerts
    }
    if not alerts or not home.warehouse.exists():
        return []
    let_go(home)  # the process that is delivering now will want the warehouse
    home.locks.mkdir(exist_ok=True)
    try:
        with FileLock(home.locks / "alerts.lock", timeout=LOCK_WAIT_SECONDS):
            return _deliver(home, settings, alerts)
    except Timeout:
        return ["Another run is still sending alerts. Those that wait will be sent by the next run."]


def _deliver(home: Home, settings: Settings, alerts: dict[tuple[str, str], Alert]) -> list[str]:
    receipts, now = Receipts(home.path / "alerts.sent"), clock.now()
    with _settled(home, receipts) as con:
        waiting = records(
            con, "alerts/pending", give_up_before=now - GIVE_UP_AFTER, forget_before=now - MEMORY
        )
    queues: dict[tuple[str, str], list[Row]] = {}
    for row in waiting:
        if (place := (row["topic"], row["destination"])) in alerts:
            link = row["link"] or quality_link(home, settings, row["topic"])
            queues.setdefault(place, []).append(row | {"link": link})
    if not queues:
        return []
    let_go(home)
    errors: dict[str, str] = {}
    failures = []
    for (topic, destination), queue in queues.items():
        sent, refused = _send_queue(alerts[topic, destination], queue, receipts)
        errors |= refused
        if sent:
            log.info("%s: sent %d of %d alerts to %s.", topic, sent, len(queue), destination)
        if refused:
            failures.append(
                f"{topic}: {len(queue) - sent} of {len(queue)} alerts did not reach {destination}, and "
                f"will be tried again by the next run: {next(iter(refused.values()))}"
            )
    with _settled(home, receipts) as con:
        for alert_id, error in errors.items():
            run(con, "alerts/mark_failed", alert_id=alert_id, error=error)
    return failures


@contextmanager
def _settled(home: Home, receipts: Receipts) -> Iterator[Connection]:
    """The warehouse, told of every alert that has a receipt."""
    with open_warehouse(home) as con, transaction(con):
        for alert_id, sent_at in receipts.read().items():
            run(con, "alerts/mark_sent", alert_id=alert_id, sent_at=sent_at)
        yield con
    receipts.clear()


def _send_queue(alert: Alert, queue: list[Row], receipts: Receipts) -> tuple[int, dict[str, str]]:
    """How many were sent, and the reason for each that was refused."""
    from pipeline.alerts.destination import Destination

    try:
        destination = Destination(alert)
    except MoodshiftError as error:
        return 0, {row["alert_id"]: str(error) for row in queue}
    sent, refused = 0, {}
    for row in queue:
        try:
            destination.send(row["title"], row["body"], row["link"], warning=row["kind"] in _WARNINGS)
        except MoodshiftError as error:
            refused[row["alert_id"]] = str(error)
            if len(refused) == FAILURES_A_RUN:
                break
        else:
            receipts.add(row["alert_id"])
            sent += 1
    return sent, refused
