"""A topic's own words: checking them, and reading them from a file. Imports nothing heavy."""

import codecs
import re
import unicodedata
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path

from pipeline.errors import InputError

MAX_WORDS = 50_000
MAX_LENGTH = 100
MAX_FILE_BYTES = 5_000_000

_NAMED_WEIGHTS = {"positive": 0.6, "negative": -0.6, "neutral": 0.0, "mute": 0.0}
_WEIGHT = r"[-+−–]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?%?|" + "|".join(_NAMED_WEIGHTS)
# The word is as short as it can be, so that "good;0,5" has a decimal comma.
_LINE = re.compile(
    rf"""[,;\t|]*?(?P<word>".+"|\S.*?)(?:\s*[,;\t|=:]\s*|\s+)["']?\s*(?P<weight>{_WEIGHT})\s*["']?[\s,;|]*(?:\s\#\s.*)?""",
    re.IGNORECASE,
)
_HEADER = re.compile(
    r"sep=.|\W*(word|term|phrase|token|text)s?\W+(weight|score|polarity|value|sentiment)s?\W*", re.I
)
_UNSEEN = re.compile("[\ufe00-\ufe0f\ufeff\u200b\U0001f3fb-\U0001f3ff]")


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
    """A file with a word or phrase and its weight on each line. A header and "# " comments are skipped."""
    words: dict[str, float] = {}
    for number, line in _lines(Path(path)):
        try:
            _add(words, *_parse(line))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from error
    if not words:
        raise InputError(f"{path} has no words. Write a word and its weight on each line, as in: killer, 0.6")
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


def _parse(line: str) -> tuple[str, float]:
    match = _LINE.fullmatch(line) if len(line) <= 10 * MAX_LENGTH else None
    if match is None:
        raise InputError(f"{line[:60]!r} is not a word and then a weight, as in: killer, 0.6")
    word, weight = match["word"], match["weight"].lower()
    if len(word) > 2 and word[0] == word[-1] and word[0] in "\"'":
        word = word[1:-1].replace('""', '"')
    elif re.search(r"\w[\"']?\s*[,;\t|]", word):
        raise InputError(f"{line[:60]!r} has more than two columns. Quote a phrase that has a comma in it.")
    if weight in _NAMED_WEIGHTS:
        return word, _NAMED_WEIGHTS[weight]
    number = float(re.sub("[−–]", "-", weight).replace(",", ".").removesuffix("%"))
    return word, number / 100 if weight.endswith("%") else number


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    for number, raw in enumerate(_text(path).splitlines(), 1):
        line = raw.strip().lstrip("\ufeff")
        if (
            line.strip(',;|\t" \x1a')
            and not re.match(r"#(\s|#|$)", line)
            and not _HEADER.fullmatch(line[:200])
        ):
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
