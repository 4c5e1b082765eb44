"""The messages of Bluesky's Jetstream, which has two wires. Those of the second are read as the first's."""

from datetime import UTC, datetime, timedelta

from pipeline.clock import EPOCH
from pipeline.sources.networks.records import Record, part

_SECOND_WIRE = "network.bsky.jetstream.subscribeEvents#"
_MICROSECOND = timedelta(microseconds=1)


def event(message: Record) -> Record | None:
    """`message` as {did, time_us, kind, commit or account}, or None if it is not Jetstream's.

    The second wire's messages are also taken without their envelope, as some clients save them.
    """
    if "did" in message and "kind" in message:
        return message
    payload = part(message, "payload") or message
    _, known, kind = str(payload.get("$type")).partition(_SECOND_WIRE)
    if not known:
        return None
    details = payload.get(kind, payload)
    return {
        "did": payload.get("did"),
        "time_us": _microseconds(payload.get("time")),
        "kind": kind,
        kind: details,
    }


def _microseconds(time: object) -> int | None:
    try:
        moment = datetime.fromisoformat(time)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None
    return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - EPOCH) // _MICROSECOND
