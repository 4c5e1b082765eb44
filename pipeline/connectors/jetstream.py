"""Bluesky's Jetstream: every new post of the network, with no login.

A pull connects, replays what has happened since the cursor, and leaves once it has caught up. The cursor is
a time, which both wires take. Coverage ends at the last event, so a stream that stalls never looks quiet.
"""

import json
import logging
from collections.abc import Sequence
from contextlib import suppress
from email.utils import parsedate_to_datetime
from time import monotonic
from urllib.parse import urlencode

import msgspec
from websockets.sync.client import ClientConnection

from pipeline.clock import iso
from pipeline.connectors.client import Client
from pipeline.connectors.jetstream_topics import SECOND, TopicFeeds, microseconds, moment
from pipeline.connectors.outcome import Outcome, Wish
from pipeline.connectors.reply import PassingError, ServiceError
from pipeline.connectors.websocket import open_socket
from pipeline.settings.sources import JetstreamSource
from pipeline.sources.networks import bluesky, jetstream
from pipeline.sources.networks.records import Record

log = logging.getLogger(__name__)

# The network is never silent for this long, so a stream that is has nothing more to give for now.
QUIET_SECONDS = 1.0
# An event that is dated further beyond the present says nothing of how far the stream has come.
_FAR_AHEAD = 60 * SECOND
# The Date header is in whole seconds, so only a larger difference shows that our clock is ahead.
_CLOCKS_DIFFER = 2 * SECOND


def follow(source: JetstreamSource, client: Client, wishes: Sequence[Wish]) -> list[Outcome]:
    """Serve all `wishes` from one connection, which `source` describes."""
    now = microseconds(client.timer.now())
    topics = TopicFeeds(wishes, now)
    replay = _Replay(source, client, topics, now)
    try:
        while not client.persist(replay.run):
            pass
    except ServiceError as error:
        return topics.outcomes(behind=str(error), failed=True)
    if replay.is_overdue():
        behind = f"It had not caught up after the max_time of {source.max_time}s."
        log.warning("%s: %s The next pull goes on from there.", source.name, behind)
        return topics.outcomes(behind=behind)
    return topics.outcomes()


def probe(source: JetstreamSource, client: Client) -> str:
    with open_socket(client, _address(source), source.timeout) as socket, suppress(TimeoutError):
        if (event := _event(socket.recv(source.timeout, decode=False))) and _is_dated(event):
            return f"It answers. The newest event is of {iso(moment(event['time_us']))}."
        raise ServiceError("It answers, but not as Jetstream does.")
    raise ServiceError(_silent(source))


class _Replay:
    def __init__(self, source: JetstreamSource, client: Client, topics: TopicFeeds, now: int) -> None:
        self._source, self._client, self._topics = source, client, topics
        self._present = now
        self._deadline = monotonic() + source.max_time
        self._caught_up = False

    def is_overdue(self) -> bool:
        return not self._caught_up and monotonic() > self._deadline

    def run(self) -> bool:
        """Read from one connection. False if it broke after it had got somewhere, and is worth another."""
        topics, source = self._topics, self._source
        before = topics.position
        try:
            with open_socket(
                self._client, _address(source, cursor=topics.resume_from()), source.timeout
            ) as socket:
                self._read(socket)
        except PassingError:
            if topics.position == before:
                raise
            return self.is_overdue()
        return True

    def _read(self, socket: ClientConnection) -> None:
        topics, patience = self._topics, float(self._source.timeout)
        present, servers = self._present, _server_time(socket)
        if servers and servers < present - _CLOCKS_DIFFER:
            present = servers  # else the stream would be followed until the server's clock has caught up
        present = max(present, topics.furthest)
        while not self.is_overdue():
            try:
                message = socket.recv(patience, decode=False)
            except TimeoutError:
                if not topics.has_begun:
                    raise PassingError(_silent(self._source)) from None
                break
            if (event := _event(message)) is None or not _is_dated(event):
                topics.pass_over()
                continue
            topics.add(event, moves=event["time_us"] < present + _FAR_AHEAD)
            patience = QUIET_SECONDS
            if topics.has_begun and topics.position >= present:
                break
        else:
            return
        self._caught_up = True


def _address(source: JetstreamSource, **query: int) -> str:
    name = "collections" if source.is_second_wire else "wantedCollections"
    return f"{source.url}?{urlencode({name: bluesky.COLLECTION, **query})}"


def _server_time(socket: ClientConnection) -> int | None:
    try:
        return microseconds(parsedate_to_datetime(socket.response.headers["Date"] if socket.response else ""))
    except (LookupError, TypeError, ValueError):
        return None


def _event(message: bytes) -> Record | None:
    try:
        record = msgspec.json.decode(message)
    except (ValueError, RecursionError):
        try:  # slower, but it takes half an emoji
            record = json.loads(message.decode(errors="replace"))
        except (ValueError, RecursionError):
            return None
    if not isinstance(record, dict):
        return None
    if record.get("$type") == "error":
        raise PassingError(f"The service ended the stream ({str(record.get('error'))[:80]!r}).")
    return jetstream.event(record)


def _is_dated(event: Record) -> bool:
    return type(event.get("time_us")) is int


def _silent(source: JetstreamSource) -> str:
    return f"No event came within the timeout of {source.timeout}s."
