"""A loopback HTTP server with a clock of its own, which can be told to fail in the ways that real ones do."""

import json
import threading
from collections import deque
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from pipeline.connectors.timer import Timer

START = datetime(2025, 3, 4, 12, tzinfo=UTC)


class FakeTimer(Timer):
    def __init__(self, moment=START):
        self.moment, self.slept = moment, []

    def now(self):
        return self.moment

    def sleep(self, seconds):
        self.slept.append(seconds)
        self.skip(seconds=seconds)

    def skip(self, **span):
        self.moment += timedelta(**span)


@dataclass
class Call:
    method: str
    path: str
    query: dict
    headers: object
    body: bytes


@dataclass
class Answer:
    body: object = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut: bool = False  # hang up half-way through the body
    framed: bool = True  # state the length


class Server:
    """Subclasses give `answer(call)`. Each of `faults` meets one request for a listing; None lets it by."""

    def __init__(self, timer=None):
        self.timer = timer or Timer()
        self.calls, self.faults, self.down = [], deque(), False
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.owner = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.005,), daemon=True).start()

    def close(self):
        self._http.shutdown()
        self._http.server_close()

    def respond(self, call):
        self.calls.append(call)
        fault = (
            "503" if self.down else self.faults.popleft() if self.faults and self.is_listing(call) else None
        )
        if isinstance(fault, Answer):
            return fault
        return getattr(self, f"fault_{fault}")(call) if fault else self.answer(call)

    def is_listing(self, call):
        return True

    def fault_503(self, call):
        return Answer(b"<html>Service Unavailable</html>", 503)

    def fault_429(self, call):
        return Answer({"error": "Too many requests"}, 429, self.rate_headers(remaining=0, seconds=20))

    def fault_html(self, call):
        return Answer(b"<!doctype html><title>Just a moment...</title>")

    def fault_drop(self, call):
        answer = self.answer(call)
        answer.cut = True
        return answer

    def rate_headers(self, remaining, seconds):
        return {"Retry-After": str(seconds)}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        owner, target = self.server.owner, urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        answer = owner.respond(
            Call(self.command, target.path, dict(parse_qsl(target.query)), self.headers, sent)
        )
        body = answer.body if isinstance(answer.body, bytes) else json.dumps(answer.body).encode()
        headers = {"Date": format_datetime(owner.timer.now(), usegmt=True), **answer.headers}
        if answer.framed:
            headers["Content-Length"] = str(len(body))
        self.close_connection = answer.cut or not answer.framed
        try:
            self.send_response_only(answer.status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if answer.cut else body)
        except OSError:  # the client has had enough
            self.close_connection = True

    do_POST = do_GET

    def log_message(self, *args):
        pass
