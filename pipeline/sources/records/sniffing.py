"""Which format a document is in, going by its content."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto

from pipeline.sources.bytes.archives import ZIP, Document
from pipeline.sources.bytes.decoding import Text
from pipeline.sources.chunk import NoPosts
from pipeline.sources.records.json_records import JSON_START, is_json_lines
from pipeline.sources.records.rows import Table
from pipeline.sources.records.sheets import parquet_table, workbook_tables

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_UNREAD = {
    b"%PDF-": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
    b"SQLite format 3": "an SQLite database",
}


class Syntax(Enum):
    JSON = auto()
    FEED = auto()
    DELIMITED = auto()


@contextmanager
def binary_tables(document: Document) -> Iterator[list[Table]]:
    """The tables of a workbook or a Parquet file; none if `document` is text."""
    head = document.head[:32]
    for magic, kind in _UNREAD.items():
        if head.startswith(magic):
            raise NoPosts(f"It is {kind}, which cannot be read. Export the rows as CSV or JSON.")
    if not head.startswith((*ZIP, _OLD_WORKBOOK, b"PAR1")):
        yield []
        return
    with document.on_disk() as path:
        tables = [parquet_table(path)] if head.startswith(b"PAR1") else workbook_tables(path)
        if not tables:
            raise NoPosts("The workbook is empty.")
        yield tables


def syntax_of(text: Text) -> Syntax:
    head = text.head[:65536].lstrip()
    if not head.strip("\0\x1a \n") and not any(block.strip(b"\0\x1a \t\r\n") for block in text.lines()):
        raise NoPosts("The file is empty.")
    if JSON_START.match(head) or is_json_lines(text.head):
        return Syntax.JSON
    if head.startswith("<") and re.search(r"<(?:rss|(?:\w+:)?feed|rdf:RDF)[\s>]", head[:4096]):
        return Syntax.FEED
    if re.match(r"<(?:\?xml|!doctype|html)", head, re.IGNORECASE):
        raise NoPosts("It is a web page or XML, but not an RSS or Atom feed. Export the rows as CSV or JSON.")
    return Syntax.DELIMITED
