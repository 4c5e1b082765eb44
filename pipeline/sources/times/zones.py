"""Time zones: as the user names them, as exports abbreviate them, and as headers mention them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from pipeline.errors import InputError

OFFSET = r"(?:utc|gmt)?\s?(?P<sign>[+-])(?P<hours>\d{1,2}?):?(?P<minutes>\d\d)??"

# IST is left out: it means India, Ireland or Israel. CST and BST have their meaning in mail and feeds.
_HOURS_EAST = {
    **dict.fromkeys(["Z", "UT", "UTC", "GMT", "WET"], 0),
    **dict.fromkeys(["BST", "CET", "MEZ", "WEST", "WAT"], 1),
    **dict.fromkeys(["CEST", "MESZ", "EET", "SAST", "CAT"], 2),
    **dict.fromkeys(["EEST", "MSK", "EAT", "TRT"], 3),
    **{"PKT": 5, "WIB": 7, "ICT": 7, "SGT": 8, "HKT": 8, "PHT": 8, "AWST": 8, "JST": 9, "KST": 9},
    **{"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"NDT": -2.5, "NST": -3.5, "BRT": -3, "ART": -3, "ADT": -3, "AST": -4, "EDT": -4, "EST": -5},
    **{"CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "AKDT": -8, "AKST": -9, "HST": -10},
}
# Windows says "Eastern Standard Time" in summer too, so a name means its region, whichever season it gives.
_SEASON = re.compile(r"(?: STANDARD| DAYLIGHT(?: SAVINGS?)?| SUMMER)? TIME$")
_SPELLED_OUT = {
    **dict.fromkeys(["ET", "EASTERN"], "America/New_York"),
    **dict.fromkeys(["CT", "CENTRAL"], "America/Chicago"),
    **dict.fromkeys(["MT", "MOUNTAIN"], "America/Denver"),
    **dict.fromkeys(["PT", "PACIFIC"], "America/Los_Angeles"),
    **dict.fromkeys(["COORDINATED UNIVERSAL", "UNIVERSAL", "GREENWICH MEAN"], "UTC"),
    **dict.fromkeys(["BRITISH", "GMT"], "Europe/London"),
    **dict.fromkeys(["CENTRAL EUROPEAN", "CENTRAL EUROPE", "W. EUROPE", "ROMANCE"], "Europe/Berlin"),
    **{"WESTERN EUROPEAN": "Europe/Lisbon", "EASTERN EUROPEAN": "Europe/Athens", "MOSCOW": "Europe/Moscow"},
    **{"INDIA": "Asia/Kolkata", "CHINA": "Asia/Shanghai", "JAPAN": "Asia/Tokyo", "KOREA": "Asia/Seoul"},
}


def find_zone(name: str | None) -> tzinfo:
    """The zone that --timezone names: Europe/Paris in any case, or an offset such as +02:00."""
    if name is None:
        return UTC
    if zone := _offset(name.strip()) or _region(name.strip()):
        return zone
    cities = {key.rpartition("/")[2].lower(): key for key in sorted(_regions().values()) if "/" in key}
    near = get_close_matches(name.rpartition("/")[2].lower(), cities, n=1)
    hint = f"Did you mean {cities[near[0]]!r}?" if near else "Name one such as Europe/Paris, or +02:00."
    raise InputError(f"Unknown time zone {name!r}. {hint}")


def zone_in_value(label: str, home: tzinfo) -> tzinfo | None:
    """The zone that ends a time. An abbreviation means what it means in `home`, if it is used there."""
    short = label.upper()
    for month in (1, 7):
        moment = datetime(2025, month, 15, tzinfo=home)
        if moment.tzname() == short:
            return timezone(moment.utcoffset() or timedelta())
    if short in _HOURS_EAST:
        return timezone(timedelta(hours=_HOURS_EAST[short]))
    return _region(_SPELLED_OUT.get(_SEASON.sub("", short), label))


def zone_in_header(header: str) -> tzinfo | None:
    """The zone of a column called "Date (GMT)", "Time (UTC+2)", "Date [Europe/Paris]" or "created_utc"."""
    if bracket := re.search(r"[(\[]\s*([^)\]]+?)\s*[)\]]", header):
        label = bracket[1]
        # A column headed CET holds summer dates too, which the region of that name allows for.
        return _offset(label) or _region(label) or zone_in_value(label, UTC)
    return UTC if re.search(r"(?i)(?:^|[\s_.-])(?:utc|gmt)$", header) else None


def _offset(label: str) -> tzinfo | None:
    if label.upper() in ("UTC", "GMT", "Z"):
        return UTC
    match = re.fullmatch(OFFSET, label, re.IGNORECASE)
    if not match or int(match["hours"]) > 14 or int(match["minutes"] or 0) > 59:
        return None
    size = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
    return timezone(-size if match["sign"] == "-" else size)


def _region(name: str) -> tzinfo | None:
    key = _regions().get(name.lower().replace(" ", "_"))
    return ZoneInfo(key) if key else None


@cache
def _regions() -> dict[str, str]:
    # "localtime" is the host's zone, on which no result may depend.
    return {key.lower(): key for key in available_timezones() - {"localtime", "Factory"}}
