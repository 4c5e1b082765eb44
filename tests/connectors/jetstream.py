"""A loopback Jetstream that speaks both wires, replays from a cursor, and takes new events while it runs."""

import json
import logging
import socket
import threading
from bisect import bisect_left
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from email.utils import format_datetime
from typing import ClassVar
from urllib.parse import parse_qs, urlsplit

from websockets.exceptions import ConnectionClosed
from websockets.protocol import State
from websockets.sync.server import serve

from pipeline.clock import EPOCH
from pipeline.connectors.timer import Timer

POSTS = "app.bsky.feed.post"
FIRST_WIRE, SECOND_WIRE = "/subscribe", "/xrpc/network.bsky.jetstream.subscribeEvents"
_TYPE = "network.bsky.jetstream.subscribeEvents#"


def microseconds(moment):
    return (moment - EPOCH) // timedelta(microseconds=1)


@dataclass
class Item:
    at: datetime
    text: str
    did: str
    rkey: str

    @property
    def id(self):
        return f"at://{self.did}/{POSTS}/{self.rkey}"


def on_second_wire(event, seq=0):
    kind = event["kind"]
    time = (EPOCH + timedelta(microseconds=event["time_us"])).isoformat().replace("+00:00", "Z")
    details = event[kind] if kind == "commit" else {kind: event[kind]}
    payload = {"$type": _TYPE + kind, "seq": seq, "did": event["did"], "time": time, **details}
    return {"$type": "message", "payload": payload}


class Jetstream:
    """Events are sent once the timer has reached their time, so they can be added ahead.

    Each of `faults` meets one connection: "503", "429", "html", "silent", or "drop", "error" or "stall",
    which strike after `fault_after` events.
    """

    settings: ClassVar = {"type": "jetstream"}
    path = FIRST_WIRE
    window, fault_after = timedelta(hours=36), 50

    def __init__(self, timer=None):
        self.timer = timer or Timer()
        self.items, self.calls, self.faults, self.down = [], [], deque(), False
        self._times, self._events = [], []
        self._changed, self._closed = threading.Condition(), False
        self._server = serve(
            self._stream,
            "127.0.0.1",
            0,
            process_request=self._admit,
            process_response=self._date,
            compression=None,
            logger=logging.Logger("quiet", logging.CRITICAL),
        )
        self.url = f"ws://127.0.0.1:{self._server.socket.getsockname()[1]}{self.path}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def close(self):
        self._closed = True
        self._server.shutdown()

    def post(self, at, text=None, did=None, created=None):
        number = len(self.items)
        item = Item(
            created or at, text or f"post {number}", did or f"did:plc:user{number % 997}", f"r{number}"
        )
        self.items.append(item)
        record = {"$type": POSTS, "createdAt": item.at.isoformat(), "langs": ["en"], "text": item.text}
        self._commit(at, item, "create", record=record, cid="bafy")
        return item

    def chatter(self, count, minutes):
        """`count` posts, evenly over the `minutes` that end a minute ago."""
        end = self.timer.now() - timedelta(minutes=1)
        return [self.post(end - timedelta(minutes=minutes) * step / count) for step in range(count)[::-1]]

    def delete(self, at, item):
        self._commit(at, item, "delete")

    def account(self, at, did, status):
        self.add(at, {"did": did, "kind": "account", "account": {"active": False, "status": status}})

    def tick(self, at=None):
        """Something that is no post. The real network is never quiet, so a reader knows when it is done."""
        self.add(at or self.timer.now(), {"did": "did:plc:other", "kind": "identity", "identity": {}})

    def add(self, at, event):
        """`event` is one of the first wire, less its time, or a string to be sent as it is."""
        time = microseconds(at)
        with self._changed:
            place = bisect_left(self._times, time + 1)
            self._times.insert(place, time)
            self._events.insert(place, event if isinstance(event, str) else {**event, "time_us": time})
            self._changed.notify_all()

    def _commit(self, at, item, operation, **details):
        commit = {"rev": "3l", "operation": operation, "collection": POSTS, "rkey": item.rkey, **details}
        self.add(at, {"did": item.did, "kind": "commit", "commit": commit})

    def _admit(self, connection, request):
        target = urlsplit(request.path)
        connection.query, connection.second = parse_qs(target.query), target.path == SECOND_WIRE
        connection.fault = "503" if self.down else self.faults.popleft() if self.faults else None
        self.calls.append(connection.query)
        if target.path not in (FIRST_WIRE, SECOND_WIRE):
            return connection.respond(404, "Not found")
        if connection.query.get("collections" if connection.second else "wantedCollections") != [POSTS]:
            return connection.respond(400, '{"error": "InvalidRequest"}')
        if status := {"503": 503, "429": 429, "html": 200}.get(connection.fault):
            response = connection.respond(status, "<html>Not now</html>")
            if status == 429:
                response.headers["Retry-After"] = "20"
            return response
        return None

    def _date(self, connection, request, response):
        del response.headers["Date"]
        response.headers["Date"] = format_datetime(self.timer.now(), usegmt=True)

    def _stream(self, connection):
        now = self.timer.now()
        asked, oldest = (
            int(connection.query.get("cursor", [microseconds(now)])[0]),
            microseconds(now - self.window),
        )
        fault, sent = connection.fault, 0
        with suppress(ConnectionClosed):
            if asked < oldest and connection.second:
                payload = {"$type": f"{_TYPE}info", "name": "OutdatedCursor"}
                connection.send(json.dumps({"$type": "message", "payload": payload}))
            place = bisect_left(self._times, max(min(asked, microseconds(now)), oldest))
            while connection.state is State.OPEN and not self._closed:
                halted = fault == "silent" or (fault and sent >= self.fault_after)
                if halted and fault == "drop":
                    return connection.socket.shutdown(socket.SHUT_WR)
                if halted and fault == "error":
                    return connection.send(json.dumps({"$type": "error", "error": "ConsumerTooSlow"}))
                if halted or place == len(self._times) or self._times[place] > microseconds(self.timer.now()):
                    with self._changed:
                        self._changed.wait(0.01)
                    continue
                event = self._events[place]
                if not isinstance(event, str):
                    event = json.dumps(on_second_wire(event, place) if connection.second else event)
                connection.send(event)
                place, sent = place + 1, sent + 1
        return None


class SecondWire(Jetstream):
    path = SECOND_WIRE
