"""The records in JSON text, a batch at a time: one to a line, in an array of any size, or in a wrapper."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import starmap
from typing import Any

import msgspec

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.bytes.decoding import Text, count_lines
from pipeline.sources.chunk import NoPosts, Reject
from pipeline.sources.records.json_shapes import WRAPPERS, record_lists

_REMARK = r"//[^\n]*+|```\w*+"
# The account archive is a script that assigns an array to a name.
JSON_START = re.compile(
    rf"(?:\s|{_REMARK})*+(?:window\.[\w.]+\s*=\s*)?"
    r"""(?=\{\s*["}]|\[\s*(?:[{\]]|\[\s*[-\d"{\[]|"[^"\n]*"\s*,|(?:null|NaN|-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)\s*,))"""
)
_SPACE = re.compile(rf"(?:[\s,;\ufeff\x1a\x00]++|{_REMARK})*+")
_BROKEN_IN_A_ROW = 1000
_KEY = re.compile(r'"((?:[^"\\]|\\.)*)"\s*:\s*')
_COMMA = re.compile(r"\s*,\s*")
_OBJECTS = re.compile(r"\[\s*\{")
_OPENING = re.compile(r'\{\s*"[^"\n]*"')
_LONG_DIGITS = 18

# The keys that lead to a list.
Place = tuple[str, ...]
_Found = tuple[int, Place, Any]


def keep_long_digits(number: str) -> float | str:
    """An id written as 1850000000000000123.0 would lose its last digits as a float."""
    return number if len(number) >= _LONG_DIGITS and number.endswith(".0") else float(number)


_LENIENT = json.JSONDecoder(strict=False, parse_float=keep_long_digits)
_STRICT = msgspec.json.Decoder(float_hook=keep_long_digits)


class Envelope(dict[str, Any]):
    """What is left of an object whose lists were read item by item."""


@dataclass
class Batch:
    """Decoded values, the line on which each starts, and the text that was not JSON.

    `places` says in which list each value was found. It is empty if all lie at the top.
    """

    values: list[Any] = field(default_factory=list)
    lines: Sequence[int] = ()
    rejects: list[Reject] = field(default_factory=list)
    places: Sequence[Place] = ()


@dataclass(frozen=True)
class Nested:
    """Records that may hold others. `batches` starts anew at each call. `lines` is set for JSON lines."""

    layout: str
    batches: Callable[[], Iterator[Batch]]
    lines: Text | None = None

    @classmethod
    def of(cls, text: Text) -> "Nested":
        return cls("JSON", partial(batches, text), text if is_json_lines(text.head) else None)


def is_json_lines(head: str) -> bool:
    """Whether most of the first lines are objects by themselves. The very first may be broken."""
    lines = [line.rstrip() for line in head.split("\n", 50)[:50] if line.strip()]
    whole = sum(line.startswith("{") and line.endswith("}") for line in lines)
    return len(lines) > 1 and 2 * whole >= len(lines) and not lines[0].startswith(("[", "window."))


def batches(text: Text) -> Iterator[Batch]:
    with nesting_limit():
        if is_json_lines(text.head):
            yield from starmap(decode_lines, line_blocks(text))
        else:
            yield from _Walker(text).batches()


def first_batch(source: Nested) -> Batch:
    """The first values of `source`, to judge its layout by."""
    rejects: list[Reject] = []
    for batch in source.batches():
        if batch.values:
            first = slice(None if any(batch.places) else limits.SAMPLE_ROWS)
            return Batch(batch.values[first], batch.lines[first], [], batch.places[first])
        rejects = rejects or batch.rejects
    if rejects:
        raise InputError(f"It has no readable record. Line {rejects[0][0]} is {rejects[0][1]}.")
    raise NoPosts("The file has no records.")


@contextmanager
def nesting_limit() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise InputError("The JSON is nested deeper than the limit of about 900 levels.") from None


def line_blocks(text: Text) -> Iterator[tuple[bytes, range]]:
    """Blocks of whole lines, with the lines' numbers."""
    lines = range(1)
    for block in text.lines():
        lines = range(lines.stop, lines.stop + count_lines(block))
        yield block, lines


def decode_lines(block: bytes, lines: range) -> Batch:
    with suppress(msgspec.DecodeError):
        if len(values := _STRICT.decode_lines(block)) == len(lines):
            return Batch(values, lines)
    return _careful_lines(block.split(b"\n"), lines.start)


def _careful_lines(lines: list[bytes], first: int) -> Batch:
    values: list[Any] = []
    numbers: list[int] = []
    rejects: list[Reject] = []
    for number, line in enumerate(lines, first):
        try:
            found = [_STRICT.decode(line)] if line else []
        except msgspec.DecodeError:
            found, reject = _lenient_line(line.decode(), number)
            rejects += reject
        values += found
        numbers += [number] * len(found)
    return Batch(values, numbers, rejects)


def _lenient_line(line: str, number: int) -> tuple[list[Any], list[Reject]]:
    """NaN, half an emoji, a raw tab and two records on one line are not JSON, but are clear enough."""
    values: list[Any] = []
    position = _skip_space(line, 0)
    while position < len(line):
        try:
            value, end = _LENIENT.raw_decode(line, position)
        except ValueError as error:
            return values, [(number, _not_json(error), line[position:])]
        if not isinstance(value, dict | list):
            return values, [(number, "not a JSON record", line[position:])]
        values.append(value)
        position = _skip_space(line, end)
    return values, []


def _skip_space(text: str, position: int) -> int:
    match = _SPACE.match(text, position)
    return match.end() if match else position


def _not_json(error: ValueError) -> str:
    cause = (
        error.msg.removesuffix(" at").removesuffix(" starting")
        if isinstance(error, json.JSONDecodeError)
        else ""
    )
    return f"not valid JSON, or cut short ({cause.lower() or 'a number is too long'})"


class _Walker:
    """Steps into arrays and wrappers, and decodes one record at a time, holding only a window of text."""

    def __init__(self, text: Text) -> None:
        self._blocks = text.blocks()
        self._text = ""
        self._position = 0
        self._line = 1
        self._passed = 0
        self._broken = 0
        self._rejects: list[Reject] = []

    def batches(self) -> Iterator[Batch]:
        found: list[_Found] = []
        start = 0
        for item in self._document():
            found.append(item)
            if self._passed - start > limits.BLOCK_BYTES:
                yield self._batch(found)
                found, start = [], self._passed
        yield self._batch(found)

    def _batch(self, found: list[_Found]) -> Batch:
        rejects, self._rejects = self._rejects, []
        lines, places, values = zip(*found, strict=True) if found else ((), (), ())
        return Batch(list(values), lines, rejects, places)

    def _document(self) -> Iterator[_Found]:
        self._refill()
        if start := JSON_START.match(self._text):
            self._move(start.end())
        while mark := self._peek():
            if mark == "[":
                yield from self._array(())
            elif mark == "{" and self._is_wrapper():
                yield from self._object(())
            else:
                yield from self._record(())

    def _array(self, place: Place) -> Iterator[_Found]:
        self._move(self._position + 1)
        rejects = len(self._rejects)
        while (mark := self._peek()) not in ("]", ""):
            rejects = len(self._rejects)
            yield from self._sound_items(place) or self._record(place)
        if mark:
            self._move(self._position + 1)
        elif len(self._rejects) <= rejects:
            self._rejects.append((self._line, "the file is cut short: its array is never closed", ""))

    def _sound_items(self, place: Place) -> list[_Found]:
        """The fast way: the next items, as far as each is whole and has a comma after it."""
        found: list[_Found] = []
        text, position, line = self._text, self._position, self._line
        stop = position + limits.BLOCK_BYTES // 8
        with suppress(ValueError):
            while position < stop:
                value, end = _LENIENT.raw_decode(text, position)
                if not (comma := _COMMA.match(text, end)):
                    break
                found.append((line, place, value))
                line += text.count("\n", position, position := comma.end())
        if found:
            self._broken = 0
            self._move(position)
        return found

    def _is_wrapper(self) -> bool:
        try:
            value, _ = self._decode()
        except OverflowError:
            return True
        except ValueError:
            # Too broken to judge whole: its opening must tell.
            arrays = re.finditer(
                r'"(\w+)"\s*:\s*\[\s*\{', self._text[self._position : self._position + 65536]
            )
            return any(match[1] in WRAPPERS for match in arrays)
        # A reply from X is read whole, since its posts refer to its `includes`.
        return "includes" not in value and not WRAPPERS.isdisjoint(record_lists(value))

    def _object(self, place: Place) -> Iterator[_Found]:
        """The items of its lists of objects one by one, and then the rest of it."""
        line, rest = self._line, Envelope()
        self._move(self._position + 1)
        while self._peek() == '"' and (key := _KEY.match(self._text, self._position)):
            self._move(key.end())
            inner = (*place, key[1])
            if self._peek() == "[" and _OBJECTS.match(self._text, self._position):
                yield from self._array(inner)
                continue
            for found in self._record(inner, is_item=False):
                if found[1] == inner and not isinstance(found[2], Envelope):
                    rest[key[1]] = found[2]
                else:
                    yield found
        if self._peek() == "}":
            self._move(self._position + 1)
        yield line, place, rest

    def _record(self, place: Place, is_item: bool = True) -> Iterator[_Found]:
        line, mark = self._line, self._text[self._position : self._position + 1]
        try:
            value, end = self._decode()
        except OverflowError:
            if mark not in ("{", "["):
                size = limits.LINE_BYTES // limits.MB
                raise InputError(
                    f"The record at line {line} is longer than the limit of {size} MB."
                ) from None
            yield from (self._object if mark == "{" else self._array)(place)
        except ValueError as error:
            self._broken += 1
            if self._broken > _BROKEN_IN_A_ROW:
                raise InputError(
                    f"Over {_BROKEN_IN_A_ROW:,} records in a row are broken, up to line {line}."
                ) from None
            if mark == "{" and not is_item:
                yield from self._object(place)
            else:
                self._rejects.append((line, _not_json(error), self._skip_broken_record()))
        else:
            self._broken = 0
            self._move(end)
            yield line, place, value

    def _decode(self) -> tuple[Any, int]:
        while True:
            try:
                return _LENIENT.raw_decode(self._text, self._position)
            except json.JSONDecodeError as error:
                ran_out = error.pos > len(self._text) - 16 or error.msg.startswith("Unterminated")
                if ran_out and len(self._text) - self._position > limits.LINE_BYTES:
                    raise OverflowError from None
                if not (ran_out and self._refill()):
                    raise
                # Each try starts again from the record's first byte, so few are made.
                while limits.BLOCK_BYTES * 1.5 < len(self._text) - self._position <= limits.LINE_BYTES:
                    if not self._refill():
                        break

    def _skip_broken_record(self) -> str:
        """Go on to the next record that opens as this one does, or else to the next line with a brace."""
        opening = _OPENING.match(self._text, self._position)
        pattern = re.compile(re.escape(opening[0]) if opening else r"\{")
        while not (following := pattern.search(self._text, self._position + 1)):
            if len(self._text) - self._position > limits.LINE_BYTES:
                raise InputError(f"The JSON is broken at line {self._line}, and no record follows.")
            if not self._refill():
                break
        start, end = self._position, following.start() if following else len(self._text)
        self._move(end)
        return self._text[start:end].rstrip(", \n")

    def _peek(self) -> str:
        """The next character that is not space or a comma; nothing at the end of the text."""
        while True:
            self._move(_skip_space(self._text, self._position))
            # Enough is kept in view that a key or a number is never cut in two.
            if len(self._text) - self._position > 1024 or not self._refill():
                return self._text[self._position : self._position + 1]

    def _move(self, position: int) -> None:
        self._line += self._text.count("\n", self._position, position)
        self._passed += position - self._position
        self._position = position

    def _refill(self) -> bool:
        if block := next(self._blocks, b""):
            self._text, self._position = self._text[self._position :] + block.decode(), 0
        return bool(block)
