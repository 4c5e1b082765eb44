"""A topic's own words: checking them, and reading them from a file. Imports nothing heavy."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import InputError

MAX_WORDS = 50_000
MAX_LENGTH = 100
MAX_FILE_BYTES = 5_000_000
_MAX_LINE = 2_000

_NAMED_WEIGHTS = {"positive": 0.6, "negative": -0.6, "neutral": 0.0, "mute": 0.0}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?%?")
_WORD_HEADING = re.compile(r"(word|term|phrase|token|text)s?", re.IGNORECASE)
_WEIGHT_HEADING = re.compile(r"(weight|score|polarity|value|sentiment)s?", re.IGNORECASE)
# In order of trust: a comma may be decimal, and a space may be inside a phrase.
_SEPARATORS = "\t;|=:, "
_UNSEEN = re.compile("[\ufe00-\ufe0f\ufeff\u200b\U0001f3fb-\U0001f3ff]")
_EXAMPLE = "as in: killer, 0.6"


class _Columns(NamedTuple):
    separator: str
    word: int
    weight: int
    width: int


def check_words(words: Mapping[str, float]) -> dict[str, float]:
    """`words` as scorers take them: lower case, single spaces, straight apostrophes, weights from -1 to 1."""
    if not isinstance(words, Mapping):
        raise InputError('words must map each word to a weight, as in {"killer": 0.6, "joy": 0}.')
    if len(words) > MAX_WORDS:
        raise InputError(f"There are {len(words):,} words, and the limit is {MAX_WORDS:,}.")
    checked: dict[str, float] = {}
    for word, weight in words.items():
        _add(checked, word, weight)
    return checked


def read_words(path: Path | str) -> dict[str, float]:
    """A word or phrase and its weight on each line, or a table with `word` and `weight` in its header."""
    words: dict[str, float] = {}
    columns = None
    for number, line in _lines(Path(path)):
        try:
            if len(line) > _MAX_LINE:
                raise InputError(f"It is over {_MAX_LINE:,} characters long.")
            if not words and (header := _header(line)):
                columns = header
            else:
                _add(words, *(_row(line, columns) if columns else _pair(line.strip())))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from error
    if not words:
        raise InputError(f"{path} has no words. Write a word and its weight on each line, {_EXAMPLE}")
    return check_words(words)


def _add(words: dict[str, float], word: object, weight: object) -> None:
    if not isinstance(word, str) or len(word) > MAX_LENGTH:
        raise InputError(f"A word must be text of at most {MAX_LENGTH} characters, not {word!r:.40}.")
    text = unicodedata.normalize("NFC", _UNSEEN.sub("", word))
    text = " ".join(text.lower().replace("’", "'").split())
    if not any(unicodedata.category(character)[0] in "LNPS" for character in text.removeprefix("#")):
        raise InputError(f"The word {word!r} has nothing in it to look for.")
    if isinstance(weight, bool) or not isinstance(weight, Real) or not -1 <= float(weight) <= 1:
        raise InputError(
            f"The weight of {word!r} must be a number from -1 to 1 (0 mutes it), not {weight!r}."
        )
    if words.setdefault(text, float(weight) + 0.0) != weight:
        raise InputError(f"{text!r} has two weights, {words[text]:g} and {weight}. Keep one.")


def _cells(line: str, separator: str) -> list[str]:
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "))
    ]


def _header(line: str) -> _Columns | None:
    for separator in _SEPARATORS:
        cells = _cells(line, separator)
        word = [place for place, cell in enumerate(cells) if _WORD_HEADING.fullmatch(cell)]
        weight = [place for place, cell in enumerate(cells) if _WEIGHT_HEADING.fullmatch(cell)]
        if word and weight:
            return _Columns(separator, word[0], weight[0], len(cells))
    return None


def _row(line: str, columns: _Columns) -> tuple[str, float | str]:
    cells = _cells(line, columns.separator)
    if len(cells) <= max(columns.word, columns.weight) or any(cells[columns.width :]):
        if columns[1:] == (0, 1, 2):
            return _pair(line.strip())
        raise InputError(f"{line[:60]!r} does not have the columns that the header has.")
    return cells[columns.word], _weight(cells[columns.weight])


def _pair(line: str) -> tuple[str, float]:
    """Split a line that has no header to go by. The word may be an emoticon made of separators."""
    line = re.split(r"\s#\s", line)[0].rstrip(",;|\t ")
    if re.fullmatch(r"[^\t;|=:,]*\w\s+[-+]?[01],\d+", line):
        raise InputError(f"{line!r} can be read in two ways. Put a comma and a space before the weight.")
    for separator in _SEPARATORS:
        for at in [at for at, character in enumerate(line) if character == separator][-2:]:
            word, weight = line[:at].strip(), _weight(line[at + 1 :])
            if word and isinstance(weight, float):
                return _unquoted(word, separator), weight
    raise InputError(f"{line[:60]!r} is not a word and then a weight, {_EXAMPLE}")


def _unquoted(word: str, separator: str) -> str:
    if len(word) > 2 and word[0] == word[-1] and word[0] in "\"'":
        return word[1:-1].replace('""', '"')
    if separator != " " and re.search(rf"\w\"?\s*{re.escape(separator)}", word):
        raise InputError(
            f"It has more than two columns. Add a header, or quote a phrase that has {separator!r} in it."
        )
    return word


def _weight(cell: str) -> float | str:
    """The number in a cell, or the cell itself if it has none."""
    text = re.sub("[−–]", "-", cell.strip("\"' \t\u00a0").lower()).replace(",", ".")
    if _NUMBER.fullmatch(text):
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    return _NAMED_WEIGHTS.get(text, cell)


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, comments, or Excel's note of the separator."""
    for number, line in enumerate(_text(path).replace("\ufeff", "").splitlines(), 1):
        if line.strip(',;|\t" \x1a\u00a0') and not re.match(r"\s*(#(\s|#|$)|sep=.$)", line):
            yield number, line


def _text(path: Path) -> str:
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"The word file {path} cannot be read: {error.strerror}.") from error
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"The word file {path} is over the limit of {MAX_FILE_BYTES // 10**6} MB.")
    try:
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return content.decode("utf-16")
        if b"\0" not in content:
            return content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    raise InputError(f"The word file {path} is not text in UTF-8 or UTF-16. Save it as CSV UTF-8.")
