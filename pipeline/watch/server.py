"""reports/ over HTTP on loopback. Each page is sent with a script that keeps it fresh."""

import errno
import mimetypes
import sys
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pipeline.errors import InputError

LOOPBACK = "127.0.0.1"
# A site elsewhere could point a name of its own at this address, and read the posts through the browser.
_OWN_NAMES = {LOOPBACK, "localhost"}
_REFRESH = Path(__file__).with_name("refresh.js").read_bytes()
_WAITING = b'<!doctype html><html lang="en"><title>Moodshift</title><p>The first round is under way.</p>'


@contextmanager
def serving(folder: Path, port: int) -> Iterator[str]:
    """Yields the address. Port 0 is any free one."""
    try:
        server = _Server(folder, port)
    except OSError as error:
        cause = (
            "is in use by another program" if error.errno == errno.EADDRINUSE else "is not open to this user"
        )
        raise InputError(f"Port {port} {cause}. Choose another with --port.") from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield f"http://{LOOPBACK}:{server.server_port}/"
        finally:
            server.shutdown()


class _Server(ThreadingHTTPServer):
    def __init__(self, folder: Path, port: int) -> None:
        super().__init__((LOOPBACK, port), _Handler)
        self.folder = folder.resolve()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # as when a tab is closed
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 30

    def do_HEAD(self) -> None:
        self._send_headers()

    def do_GET(self) -> None:
        self.wfile.write(self._send_headers())

    def log_message(self, format: str, *args: Any) -> None:
        """Requests would scroll the live view away."""

    def _send_headers(self) -> bytes:
        """Returns the body."""
        if self.headers.get("Host", "").partition(":")[0].lower() not in _OWN_NAMES:
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Open it as {LOOPBACK} or localhost")
            return b""
        name = unquote(self.path.partition("?")[0])
        name += "index.html" if name.endswith("/") else ""
        body = self._read(name) or (_WAITING if name == "/index.html" else None)
        if body is None:
            self.send_error(HTTPStatus.NOT_FOUND)
            return b""
        kind, version = mimetypes.guess_type(name)[0] or "application/octet-stream", zlib.crc32(body)
        if kind == "text/html":
            body += b'<script data-version="%d">%s</script>' % (version, _REFRESH)
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8" if kind.startswith("text/") else kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("ETag", f'"{version}"')
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        return body

    def _read(self, name: str) -> bytes | None:
        try:
            path = (self.server.folder / name.lstrip("/")).resolve()
            return path.read_bytes() if path.is_relative_to(self.server.folder) else None
        except (OSError, ValueError):
            return None
