"""RSS and Atom. The id is the entry's guid, or failing that its link."""

import codecs
import io
import re
from contextlib import suppress
from typing import Any

from pipeline.errors import InputError
from pipeline.sources.networks.records import Post, Record, paragraphs
from pipeline.sources.posts.texts import strip_markup

NAME = "RSS or Atom"

_SAYS_UTF8 = re.compile(rb"""(?:\xef\xbb\xbf)?\s*<\?xml[^>]*encoding=["']utf-8""", re.IGNORECASE)
_SAYS_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_AS_BROWSERS_READ = {"iso8859-1": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}


def posts(document: bytes, charset: str | None = None) -> list[Post]:
    """The entries of a whole feed, sent as `charset`. Raises InputError if `document` is not one."""
    import feedparser

    if document.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        charset = "utf-16"
    if charset and (text := _as_sent(document, charset)) is not None:
        document = ('<?xml version="1.0" encoding="utf-8"?>' + _DECLARATION.sub("", text, 1)).encode()
    elif _SAYS_UTF8.match(document):
        # For one bad byte, feedparser would read the whole feed in another encoding.
        document = document.decode(errors="replace").encode()
    # Given bytes rather than a stream, feedparser would first try them as a file name.
    feed = feedparser.parse(io.BytesIO(document), sanitize_html=False, resolve_relative_uris=False)
    if not feed.get("version") and not feed.entries:
        raise InputError("This is not an RSS or Atom feed.")
    return [_entry(dict(entry), feed.feed.get("language")) for entry in feed.entries]


def _as_sent(document: bytes, charset: str) -> str | None:
    """The server's charset outranks the document's own (RFC 7303). None where it is plainly wrong."""
    if document.startswith(codecs.BOM_UTF8):
        return None
    with suppress(UnicodeError):
        if not document.isascii():  # servers mislabel UTF-8, and other encodings do not spell it by chance
            return document.decode()
    try:
        name = codecs.lookup(charset).name
        if name == "iso8859-1" and _SAYS_ENCODING.match(document) and not _SAYS_UTF8.match(document):
            return None  # many servers say this of whatever they send
        text = document.decode(_AS_BROWSERS_READ.get(name, name))
        text.encode()  # some codecs can spell half a character
    except (LookupError, ValueError):
        return None
    return text


def _entry(entry: Record, language: str | None) -> Post:
    title = _words(entry.get("title_detail"))
    body = _words((entry.get("content") or [None])[0]) or _words(entry.get("summary_detail"))
    # Microblogs repeat the start of the text as the title.
    text = body if body.startswith(title.rstrip(".… ")) else paragraphs(title, body)
    # The date is taken as written, since feedparser rolls an impossible one forward.
    time = entry.get("published") or entry.get("updated") or entry.get("created")
    kept = {key: value for key, value in entry.items() if isinstance(value, str)}
    link = entry.get("link")
    return Post(kept, entry.get("id") or link, time, entry.get("author"), text, language, False, False, link)


def _words(detail: Any) -> str:
    if not detail:
        return ""
    value: str = detail.get("value", "")
    return value.strip() if detail.get("type") == "text/plain" else strip_markup(value)
