"""How times are spelled.

A time's *shape* is its text with every digit turned to 0. A column has few shapes, so each is worked out
once here, and `times` then cuts the numbers out of all rows of that shape together.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

_MONTH_NAMES = (
    "january januar jänner janvier janv januari enero ene gennaio gen janeiro jan",
    "february februar février févr fév februari febrero febbraio fevereiro fev feb",
    "march märz mär mrz mars maart mrt marzo março mar",
    "april avril avr abril abr aprile apr",
    "may mai mei mayo maggio mag maio",
    "june juni juin junio giugno giu junho jun",
    "july juli juillet juil julio luglio lug julho jul",
    "august août augustus agosto ago aug",
    "september septembre septiembre settembre setembro set sept sep",
    "october oktober octobre octubre ottobre outubro ott out okt oct",
    "november novembre noviembre novembro nov",
    "december dezember décembre déc diciembre dicembre dezembro dic dez dec",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,?\s+)??"
_NAME = r"(?P<name>[^\W\d]{3,10})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er|\.)?"
_YEAR = r"(?P<year>0000|00)"
_GAP = r"(?:\s+de\s+|\s+of\s+|[\s,/-]+)"
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h-](?P<minute>00)(?:[:.-](?P<second>00)(?:[.,:](?P<fraction>0+))?)?"
    r"|(?=\s?[ap]\.?m))(?:\s?(?P<half>[ap])\.?m\.?(?![a-z]+/)|\s?uhr)?"  # not America/…
)
_PACKED_CLOCK = r"(?P<hour>00)(?P<minute>00)(?:(?P<second>00)(?:[.,](?P<fraction>0+))?)?"
_ZONE_NAME = r"[a-z]{1,5}|[a-z]+(?:/[a-z_-]+)+|(?:[a-z]+\.? ){1,4}time|eastern|central|mountain|pacific"
_ZONE = (
    r"(?:\s*(?:utc|gmt)?\s?(?P<sign>[+-])(?P<zone_hours>00?)(?::?(?P<zone_minutes>00))?"
    rf"(?:\s*[(\[][^)\]]+[)\]]|\s+(?![ap]m$)(?:{_ZONE_NAME}))?"
    rf"|\s*[(\[]?(?P<zone>{_ZONE_NAME})[)\]]?)?"
)
_THEN = r"(?:t|_|,?\s+(?:(?:at|um|om|à|a las|-|·)\s+)?|,)"
_DATES = (
    r"(?P<year>0000)[-/.]\s?(?P<month>00?)[-/.]\s?(?P<day>00?)\.?",
    r"(?P<year>0000)[年년]\s?(?P<month>00?)[月월]\s?(?P<day>00?)[日일]",
    rf"(?P<first>00?)[-/.]\s?(?P<middle>00?)[-/.]\s?{_YEAR}",
    rf"{_DAY}{_GAP}?{_NAME}{_GAP}?{_YEAR}",
    rf"{_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}",
    rf"(?P<year>0000){_GAP}{_NAME}{_GAP}{_DAY}",
)
# Each is compiled when it is first tried, which takes a while, so the commonest come first.
_PATTERNS = (
    r"(?P<epoch>0{9,10}|0{13}|0{15,16}|0{18,19})(?:[.,](?P<fraction>0+))?",
    *(rf"{_WEEKDAY}{date}(?:{_THEN}{_CLOCK}{_ZONE})?" for date in _DATES),
    rf"{_WEEKDAY}{_NAME}\s+{_DAY}\s+{_CLOCK}{_ZONE}\s+(?P<year>0000)",
    *(rf"{_CLOCK}{_THEN}{date}" for date in _DATES),
    rf"(?P<year>0000)(?P<month>00)(?P<day>00)(?:[t _-]?{_PACKED_CLOCK}{_ZONE})?",
    rf"(?P<year>0000)(?P<month>00)(?P<day>00)[t ]{_CLOCK}{_ZONE}",
    rf"(?P<year>0000)-(?P<month>00)-(?P<day>00)t{_PACKED_CLOCK}{_ZONE}",
    r"(?P<serial>0{5})(?:[.,](?P<fraction>0+))?",
    r"(?P<year>0000)[-/m](?P<month>00)",
    r"(?P<month>00?)/(?P<year>0000)",
    rf"{_NAME}{_GAP}(?P<year>0000)",
    r"(?P<year>0000)[- ]?q(?P<quarter>0)",
    r"(?P<year>0000)",
)


@dataclass(frozen=True)
class Spelling:
    """Where each number lies in times of one shape, in bytes, and what the letters say."""

    spans: dict[str, tuple[int, int]]
    month: int | None
    half: str | None
    sign: str | None
    zone: str | None


@lru_cache(maxsize=4096)
def spelling_of(shape: str) -> Spelling | None:
    """How to read times of this shape, or None if they are not times."""
    for pattern in _PATTERNS if "00" in shape and re.search("0000|0[^0]+0", shape) else ():
        match = re.fullmatch(pattern, shape, re.IGNORECASE)
        if not match:
            continue
        words = {key: value.lower() for key, value in match.groupdict().items() if value}
        if "name" in words and words["name"] not in _MONTHS:
            continue
        starts = {key: len(shape[: match.start(key)].encode()) for key in words if words[key][0] == "0"}
        spans = {key: (start, start + len(words[key])) for key, start in starts.items()}
        month = _MONTHS.get(words.get("name", ""))
        return Spelling(spans, month, words.get("half"), words.get("sign"), words.get("zone"))
    return None


def shape_of(text: str) -> str:
    return re.sub("[1-9]", "0", text)
