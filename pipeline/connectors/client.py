"""HTTP for one pull: pacing, retries, a bound on waiting, and no secret in a log or an error."""

import logging
import random
from collections.abc import Callable
from contextvars import ContextVar
from datetime import timedelta
from functools import cache
from importlib.metadata import version
from typing import Any, TypeVar

import httpx

from pipeline.cells import printable
from pipeline.connectors.credentials import Credential
from pipeline.connectors.rates import pause_asked
from pipeline.connectors.reply import PassingError, Reply, ServiceError, read_reply
from pipeline.connectors.timer import Timer
from pipeline.settings.sources import Source

log = logging.getLogger(__name__)

T = TypeVar("T")

AGENT = f"moodshift/{version('moodshift')}"
ATTEMPTS = 5
RETRIED = frozenset({408, 429, 500, 502, 503, 504, 520, 521, 522, 523, 524})
LONGEST_PAUSE = 86_400

# These loggers name URLs and headers, and a private feed's key is in its URL.
_requesting = ContextVar("requesting", default=False)
for _name in ("httpx", "httpcore.http11", "httpcore.proxy"):
    logging.getLogger(_name).addFilter(lambda record: not _requesting.get())

certificates = cache(httpx.create_ssl_context)


class RefusedError(ServiceError):
    """The service answered, and the answer was no."""

    def __init__(self, message: str, reply: Reply) -> None:
        super().__init__(message)
        self.reply = reply


class Client:
    def __init__(self, source: Source, timer: Timer, credential: Credential) -> None:
        self.timer = timer
        self._source = source
        self._credential = credential
        self._secrets: set[str] = set()
        self._patience = float(source.max_wait)
        self._resume_at = timer.now()
        headers = {"User-Agent": AGENT, "Accept-Encoding": "gzip"}
        self._http = httpx.Client(headers=headers, timeout=source.timeout, verify=certificates())

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def secret(self, name: str) -> str | None:
        """The credential called `name`, which from now on is struck from every error."""
        value = (self._credential(name) or "").strip()
        return self.conceal(value) if value else None

    def required_secret(self, name: str) -> str:
        if value := self.secret(name):
            return value
        raise ServiceError(f"{name} is not set. Put it in the environment, or in an Airflow Connection.")

    def conceal(self, secret: str) -> str:
        self._secrets.add(secret)
        return secret

    def bearer(self, token: str) -> dict[str, str]:
        if not (token.isascii() and token.isprintable()):
            raise ServiceError("The token holds a line break or another character that no token has.")
        return {"Authorization": f"Bearer {self.conceal(token)}"}

    def json(self, method: str, url: str, expected: Callable[[Any], bool], **request: Any) -> Any:
        """The decoded reply. One that is not as `expected` must never pass for a page with no posts."""

        def decode(reply: Reply) -> Any:
            if reply.status != 200:
                raise self.refusal(reply)
            if (body := reply.json()) is None:
                kind = "HTML" if reply.body.lstrip().startswith(b"<") else "something that is not JSON"
                raise PassingError(f"The service sent {kind} in place of JSON.")
            if not expected(body):
                raise PassingError(f"The reply is not of the documented kind{self._quote(reply)}")
            return body

        return self.fetch(method, url, decode, **request)

    def fetch(self, method: str, url: str | httpx.URL, decode: Callable[[Reply], T], **request: Any) -> T:
        """`decode` of the reply. Tries again after a passing failure, which `decode` may raise too."""
        return self.persist(lambda: decode(self._send(method, url, **request)))

    def persist(self, call: Callable[[], T]) -> T:
        """What `call` returns, within the rate limit and after as many tries as are allowed."""
        attempt = 0
        while True:
            self._respect_rate_limit()
            try:
                return call()
            except PassingError as error:
                attempt += 1
                back_off = 2 ** (attempt - 1) * random.uniform(1, 1.25)
                if attempt == ATTEMPTS or not self._wait(back_off):
                    raise ServiceError(str(error)) from None

    def refusal(self, reply: Reply) -> RefusedError:
        return RefusedError(f"The service answered HTTP {reply.status}{self._quote(reply)}", reply)

    def _send(self, method: str, url: str | httpx.URL, **request: Any) -> Reply:
        quiet = _requesting.set(True)
        try:
            with self._http.stream(method, url, **request) as response:
                reply = read_reply(response, self._source.timeout)
        except httpx.TimeoutException:
            raise PassingError(f"No answer came within the timeout of {self._source.timeout}s.") from None
        except httpx.ConnectError as error:
            raise PassingError(f"No connection could be made: {self._redact(str(error))}.") from None
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.LocalProtocolError, UnicodeError):
            raise ServiceError("The address is not one that can be requested.") from None
        except httpx.HTTPError:
            raise PassingError("The connection dropped in the middle of a reply.") from None
        finally:
            _requesting.reset(quiet)
        return self.heed(reply)

    def heed(self, reply: Reply) -> Reply:
        """Note the pause that `reply` asks for. Raises PassingError if it is worth asking again."""
        now = self.timer.now()
        if (pause := pause_asked(reply.headers, now, refused=reply.status == 429)) is not None:
            self._resume_at = now + timedelta(seconds=min(pause, LONGEST_PAUSE))
        # X answers 429 for a spent allowance too, which no short wait will mend.
        if reply.status in RETRIED and b"usage-capped" not in reply.body:
            raise PassingError(str(self.refusal(reply)))
        return reply

    def _respect_rate_limit(self) -> None:
        seconds = (self._resume_at - self.timer.now()).total_seconds()
        if 10 < seconds <= self._patience:
            log.info("%s: waiting %.0fs for the rate limit.", self._source.name, seconds)
        if seconds > 0 and not self._wait(seconds):
            raise ServiceError(
                f"The rate limit asks for a wait of {seconds:.0f}s, more than max_wait allows."
            )

    def _wait(self, seconds: float) -> bool:
        if seconds > self._patience:
            return False
        self._patience -= seconds
        self.timer.sleep(seconds)
        return True

    def _quote(self, reply: Reply) -> str:
        # A feed's server may repeat any part of the URL, so its words are not passed on.
        said = "" if self._source.type == "feed" else self._redact(reply.complaint())[:300]
        return f" ({said})." if said else "."

    def _redact(self, text: str) -> str:
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = text.replace(secret, "***")
        return printable(" ".join(text.split())).encode(errors="replace").decode()
