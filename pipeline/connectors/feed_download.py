"""Fetching a feed: conditional requests, redirects, and telling a whole document from half of one."""

import logging
import re
from ipaddress import ip_address
from typing import NamedTuple

import httpx

from pipeline.connectors.client import Client
from pipeline.connectors.reply import PassingError, Reply, ServiceError
from pipeline.errors import InputError
from pipeline.settings.sources import FeedSource
from pipeline.sources.networks import feeds
from pipeline.sources.networks.records import Post

log = logging.getLogger(__name__)

REDIRECTS = 5

_VALIDATORS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
_CLOSED = re.compile(rb"</(?:\w+:)?(?:rss|feed|RDF)\s*>")


class Document(NamedTuple):
    posts: list[Post]
    validators: dict[str, str]


def download(source: FeedSource, client: Client, validators: dict[str, str]) -> Document | None:
    """None if the feed has not changed since it came with `validators`."""
    headers = {_VALIDATORS[name]: value for name, value in validators.items()}
    url = _address(httpx.URL(), source.url or client.required_secret(source.url_env or ""))
    for _ in range(REDIRECTS + 1):
        answer = client.fetch("GET", url, _read, headers=headers)
        if isinstance(answer, Document):
            return answer
        if answer.status == 304 and validators:
            return None
        if answer.status not in (301, 302, 303, 307, 308) or "location" not in answer.headers:
            raise client.refusal(answer)
        if answer.status in (301, 308):
            log.warning("%s has moved for good. It is followed, but its url should be updated.", source.name)
        url = _address(url, answer.headers["location"])
    raise ServiceError(f"The feed redirects more than {REDIRECTS} times.")


def _address(origin: httpx.URL, location: str) -> httpx.URL:
    try:
        target = origin.join(location)
    except (httpx.InvalidURL, ValueError):
        raise ServiceError("The feed's address is not a valid one.") from None
    if origin.host and target.host != origin.host and _is_private(target.host):
        raise ServiceError("The feed redirects to a private address, which is not followed.")
    return target


def _is_private(host: str) -> bool:
    try:
        return not ip_address(host).is_global
    except ValueError:
        return host == "localhost"


def _read(reply: Reply) -> Document | Reply:
    if reply.status != 200:
        return reply
    try:
        posts = feeds.posts(reply.body, httpx.Response(200, headers=reply.headers).charset_encoding)
    except InputError as error:
        raise PassingError(str(error)) from None
    # With no stated length a dropped connection looks like the end, and broken XML is parsed all the same.
    framed = "content-length" in reply.headers or "transfer-encoding" in reply.headers
    if not framed and not _CLOSED.search(reply.body[-4096:].replace(b"\0", b"")):
        raise PassingError("The connection dropped in the middle of a reply.")
    given = {name: reply.headers.get(name, "") for name in _VALIDATORS}
    return Document(posts, {name: value for name, value in given.items() if value and value.isascii()})
