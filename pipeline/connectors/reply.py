"""One HTTP reply, read within a size and a time."""

import json
import time
import zlib
from dataclasses import dataclass
from typing import Any

import httpx

from pipeline.errors import MoodshiftError
from pipeline.sources.limits import FEED_BYTES, MB


class ServiceError(MoodshiftError):
    """A source cannot be read now. The message holds no secret."""


class PassingError(ServiceError):
    """A failure that the next try may not meet."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: httpx.Headers
    body: bytes

    def json(self) -> Any:
        """The body as JSON, or None if it is something else."""
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            return None

    def complaint(self) -> str:
        """What the service says is wrong, from whichever of the usual fields it uses."""
        body = self.json()
        if not isinstance(body, dict):
            return ""
        listed = body.get("errors")
        parts = [body, *(listed[:1] if isinstance(listed, list) else [])]
        fields = ("error", "title", "reason", "message", "detail")
        said = (part.get(field) for part in parts if isinstance(part, dict) for field in fields)
        return ": ".join(dict.fromkeys(text for text in said if isinstance(text, str)))


def read_reply(response: httpx.Response, seconds: float) -> Reply:
    """httpx times each read, not the whole, and unpacks without limit. This bounds both."""
    deadline = time.monotonic() + seconds
    packed = response.headers.get("content-encoding", "").lower() in ("gzip", "x-gzip", "deflate")
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)
    body, received = bytearray(), 0
    for piece in response.iter_raw():
        received += len(piece)
        try:
            body += unpacker.decompress(piece, FEED_BYTES + 1 - len(body)) if packed else piece
        except zlib.error:
            raise PassingError("The reply is not the compressed data that it claims to be.") from None
        if max(len(body), received) > FEED_BYTES:
            raise ServiceError(f"The reply is larger than the limit of {FEED_BYTES // MB} MB.")
        if time.monotonic() > deadline:
            raise PassingError(f"The reply took longer than the timeout of {seconds:g}s.")
    if packed and received and not unpacker.eof:
        raise PassingError("The connection dropped in the middle of a reply.")
    return Reply(response.status_code, response.headers, bytes(body))
