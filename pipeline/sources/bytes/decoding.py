"""A document's bytes as valid UTF-8 with LF line ends, whatever wrote them."""

import codecs
import logging
import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import polars as pl

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.bytes.archives import Document
from pipeline.sources.chunk import NoPosts

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_SCRIPTS = [
    "cp1251",
    "koi8_r",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "gb18030",
    "big5",
    "cp949",
]
_GLANCE = 1 << 16
_PIECE = 1 << 18


class Text:
    """The text of a document. It can be read any number of times, and gives each warning once."""

    def __init__(self, document: Document, encoding: str | None = None) -> None:
        self.name = document.name
        self._document = document
        head = document.head
        self._encoding = _marked(head) or _named(encoding) or _unmarked_utf16(head)
        self._warned = False

    @cached_property
    def head(self) -> str:
        """The start of the text, from which its layout is worked out."""
        head = next(self.blocks(), b"").decode()
        if (
            len(head) > limits.MB
            and "\n" not in head
            and not head.lstrip().startswith(("[", "{", "<", "window."))
        ):
            # Only JSON and XML may be one endless line; this refuses any other for its length.
            next(self.lines())
        glance = head[:_GLANCE].rstrip("\0")
        if len(re.findall("[\0-\x08\x0e-\x19]", glance)) > max(8, len(glance) // 50):
            raise NoPosts("It is neither text nor a format that can be read. If it is text, pass --encoding.")
        return head

    def blocks(self) -> Iterator[bytes]:
        """The text in blocks that end anywhere but inside a character."""
        held, cr_ends_lines = b"", None
        for data in self._utf8():
            block = held + data
            if cr_ends_lines is None:
                block = block.removeprefix(codecs.BOM_UTF8)
                cr_ends_lines = _cr_ends_lines(block[:_GLANCE])
            # The LF of a CRLF may be in the next block.
            cut = len(block) - (2 if block.endswith(b"\r\r") else block.endswith(b"\r"))
            block, held = block[:cut], block[cut:]
            if b"\r" in block:
                block = block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
                block = block.replace(b"\r", b"\n") if cr_ends_lines else block
            if block:
                yield block
        if held:
            yield b"\n"

    def lines(self) -> Iterator[bytes]:
        """The text in blocks of whole lines, each ending in LF."""
        rest = b""
        for block in self.blocks():
            if len(rest) + (block.find(b"\n") + 1 or len(block)) > limits.LINE_BYTES:
                raise InputError(f"A line is longer than the limit of {limits.LINE_BYTES // limits.MB} MB.")
            if cut := block.rfind(b"\n") + 1:
                yield from _few_lines(rest + memoryview(block)[:cut])
                rest = b""
            rest += block[cut:]
        if rest:
            yield rest + b"\n"

    def _utf8(self) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self._encoding or "utf-8")()
        for block in self._document.blocks():
            state = decoder.getstate()
            if self._encoding in (None, "utf-8") and not state[0] and (block.isascii() or _is_utf8(block)):
                self._encoding = self._encoding if block.isascii() else "utf-8"
                yield block
                continue
            try:
                text = decoder.decode(block)
                self._encoding = self._encoding or "utf-8"
            except UnicodeError:
                decoder = self._lenient_decoder(state[0] + block)
                text = decoder.decode(state[0] + block)
            if self._encoding == "utf-8" and decoder.errors == "strict":
                # Valid as it stands, less the start of a character that the decoder holds back.
                yield state[0] + block[: len(block) - len(decoder.getstate()[0])] if text else b""
            else:
                yield text.encode(errors="replace")
        decoder.errors = "replace"
        yield decoder.decode(b"", final=True).encode()

    def _lenient_decoder(self, block: bytes) -> codecs.IncrementalDecoder:
        if self._encoding is None and (legacy := _legacy_encoding(block)):
            self._encoding = legacy
            self._warn(f"it is not UTF-8, and is read as {legacy}. If letters look wrong, pass --encoding.")
        else:
            self._encoding = self._encoding or "utf-8"
            self._warn(f"some bytes are not valid {self._encoding}, and are read as \ufffd.")
        return codecs.getincrementaldecoder(self._encoding)("replace")

    def _warn(self, message: str) -> None:
        if not self._warned:
            log.warning("%s: %s", self.name, message)
        self._warned = True


def _is_utf8(block: bytes) -> bool:
    # Several times faster than decoding it.
    try:
        return not pl.Series([block]).cast(pl.String).has_nulls()
    except pl.exceptions.PolarsError:
        return False


def count_lines(block: bytes) -> int:
    # Several times faster than bytes.count, and faster still in pieces that fit the processor's cache.
    data = np.frombuffer(block, np.uint8)
    return sum(
        int(np.count_nonzero(data[at : at + _PIECE] == ord("\n"))) for at in range(0, len(data), _PIECE)
    )


def _few_lines(block: bytes) -> Iterator[bytes]:
    """`block` in pieces of at most a chunk of lines, since each line may become a Python object."""
    if count_lines(block) <= limits.CHUNK_ROWS:
        yield block
        return
    middle = block.rfind(b"\n", 0, len(block) // 2) + 1 or block.index(b"\n") + 1
    yield from _few_lines(block[:middle])
    yield from _few_lines(block[middle:])


def _marked(head: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)


def _named(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        "a".encode(encoding)
    except (LookupError, UnicodeError):
        raise InputError(f"Unknown encoding {encoding!r}. Name one such as utf-8 or cp1252.") from None
    name = codecs.lookup(encoding).name
    return {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(name, name)


def _unmarked_utf16(head: bytes) -> str | None:
    """In UTF-16, every other byte of a digit, a separator or a Latin letter is zero."""
    even, odd = head[0:2000:2], head[1:2000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > max(len(zeros) / 4, 8 * others.count(0), 1):
            return encoding
    return None


def _legacy_encoding(block: bytes) -> str | None:
    """The code page that `block` is in, or None if it is UTF-8 with a few bad bytes."""
    lines = b"\n".join([line for line in block.splitlines() if not line.isascii()][:2000])[: limits.MB]
    text = lines.decode(errors="replace")
    invalid = text.count("\ufffd")
    valid = len(re.findall("[^\0-\x7f\ufffd]", text))
    if valid >= invalid or re.search("[\u2010-\u2026\U0001f300-\U0001faff]", text):
        return None
    # In Latin scripts, accented letters stand between plain ones; in others, whole words are high bytes.
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", lines)))
    if in_words < max(8, invalid / 3):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(lines, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def _cr_ends_lines(head: bytes) -> bool:
    """Whether a CR by itself ends a line here, or is a stray character in a post."""
    plain = head.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
    return b"\r" in plain.partition(b"\n")[0] or plain.count(b"\r") >= max(plain.count(b"\n"), 1)
