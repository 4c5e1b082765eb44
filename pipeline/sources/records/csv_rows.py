"""The careful way through delimited text, a row at a time: a broken row costs only its own line."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from pipeline.sources import limits
from pipeline.sources.chunk import Reject

_STAMP = r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}|[0-9]:[0-9][0-9]|[0-9]{9}"
BLANK = ' \t\n\r\0\x1a"\ufeff'
_OPEN_TO_THE_END = re.compile(r' *"(?:[^"]++|"")*+\Z')


@dataclass(frozen=True)
class Dialect:
    """A row has `width` fields. It may leave out those after the first `required`, or add empty ones."""

    separator: str
    width: int
    required: int
    stamp_column: int | None = None

    @cached_property
    def swallowed_row(self) -> str | None:
        """A pattern for a whole row inside a quoted value, which a quote left open has run on into."""
        if self.stamp_column is None or self.width < 2:
            return None
        separator = rf"\x{ord(self.separator):02x}"
        cell = rf"[^{separator}\n]"
        before = f"(?:{cell}*{separator}){{{self.stamp_column}}}"
        after = f"(?:{separator}{cell}*){{{self.width - self.stamp_column - 1}}}"
        return rf"\n{before}{cell}{{0,20}}(?:{_STAMP}){cell}{{0,24}}{after}(?:\n|$|{separator})"


@dataclass
class Parsed:
    """`rest` is the start of a row whose quote may yet close in the next block."""

    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    contents: list[str] = field(default_factory=list)
    rejects: list[Reject] = field(default_factory=list)
    rest: str = ""


class RowParser:
    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        separator = re.escape(dialect.separator)
        end = rf"(?:({separator})|\n)"
        plain = rf'(?! *")([^{separator}\n]*+)'
        self._standard = re.compile(rf'(?: *"((?:[^"]++|"")*+)" *|{plain}){end}')
        self._backslashed = re.compile(rf'(?: *"((?:[^"\\]++|\\.)*+)" *|{plain}){end}', re.DOTALL)
        self._undoubled = re.compile(rf'(?: *"([^\n]*?)"|{plain}){end}')
        self._swallowed = re.compile(dialect.swallowed_row) if dialect.swallowed_row else None

    def parse(self, text: str, line: int, final: bool) -> Parsed:
        """The rows of `text`, which is whole lines starting at `line`."""
        parsed, start = Parsed(), 0
        separator, blank = self._dialect.separator, BLANK + self._dialect.separator
        while start < len(text):
            end = text.index("\n", start) + 1
            first = text[start : end - 1]
            fields = None
            if '"' not in first:
                fields = self._fitted(first.split(separator))
            elif record := self._quoted_row(text, start, end):
                fields, end = record
            elif not final and self._may_close_later(text, start):
                parsed.rest = text[start:]
                break
            else:
                fields = self._loosely_quoted_row(first)
            content = text[start : end - 1]
            if not content.strip(blank):
                pass
            elif fields:
                parsed.rows.append(fields)
                parsed.lines.append(line)
                parsed.contents.append(content)
            else:
                self._salvage(content, line, parsed)
            line += content.count("\n") + 1
            start = end
        return parsed

    def _salvage(self, content: str, line: int, into: Parsed) -> None:
        """Reject a line, unless it is several rows with CR between them."""
        if "\r" in content and (inner := self.parse(content.replace("\r", "\n") + "\n", line, True)).rows:
            into.rows += inner.rows
            into.lines += [line] * len(inner.rows)
            into.contents += inner.contents
            into.rejects += [(line, reason, piece) for _, reason, piece in inner.rejects]
            return
        record = self._fields(self._standard, content + "\n", 0)
        if record is None:
            into.rejects.append((line, "a quote is opened and not properly closed", content))
        else:
            reason = f"expected {self._dialect.width} fields, found {len(record[0])}"
            into.rejects.append((line, reason, content))

    def _may_close_later(self, text: str, start: int) -> bool:
        if len(text) - start > limits.QUOTED_BYTES:
            return False
        position = start
        while (match := self._standard.match(text, position)) and match[3]:
            position = match.end()
        return match is None and bool(_OPEN_TO_THE_END.match(text, position))

    def _quoted_row(self, text: str, start: int, end: int) -> tuple[list[str], int] | None:
        record = self._fields(self._standard, text, start)
        if not (record and self._fitted(record[0])) and '\\"' in text[start:end]:
            record = self._fields(self._backslashed, text, start)
        if record is None or not (fields := self._fitted(record[0])):
            return None
        if record[1] > end and self._swallowed and any(map(self._swallowed.search, fields)):
            return None
        return fields, record[1]

    def _loosely_quoted_row(self, line: str) -> list[str] | None:
        """A line from a writer that does not double the quotes in a post, or knows no quoting at all."""
        record = self._fields(self._undoubled, line + "\n", 0)
        if record and (fields := self._fitted(record[0])):
            return fields
        cells = line.split(self._dialect.separator)
        left_open = any(cell.startswith('"') and cell.count('"') % 2 for cell in cells)
        return None if left_open and self._dialect.separator != "\t" else self._fitted(cells)

    def _fields(self, pattern: re.Pattern[str], text: str, position: int) -> tuple[list[str], int] | None:
        fields = []
        while match := pattern.match(text, position):
            quoted, plain, more = match.groups()
            if quoted is None:
                fields.append(plain)
            elif pattern is self._backslashed:
                fields.append(re.sub(r'\\(["\\])', r"\1", quoted))
            else:
                fields.append(quoted.replace('""', '"'))
            position = match.end()
            if not more:
                return fields, position
        return None

    def _fitted(self, fields: list[str]) -> list[str] | None:
        width = self._dialect.width
        if len(fields) == width:
            return fields
        if len(fields) < self._dialect.required or "".join(fields[width:]).strip():
            return None
        return fields[:width] + [""] * (width - len(fields))
