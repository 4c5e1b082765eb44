"""Putting alerts in the outbox, inside the caller's transaction. Nothing here touches the network."""

from datetime import datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from pipeline import clock
from pipeline.alerts.filters import Row, oldest_news, wanted
from pipeline.alerts.matching import pair
from pipeline.home import Home
from pipeline.reports.links import change_link
from pipeline.settings import Settings, Topic
from pipeline.settings.alerts import LONGEST_AGE, Alert
from pipeline.warehouse.session import Connection, records, run
from pipeline.wording import sentence

# Longer than any change counts as news, with room for a recomputation to move its detection.
MEMORY = timedelta(seconds=2 * LONGEST_AGE)

_TITLES = {"blocked": "data was held back", "silent": "a source is silent", "digest": "the week in brief"}


def queue_changes(con: Connection, topic: Topic, settings: Settings, home: Home) -> None:
    """Queue the topic's new changes, and bring the alerts that still wait into line with the rest."""
    if not topic.alerts:
        return
    now = clock.now()
    changes = records(con, "alerts/changes", topic=topic.name, since=now - MEMORY)
    bin_seconds = run(con, "alerts/bin_seconds", topic=topic.name).fetchall()[0][0]
    for destination, rules in _by_destination(topic).items():
        place = {"topic": topic.name, "destination": destination}
        known = records(con, "alerts/known", since=now - MEMORY, **place)
        pairs = pair(known, changes, bin_seconds)
        due = _due(rules, changes, settings, now)
        for alert in known:
            change = pairs.get(alert["alert_id"])
            revised = alert | {"status": _status(alert, change, rules, due)}
            if change:
                revised |= _identity(change)
            if change and revised["status"] == "pending":
                revised |= _message(topic, change, settings, home)
            if revised != alert:
                run(con, "alerts/revise", **revised)
        told = {change["change_id"] for change in pairs.values()}
        for change in changes:
            if change["change_id"] in due - told:
                content = _identity(change) | _message(topic, change, settings, home)
                run(con, "alerts/queue_change", now=now, **place, **content)


def queue_notice(
    con: Connection, topic: Topic, kind: Literal["blocked", "silent"], key: str, message: str
) -> None:
    """Queue word of a blocked batch or a silent source, once for each `key`."""
    _queue_once(con, topic, kind, key, message, None)


def queue_digest(con: Connection, topic: Topic, key: str, body: str, link: str) -> None:
    """Queue a weekly digest for the destinations that ask for it, once for each `key`."""
    _queue_once(con, topic, "digest", key, body, link)


def _queue_once(con: Connection, topic: Topic, kind: str, key: str, body: str, link: str | None) -> None:
    notice = {"kind": kind, "key": key, "title": f"{topic.name}: {_TITLES[kind]}", "body": body, "link": link}
    for destination in {alert.destination for alert in topic.alerts if kind in alert.events}:
        run(con, "alerts/queue_notice", topic=topic.name, destination=destination, now=clock.now(), **notice)


def _by_destination(topic: Topic) -> dict[str, list[Alert]]:
    """A destination may be listed twice with different filters. It hears of a change once."""
    rules: dict[str, list[Alert]] = {}
    for alert in topic.alerts:
        rules.setdefault(alert.destination, []).append(alert)
    return rules


def _due(rules: list[Alert], changes: list[Row], settings: Settings, now: datetime) -> set[str]:
    due: set[str] = set()
    for rule in rules:
        oldest = oldest_news(rule, settings.schedule, now)
        due.update(c["change_id"] for c in changes if c["detected_at"] >= oldest and wanted(rule, c))
    return due


def _status(alert: Row, change: Row | None, rules: list[Alert], due: set[str]) -> str:
    if alert["status"] == "pending" and not (change and any(wanted(rule, change) for rule in rules)):
        return "withdrawn"
    if alert["status"] == "withdrawn" and change and change["change_id"] in due:
        return "pending"
    return str(alert["status"])


def _identity(change: Row) -> Row:
    traits = {name: change[name] for name in ("started_at", "horizon", "signal", "direction")}
    return {"key": change["change_id"], **traits}


def _message(topic: Topic, change: Row, settings: Settings, home: Home) -> Row:
    move = f"{change['signal']} {change['direction']}"
    began = change["started_at"].astimezone(ZoneInfo(settings.reports.timezone))
    facts = [f"Began {began:%Y-%m-%d %H:%M %Z}."]
    if change["rarity"]:
        facts.append(sentence(change["rarity"]))
    if change["status"] == "provisional":
        facts.append("Provisional: later posts may withdraw it.")
    summary = " ".join((change["summary"] or sentence(move)).split())
    return {
        "title": f"{topic.name}: {change['headline'] or move}",
        "body": f"{summary}\n{' '.join(facts)}",
        "link": change_link(home, settings, topic.name, change["change_id"]),
    }
