"""One WebSocket connection, whose failures are those of an HTTP request."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import httpx
from websockets.exceptions import InvalidMessage, InvalidStatus, WebSocketException
from websockets.sync.client import ClientConnection, connect

from pipeline.connectors.client import AGENT, Client, certificates
from pipeline.connectors.reply import PassingError, Reply, ServiceError
from pipeline.sources.limits import FEED_BYTES

# At its debugging level the library logs every message, and so other people's posts.
_quiet = logging.Logger("websockets", logging.CRITICAL)

# Messages read ahead of the one being handled. With few, the reading thread stops and starts all the time.
_READ_AHEAD = 1024
# A server that is still sending is slow to answer a goodbye, and nothing depends on its answer.
_GOODBYE_SECONDS = 0.05


@contextmanager
def open_socket(client: Client, url: str, timeout: float) -> Iterator[ClientConnection]:
    """Raises PassingError where another try may succeed, in the block too, and otherwise ServiceError."""
    with ExitStack() as stack:
        try:
            socket = stack.enter_context(
                connect(
                    url,
                    ssl=certificates() if url.startswith("wss:") else None,
                    user_agent_header=AGENT,
                    open_timeout=timeout,
                    close_timeout=_GOODBYE_SECONDS,
                    ping_interval=None,
                    max_size=FEED_BYTES,
                    max_queue=_READ_AHEAD,
                    logger=_quiet,
                )
            )
        except InvalidStatus as error:
            answer = error.response
            reply = Reply(
                answer.status_code, httpx.Headers([*answer.headers.raw_items()]), bytes(answer.body)
            )
            if client.heed(reply).status == 200:
                raise PassingError("The service sent a page in place of a stream.") from None
            raise client.refusal(reply) from None
        except TimeoutError:
            raise PassingError(f"No answer came within the timeout of {timeout:g}s.") from None
        except (OSError, InvalidMessage) as error:
            raise PassingError(f"No connection could be made: {error}.") from None
        except (WebSocketException, ValueError, ImportError) as error:
            raise ServiceError(f"No stream could be opened: {error}.") from None
        try:
            yield socket
        except WebSocketException:
            raise PassingError("The connection dropped in the middle of the stream.") from None
