"""Telling which change an earlier alert was about, after a recomputation has altered ids and onsets."""

from datetime import timedelta

from pipeline.alerts.filters import Row

# How far an onset may move and still be the same event. Daily bins move it by a day at a time.
SLACK = {"fast": timedelta(minutes=15), "slow": timedelta(days=1)}
SLACK_BINS = 5


def pair(alerts: list[Row], changes: list[Row], bin_seconds: int) -> dict[str, Row]:
    """The change that each alert is about, by alert id: one to one, by id first and then by nearest onset."""
    free = {change["change_id"]: change for change in changes}
    pairs = {alert["alert_id"]: free.pop(alert["key"]) for alert in alerts if alert["key"] in free}
    candidates = [
        (abs(alert["started_at"] - change["started_at"]), alert["alert_id"], change_id)
        for alert in alerts
        if not alert["change_exists"]
        for change_id, change in free.items()
        if _same_event(alert, change, bin_seconds)
    ]
    for _, alert_id, change_id in sorted(candidates):
        if alert_id not in pairs and change_id in free:
            pairs[alert_id] = free.pop(change_id)
    return pairs


def _same_event(alert: Row, change: Row, bin_seconds: int) -> bool:
    distance = abs(alert["started_at"] - change["started_at"])
    near = distance <= max(SLACK["fast"], timedelta(seconds=SLACK_BINS * bin_seconds))
    if near and alert["signal"] != change["signal"]:
        return True  # one event moves several signals, and which is the strongest can flip
    within = change["started_at"] <= alert["started_at"] < change["after_until"]
    slow = "slow" in (alert["horizon"], change["horizon"]) and alert["signal"] == change["signal"]
    return bool(
        alert["direction"] == change["direction"] and (near or within or (slow and distance <= SLACK["slow"]))
    )
