"""A chat log as a Table: WhatsApp from either kind of phone, and logs that look like it.

A message starts on a line that opens with a date and a time, and runs to the next such line.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

import polars as pl

from pipeline.sources import limits
from pipeline.sources.bytes.decoding import Text
from pipeline.sources.records.rows import Rows, Table, text_frame
from pipeline.sources.times.reader import Hint

_MARKS = "\u200e\u200f\u202a\u202b\u202c\u2066\u2067\u2068\u2069\ufeff"
_DATE = (
    r"\d{1,4}\u200f?[-/.年년] ?\d{1,2}\u200f?[-/.月월] ?\d{1,4}[.日일]?"
    r"|\d{1,2}[-. ]{1,2}[^\W\d]{3,10}\.?[-, ]{1,2}\d{2,4}|[^\W\d]{3,10}\.? \d{1,2}, \d{4}"
)
_CLOCK = r"\d{1,2}(?:[:.]| h )\d\d(?:[:.]\d\d)?"
_WORDS = r"[^\d\[\]:\n;\t|\"<>–—-]{0,20}?"
_STAMP = (
    rf"(?:(?P<date>{_DATE})(?P<before>{_WORDS})(?<!\d)(?P<clock>{_CLOCK})(?P<after>{_WORDS})"
    rf"|(?P<clock2>{_CLOCK})(?P<after2>{_WORDS}), (?P<date2>{_DATE}))"
)
_OPENING = re.compile(
    rf"^(?P<marks>[{_MARKS}]*)[ ]*(?P<bracket>\[)?[{_MARKS}]*{_STAMP}(?(bracket)\]:?\s?|(?:\s[-–—]\s|:\s))"
)
# A spreadsheet or an editor may have changed a message's opening. It is no part of the message before.
_DAMAGED = re.compile(rf"^\D{{0,4}}(?:\d+m)?(?:{_DATE})\W{{1,4}}(?:{_CLOCK})[^\d:]{{0,12}}(?:\]|\s-)\s.+:")
# A notice may quote a group's subject, colon and all.
_NAME = r"""(?:[^:\n"“„«]|["“„«][^:\n"“”»]{1,40}["“”»]){1,80}"""
_SPOKEN = re.compile(rf"(?s)(?:<(?P<nick>[^<>\s]+)> |(?P<author>{_NAME}):(?:\s|$))(?P<body>.*)")

_HALVES = {
    "am": "am vorm morgens 上午 早上 清晨 凌晨 午前 오전 ص öö πμ sa pg fm de dop "
    "inthemorning damanhã damadrugada delamañana delamadrugada dumatin dimattina pagi утра "
    "पूर्वाह्न सुबह قبل\u200cازظهر صباحًا לפנה״צ",
    "pm": "pm nachm abends 下午 傍晚 晚上 午後 오후 م ös μμ ch ptg em du odp "
    "intheafternoon intheevening datarde delatarde dusoir delpomeriggio disera sore вечера "
    "अपराह्न शाम بعدازظهر مساءً אחה״צ",
    "night": "nachts atnight danoite 半夜 午夜 midnight delanoche dinotte malam ночи रात",
    "noon": "mittags 中午 noon delmediodía siang дня दोपहर",
}
_HALF = {word: half for half, words in _HALVES.items() for word in words.split()}
# A narrow or a no-break space that was saved as Latin-1.
_MISREAD_SPACE = "â[\x80€]¯|Â\xa0"
_FILLERS = re.compile(r"^(?:г|р|klo|kl|à|às|um|om|alas|alle|ore|at(?!night))|(?:uhr|ч|น|h)$")

# What the app writes in place of a picture, or of a message that is gone.
_PLACEHOLDER = re.compile(
    r"(?i)(?:<[^\W\d][^<>\n]*>|null|\S+\.\w{2,4} \([^()\n]+\)|(?:image|video|audio|sticker|gif) omitted"
    r"|this message was deleted\.?|you deleted this message\.?|diese nachricht wurde gelöscht\.?"
    r"|du hast diese nachricht gelöscht\.?|se eliminó este mensaje\.?|eliminaste este mensaje\.?"
    r"|mensagem apagada\.?|ce message a été supprimé\.?|questo messaggio è stato eliminato\.?"
    r"|dit bericht is verwijderd\.?|pesan ini (?:telah )?dihapus\.?|данное сообщение удалено\.?)(?:\n|$)"
)
_REMARK = re.compile(r"\s\u200e?<[^\W\d][^<>\n=]* [^<>\n=]*>$")
_APPENDIX = re.compile(
    r"(?s)(?:^|\n)(?:\{(?:Attachments|Embed|Reactions|Stickers|Components|Forwarded Message)\}|={20,})\n.*"
)
_NOTICE = re.compile(
    r"Messages and calls are end-to-end encrypted\.|(?:Joined the server|Pinned a message)\.$"
)
_RULE = "=" * 20
_PREAMBLE_LINES = 40
_COLUMNS = ["time", "text", "author", "before the first comma", "after the first comma"]


class _Message(NamedTuple):
    line: int
    opening: re.Match[str]
    more: list[str]

    @property
    def is_damaged(self) -> bool:
        return self.opening.re is _DAMAGED

    @property
    def written(self) -> str:
        return "\n".join(map(str.rstrip, [self.opening.string, *self.more]))

    @property
    def said(self) -> str:
        return self.written[self.opening.end() :].rstrip()


def chat_table(text: Text) -> Table | None:
    """`text` as messages, or None if it is not a chat log."""
    lines = [line for line in text.head[: limits.MB].split("\n") if line.strip()]
    start = next((n for n, line in enumerate(lines[:_PREAMBLE_LINES]) if _OPENING.match(line)), None)
    # A table's header has separators, and a post in it may quote a chat.
    if start is None or (_RULE not in lines[0] and any(re.search(r"\S,\S|[\t;|]", s) for s in lines[:start])):
        return None
    first = [message for message in islice(_messages(lines), limits.SAMPLE_ROWS) if not message.is_damaged]
    name_alone = start > 0 and all(message.opening["bracket"] and message.more for message in first)
    if not name_alone and 10 * sum(bool(_SPOKEN.match(message.said)) for message in first) < len(first):
        return None
    read = partial(_read, text, name_alone and not all(_SPOKEN.match(message.said) for message in first))
    sample = pl.concat([text_frame([], _COLUMNS[:3]), next(read(_COLUMNS[:3], limits.SAMPLE_ROWS)).cells])
    # Dates with dots or dashes seldom have the month first.
    has_slashes = "/" in (first[0].opening["date"] or first[0].opening["date2"])
    hints = Hint.IN_ORDER if has_slashes else Hint.USUALLY_DAY_FIRST
    layout = f"chat log, after {start} line{'s' * (start > 1)} with no date" if start else "chat log"
    return Table(layout, sample, read, former=(_COLUMNS[3], _COLUMNS[4]), hints=hints)


def _messages(lines: Iterator[str] | list[str]) -> Iterator[_Message]:
    message, usual = None, None
    for number, line in enumerate(lines, 1):
        if opening := _OPENING.match(line):
            # Messages that someone pasted into theirs have openings too, but of another style.
            style = (opening["bracket"], opening["date"] is None, "," in (opening["before"] or ""))
            usual = usual or style
            # A dated line of an agenda names no one, and would be taken for a notice.
            is_own = style == usual or (style[:2] == usual[:2] and _SPOKEN.match(line, opening.end()))
            opening = opening if is_own else None
        else:
            opening = _DAMAGED.match(line)
        if opening:
            if message:
                yield message
            message = _Message(number, opening, [])
        elif message:
            message.more.append(line)
    if message:
        yield message


def _read(text: Text, name_alone: bool, wanted: list[str], size: int = 25_000) -> Iterator[Rows]:
    messages = _messages(line for block in text.lines() for line in block.decode().split("\n")[:-1])
    while batch := list(islice(messages, size)):
        damaged = [
            (m.line, "the message's date and time are damaged", m.written) for m in batch if m.is_damaged
        ]
        spoken = [(m, cells) for m in batch if not m.is_damaged and (cells := _cells(m, name_alone))]
        yield Rows(
            text_frame([cells for _, cells in spoken], _COLUMNS).select(wanted),
            pl.Series([message.line for message, _ in spoken], dtype=pl.Int64),
            [message.written for message, _ in spoken].__getitem__,
            damaged,
            len(batch) - len(spoken) - len(damaged),
        )


def _cells(message: _Message, name_alone: bool) -> list[str] | None:
    """None for a notice from the app, such as that someone joined."""
    if name_alone:
        author, _, body = message.said.partition("\n")
        author, body = author.removesuffix(" (pinned)"), _APPENDIX.sub("", body)
    elif spoken := _SPOKEN.match(message.said):
        author, body = spoken["nick"] or spoken["author"], spoken["body"]
    else:
        return None
    # An iPhone puts a direction mark before its own words, and before the line too if they stand for a file.
    if "\u200e" in message.opening["marks"]:
        body = body.partition("\u200e")[0]
    elif body.startswith("\u200e") and not _PLACEHOLDER.match(body[1:]):
        return None
    body = body.strip(_MARKS + " ")
    # The app's "<This message was edited>" is a sentence. "<sad face>" is the writer's.
    if body.endswith(">") and (remark := _REMARK.search(body)) and not remark[0].islower():
        body = body[: remark.start()]
    if _NOTICE.match(body):
        return None
    if placeholder := _PLACEHOLDER.match(body):
        body = body[placeholder.end() :]
    before, _, after = message.opening.string.partition(",")
    return [_time(message.opening), body, author.strip(_MARKS + " ~\u202f\u00a0"), before, after]


def _time(opening: re.Match[str]) -> str:
    """The date and clock in a spelling that `times` reads. An unknown word stays, and gets it rejected."""
    around = "".join(filter(None, opening.group("before", "after", "after2")))
    date = _date(opening["date"] or opening["date2"], "오" in around)
    return f"{date} {_clock(opening['clock'] or opening['clock2'], around)}"


@lru_cache(maxsize=16)
def _date(written: str, is_korean: bool) -> str:
    numbers = [_ascii(part) for part in re.findall(r"\d+", written)]
    if len(numbers) < 3:
        return written
    # "25. 3. 14." has the year first in Korean and last in Croatian.
    is_year_first = len(numbers[0]) == 4 or is_korean or written[-1] in "日일"
    return _iso(*numbers) if is_year_first else "/".join(numbers)


@lru_cache(maxsize=2048)
def _clock(written: str, around: str) -> str:
    numbers, word = [_ascii(part) for part in re.findall(r"\d+", written)], _half_word(around)
    half, hour = _HALF.get(word, word), int(numbers[0])
    if half == "night":
        half = "am" if hour == 12 or hour < 6 else "pm"
    elif half == "noon":
        half = "am" if 10 <= hour < 12 else "pm"
    return f"{':'.join(numbers)} {half}".rstrip()


def _iso(year: str, month: str, day: str) -> str:
    return f"{year if len(year) == 4 else '20' + year}-{month}-{day}"


def _ascii(digits: str) -> str:
    return digits if digits.isascii() else "".join(str(unicodedata.digit(digit)) for digit in digits)


@lru_cache(maxsize=256)
def _half_word(words: str) -> str:
    """Of the words around a clock, those that may say which half of the day it is in."""
    letters = re.sub(f"[\\s.,،{_MARKS}]|{_MISREAD_SPACE}", "", words).lower()
    return letters if letters in _HALF else _FILLERS.sub("", letters)
